"""Side constraints: our branch-and-bound against MIP solvers, and SCIP with our plug-ins against SCIP alone."""

import functools
import itertools
import sys

import numpy as np
import peers
from harness import header, instances, limited, main, mean, row, timed, warm_up
from pyscipopt import Model, quicksum

import lopmodels
from lopmodels import Constraint
from lopmodels.models import scip

TOP = 10


def parity(ranking, rng):
    """A third of the items, four times as likely from the lower half, are first in 45 % of their pairs with others."""
    odds = np.where(np.arange(len(ranking)) < len(ranking) // 2, 1, 4)
    members = rng.choice(len(ranking), len(ranking) // 3, replace=False, p=odds / odds.sum())
    return [Constraint.share([ranking[place] for place in members], lower=0.45)]


def top(ranking, rng):
    """Three items of the middle third are in the top ten."""
    places = rng.choice(np.arange(len(ranking) // 3, 2 * len(ranking) // 3), 3, replace=False)
    return [Constraint.rank(ranking[place], worst=TOP) for place in places]


def adjacent(ranking, rng):
    """Three random pairs are each adjacent."""
    return [Constraint.adjacent(ranking[a], ranking[b]) for a, b in rng.choice(len(ranking), (3, 2), replace=False)]


FAMILIES = {family.__name__: family for family in (parity, top, adjacent)}


def constrained(problems, family, seed):
    """Yield each problem under constraints that are drawn from its free optimum."""
    for number, (name, problem, _) in enumerate(problems):
        ranking = lopmodels.solve(problem, threads=1).ranking
        yield name, problem.with_constraints(FAMILIES[family](ranking, np.random.default_rng([seed, number])))


def warm():
    warm_up("scip")
    for family in FAMILIES:
        for _, problem in constrained([("", lopmodels.generate.median(30, seed=1), None)], family, 0):
            lopmodels.solve(problem, time_limit=1, threads=1)


def families(arguments):
    return arguments.families.split(",")


def lolib(arguments):
    """`auto` on every file, and the peers on the full model of every `--every`-th."""
    warm()
    header(
        "set",
        "family",
        "proven in 10 s",
        "mean s",
        "most s",
        "files compared",
        "HiGHS, s",
        "SCIP, s",
        "faster MIP / auto",
        "peer runs stopped",
    )
    for name, family in itertools.product(("IO", "SGB"), families(arguments)):
        runs, compared = [], []
        for number, (file, problem) in enumerate(constrained(instances("lolib", name), family, arguments.seed)):
            result, seconds = timed(lopmodels.solve, problem, time_limit=10, threads=1)
            runs.append((result.status == "optimal", seconds))
            if arguments.verbose:
                print(file, result.value, result.bound, result.stats["nodes"], f"{seconds:.3f}", file=sys.stderr)
            if arguments.every and number % arguments.every == 0:
                answers = [
                    limited(functools.partial(peer, problem), arguments.limit)
                    for peer in (peers.full_highs, peers.full_scip)
                ]
                assert all(value is None or result.value <= value <= result.bound for value, _ in answers)
                compared.append((seconds, *(time for _, time in answers)))
        proven, seconds = zip(*runs, strict=True)
        cells = [f"{sum(proven)} of {len(runs)}", mean(seconds), max(seconds), len(compared)]
        if compared:
            cells += [
                mean(r[1] for r in compared),
                mean(r[2] for r in compared),
                mean(min(r[1:]) / r[0] for r in compared),
            ]
            cells.append(sum(time == arguments.limit for r in compared for time in r[1:]))
        row(name, family, *cells)


def preflib(arguments):
    warm()
    header("profile", "items", "family", "status", "gap, %", "seconds")
    problems = [entry for entry in instances("preflib") if len(entry[1]) >= 30]
    for family in families(arguments):
        for name, problem in constrained(problems, family, arguments.seed):
            result, seconds = timed(lopmodels.solve, problem, time_limit=arguments.seconds, threads=1)
            row(name, len(problem), family, result.status, 100.0 * result.gap, seconds)


def own_model(problem, plugins):
    """State the problem as a user of PySCIPOpt would, with every 3-dicycle row. Return the call to time."""
    model, matrix, index = Model(), problem.matrix.tolist(), {label: at for at, label in enumerate(problem.labels)}
    model.hideOutput()
    items = range(len(matrix))
    x = {pair: model.addVar(vtype="B") for pair in itertools.combinations(items, 2)}
    before = x | {(j, i): 1 - variable for (i, j), variable in x.items()}
    model.setObjective(quicksum(matrix[a][b] * entry for (a, b), entry in before.items()), "maximize")
    for i, j, k in itertools.combinations(items, 3):
        model.addCons(0 <= (x[i, j] + x[j, k] - x[i, k] <= 1))  # noqa: SIM300
    for constraint in problem.constraints:
        group = [index[label] for label in constraint.items]
        pairs = [before[a, b] for a in group for b in items if b not in group]
        least = constraint.lower * len(pairs) if constraint.kind == "share" else len(matrix) - constraint.upper
        model.addCons(quicksum(pairs) >= least)

    def solve():
        for attach in (scip.add_heuristic, scip.add_relaxator, scip.add_branch_and_bound) if plugins else ():
            attach(model, x)
        scip.optimize(model)
        return round(model.getObjVal())

    return solve


def plugins(arguments):
    """A user's full model, with and without our heuristic, relaxator and branch-and-bound."""
    warm()
    header("family", "files", "without, s", "with, s", "ratio", "least ratio", "stopped without", "stopped with")
    for family in ("parity", "top"):
        runs = []
        for _, problem in list(constrained(instances("lolib", "IO"), family, arguments.seed))[:: arguments.every]:
            best = lopmodels.solve(problem).value
            answers = [limited(functools.partial(own_model, problem, flag), arguments.limit) for flag in (False, True)]
            assert all(value in (None, best) for value, _ in answers)
            runs.append([time for _, time in answers])
        ratios, columns = [without / aided for without, aided in runs], list(zip(*runs, strict=True))
        row(
            family,
            len(runs),
            *map(mean, columns),
            mean(ratios),
            min(ratios),
            *(c.count(arguments.limit) for c in columns),
        )


if __name__ == "__main__":
    main(
        [lolib, preflib, plugins],
        __doc__,
        families=(",".join(FAMILIES), "the families of constraints"),
        seed=(0, "of the constraints"),
        every=(8, "the peers get every such file; 0 for none"),
        limit=(20.0, "seconds for each peer"),
        seconds=(60.0, "for each PrefLib profile"),
        verbose=(0, "1 prints each file"),
    )
