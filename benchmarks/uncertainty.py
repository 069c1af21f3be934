"""Weak orders, rank intervals, and the caveats in a summary."""

import numpy as np
import peers
from harness import header, instances, main, row, timed, warm_up

import lopmodels
from lopmodels.app.uncertainty import caveat_lines
from lopmodels.model.ballots import grouped
from lopmodels.problem import instance_of


def weak(_):
    warm_up()
    lopmodels.weak_order(lopmodels.generate.slater(12), 0.4)
    header("tie_cost", "proven", "of", "most seconds", "on")
    for tie_cost in (0.5, 1):
        runs = [(*timed(lopmodels.weak_order, problem, tie_cost), name) for name, problem, _ in instances("preflib")]
        proven = sum(found.status == "optimal" for found, *_ in runs)
        row(tie_cost, proven, len(runs), *max(run[1:] for run in runs))


def corankco(arguments):
    """Complete profiles, on which its usual scheme is tie_cost 1."""
    warm_up()
    lopmodels.weak_order(lopmodels.generate.slater(12), 0.4)
    header("profile", "items", "cost", "seconds", "corankco's cost", "seconds", "ratio")
    for name, problem, _ in instances("preflib"):
        batches = instance_of(problem).observed._batches
        if (
            name.endswith((".soc", ".toc"))
            and len(problem) <= 71
            and sum(batch.counts.sum() for batch in batches) < 2000
        ):
            rows = (own for batch in batches for own in zip(*(part.tolist() for part in batch), strict=True))
            ballots = [grouped(zip(items, ranks, strict=True)) for items, ranks, count in rows for _ in range(count)]
            found, seconds = timed(lopmodels.weak_order, problem, 1, threads=1)
            cost, theirs = peers.corankco(arguments.corankco, ballots, arguments.limit)
            assert cost in (None, found.cost)
            row(name, len(problem), found.cost, seconds, cost or "unfinished", theirs, theirs / seconds)


def simulated(items, voters, noise, rng):
    """Each ballot is the true order, 0, 1, 2, ..., with Gaussian noise of so many places."""
    ballots = np.argsort(np.arange(items) + rng.normal(0, noise, (voters, items)), axis=1)
    return lopmodels.Problem.from_rankings(ballots.tolist(), labels=range(items))


def intervals(_):
    warm_up()
    rng = np.random.default_rng(0)
    header(
        "items", "ballots", "noise", "profiles", "true rank covered", "mean width", "proven", "seconds for 200 samples"
    )
    for items, voters, noise, profiles in ((50, 25, 10, 6), (10, 10, 3, 30), (10, 100, 10, 30)):
        runs = [timed(lopmodels.stability, simulated(items, voters, noise, rng)) for _ in range(profiles)]
        best, worst = np.array([found.rank_intervals.T for found, _ in runs]).transpose(1, 0, 2)
        covered = np.mean((best <= np.arange(1, items + 1)) & (np.arange(1, items + 1) <= worst))
        proven, seconds = np.mean([found.proven for found, _ in runs]), max(seconds for _, seconds in runs)
        row(items, voters, noise, profiles, covered, np.mean(worst - best + 1), proven, seconds)


def caveats(_):
    warm_up()
    header("set", "most seconds that the summary's notes take")
    for folder, prefix in (("preflib", ""), ("lolib", "IO"), ("lolib", "SGB")):
        solved = [(problem, lopmodels.solve(problem)) for _, problem, _ in instances(folder, prefix)]
        row(prefix or folder, max(timed(caveat_lines, problem, result.order, result)[1] for problem, result in solved))


if __name__ == "__main__":
    main(
        [weak, corankco, intervals, caveats],
        __doc__,
        corankco=("python", "a Python that has corankco"),
        limit=(20.0, "seconds for it"),
    )
