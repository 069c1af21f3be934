"""The experiments of the three papers on linear ordering, at smaller sizes."""

import functools
import statistics

import numpy as np
from harness import RESULTS, header, instances, main, row, timed, warm_up
from ordering_exact import FAMILIES
from scipy.stats import wilcoxon

import lopmodels
from lopcut.app.figures import finished, new_figure
from lopmodels import generate
from lopmodels.model.closure import closure
from lopmodels.model.insertion import descend
from lopmodels.model.orders import ITEM

PARTS = ("ham", "os_moves", "s_moves", "lex", "table", "sigma", "relaxation")
EQUAL_SECONDS = 0.4
GROWTH_RUNS = 2
RESTRICTED_RUNS = 20  # as in Ceberio, Mendiburu and Lozano
# Figures 5 to 8 of Charon and Hudry: the family, its numbers of judges, and the sizes.
FIGURES = {
    "0.5-0.5": (functools.partial(generate.judges, pi1=0.5, pi2=0.5), (1, 3, 15, 25), (15, 18, 21, 24, 27)),
    "0.5-1": (functools.partial(generate.judges, pi1=0.5, pi2=1), (1, 3, 15, 25), (15, 20, 25, 30)),
    "0.75-0.75": (functools.partial(generate.judges, pi1=0.75, pi2=0.75), (1, 3, 15, 25), (15, 22, 29, 36)),
    "linear orders": (generate.orders, (3, 4, 100, 101), (15, 22, 29, 36)),
}


def cuts(arguments):
    """Charon and Hudry's Figures 2 to 4."""
    warm_up("charon-hudry")
    figure = new_figure(13, 4)
    header("instance", "transitivity", "status", "seconds", "nodes", *PARTS)
    for axes, (name, (make, size)) in zip(figure.subplots(1, 3), FAMILIES.items(), strict=True):
        result, seconds = timed(lopmodels.solve, make(size, seed=arguments.seed), "charon-hudry", arguments.limit)
        stats = result.stats
        row(
            name,
            stats["transitivity_index"],
            result.status,
            seconds,
            stats["nodes"],
            *(sum(stats["cuts"][part]) for part in PARTS),
        )
        for part in PARTS:
            axes.plot([count or float("nan") for count in stats["cuts"][part]], marker=".", label=part)
        axes.set(title=name, xlabel="depth", ylabel="nodes cut", yscale="log")
    figure.axes[0].legend(frameon=False)
    finished(figure, RESULTS / "cuts_by_depth.png")


def growth(arguments):
    """Charon and Hudry's Figures 5 to 8, and how often noising alone finds the optimum."""
    warm_up("charon-hudry")
    figure, hits = new_figure(14, 3.8), []
    header("family", "largest n", "judges", "mean seconds at that n")
    for axes, (name, (make, panels, sizes)) in zip(figure.subplots(1, 4, sharey=True), FIGURES.items(), strict=True):
        for judges in panels:
            means = []
            for size in sizes:
                runs = [
                    timed(lopmodels.solve, make(size, judges, seed=seed), "charon-hudry")
                    for seed in range(arguments.runs or GROWTH_RUNS)
                ]
                hits += [result.stats["first_order_was_best"] for result, _ in runs]
                means.append(statistics.mean(seconds for _, seconds in runs))
            axes.plot(sizes, means, marker=".", label=f"{judges} judges")
        row(
            name,
            sizes[-1],
            ", ".join(map(str, panels)),
            ", ".join(f"{line.get_ydata()[-1]:.2g}" for line in axes.lines),
        )
        axes.set(title=name, xlabel="n", ylabel="seconds", yscale="log")
        axes.legend(frameon=False)
    finished(figure, RESULTS / "time_against_size.png")
    print(f"\nnoising found the optimum on {sum(hits)} of {len(hits)} tournaments")


def restricted_against_classical(budget, limit, runs):
    """Compare the means of each instance over the same seeds. As in the paper, each size has its own test."""
    warm_up("ils", "memetic")
    problems = [problem for _, problem, _ in instances("lolib", "xLOLIB/")]
    sizes = np.array([len(problem.matrix) for problem in problems])

    def lead(problem, method, seed):
        with_it, without = (
            lopmodels.solve(problem, method, limit, seed, options={"restricted": flag}).value for flag in (True, False)
        )
        return with_it - without

    header("method", "budget", "n", "restricted wins", "ties", "losses", "Wilcoxon p", "runs won, tied, lost")
    for method in ("ils", "memetic"):
        leads = np.array([[lead(problem, method, seed) for seed in range(runs)] for problem in problems])
        for size, group in ({size: leads[sizes == size] for size in np.unique(sizes)} | {"both": leads}).items():
            totals = group.sum(axis=1)
            p_value = float(wilcoxon(totals).pvalue) if totals.any() else "-"
            row(method, budget, size, *outcomes(totals), p_value, ", ".join(map(str, outcomes(group))))


def outcomes(leads):
    return (leads > 0).sum(), (leads == 0).sum(), (leads < 0).sum()


def restricted(arguments):
    """Ceberio, Mendiburu and Lozano's Table 1 at 1000 n^2 evaluations. The machine's speed plays no part."""
    restricted_against_classical("1000 n^2 evaluations", None, arguments.runs or RESTRICTED_RUNS)


def equal_time(arguments):
    """The same comparison at equal time, which the paper does not make. It needs a quiet machine."""
    restricted_against_classical(f"{EQUAL_SECONDS} s", EQUAL_SECONDS, arguments.runs or RESTRICTED_RUNS)


def sifted_pairs(net):
    """Return the pairs that Antosiak and Voloshyn's steps fix before an abnormal end, or before only ties are free."""
    before = np.zeros(net.shape, bool)
    while (free := (net > 0) & ~before & ~before.T).any():
        grown = closure(before | (free & (net == net[free].max())))
        if grown is None:
            break
        before = grown
    return before


def sifting(_):
    """Antosiak and Voloshyn's experiment on the input-output tables, and what other ways of finishing would find."""
    optima, results, completed, descended = [], [], [], []
    for _, problem, optimum in instances("lolib", "IO"):
        net, result = problem.matrix - problem.matrix.T, lopmodels.solve(problem, "sifting")
        best = lopmodels.solve(
            lopmodels.Problem(problem.matrix, precedences=np.argwhere(sifted_pairs(net)).tolist()), threads=1
        )
        assert best.status == "optimal"
        optima.append(optimum)
        results.append(result)
        completed.append(best.value)
        descended.append(result.value + descend(net, np.array(result.order, ITEM)))
    header("order", "instances", "optimum found", "mean gap, %")
    for name, values in {
        "sifting": [result.value for result in results],
        "the best that keeps the fixed pairs": completed,
        "sifting, then insertions until none gains": descended,
    }.items():
        gaps = 100 * (np.array(optima) - values) / optima
        row(name, len(gaps), (gaps == 0).sum(), gaps.mean())
    abnormal = sum(result.stats["ending"] == "abnormal" for result in results)
    print(f"\n{abnormal} abnormal ends, {sum(result.status == 'optimal' for result in results)} proofs")


if __name__ == "__main__":
    main(
        [cuts, growth, restricted, equal_time, sifting],
        __doc__,
        runs=(0, f"runs for each mean; by default {GROWTH_RUNS} in `growth`, and {RESTRICTED_RUNS} elsewhere"),
        limit=(150.0, "seconds for each instance of `cuts`"),
        seed=(0, "of the three instances of `cuts`"),
    )
