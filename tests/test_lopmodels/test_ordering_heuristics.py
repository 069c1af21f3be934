import itertools

import numpy as np
import pytest
from oracles import MATRIX_KINDS, best_value, obeys, order_value, random_matrix, random_precedences

import lopmodels
from lopcut import InputError
from lopcut.run import Run
from lopmodels import Problem, generate
from lopmodels.heuristics.panels import improve, new_panels, new_workspace
from lopmodels.model.incumbent import Incumbent
from lopmodels.model.matrix import MatrixForm
from lopmodels.published.restricted import Descent, Options
from lopmodels.published.scores import sigma, transitivity_index
from lopmodels.search.job import Job

HEURISTICS = ("heuristic", "noising", "ils", "memetic", "sifting")
# The running example of Ceberio, Mendiburu and Lozano, from Marti and Reinelt.
EXAMPLE = [[0, 16, 11, 15, 7], [21, 0, 14, 15, 9], [26, 23, 0, 26, 12], [22, 22, 11, 0, 13], [30, 28, 25, 24, 0]]


def best_insertion_gain(matrix, order):
    net = (matrix - matrix.T)[np.ix_(order, order)]
    return max(max(np.cumsum(row[:at][::-1]).max(initial=0), -np.cumsum(row[at:]).min()) for at, row in enumerate(net))


def short_budget(method, amount):
    return {"heuristic": {"work": amount}, "sifting": {}}.get(method, {"evaluations": amount})


def literal_sifting(matrix):
    """Follow Antosiak and Voloshyn while a free pair has weight. Return the ending, the pairs and the thresholds."""
    net, fixed, thresholds = matrix - matrix.T, set(), []
    ceiling = np.triu(np.maximum(matrix, matrix.T), 1).sum()
    arcs = {(a, b) for a, b in itertools.permutations(range(len(net)), 2) if net[a, b] > 0}
    while free := {(a, b) for a, b in arcs if not {(a, b), (b, a)} & fixed}:
        heaviest = max(net[arc] for arc in free)
        thresholds.append(ceiling - sum(max(net[b, a], 0) for a, b in fixed) - heaviest)
        grown = fixed | {arc for arc in free if net[arc] == heaviest}
        while implied := {(a, d) for a, b in grown for c, d in grown if b == c} - grown:
            grown |= implied
        if any(a == b for a, b in grown):
            return "abnormal", fixed, thresholds
        fixed = grown
    return "normal", fixed, thresholds


def test_the_worked_example():
    problem = Problem(EXAMPLE, labels=[1, 2, 3, 4, 5])
    assert (problem.value([1, 2, 3, 4, 5]), problem.value([2, 3, 1, 4, 5])) == (138, 158)
    for result in lopmodels.compare(problem, ["mip", "scip", "bnb", "charon-hudry"]).values():
        assert (result.ranking, result.value, result.disagreement, result.remoteness) == ([5, 3, 4, 2, 1], 247, 123, 0)


def test_the_restrictions_of_the_worked_example():
    # The paper's Figure 8 has 1 1 0 0 0 in the third row, against its own rule.
    rows = ["00001", "00011", "11100", "01111", "10000"]
    assert ["".join(map(str, row)) for row in lopmodels.restrictions(EXAMPLE).astype(int)] == rows


@pytest.mark.parametrize("kind", ["integers", "ties", "sparse", "negative"])
def test_no_local_optimum_uses_a_restricted_position(kind):
    matrix = random_matrix(kind, 6, np.random.default_rng(0))
    allowed = lopmodels.restrictions(matrix)
    assert not allowed.all()
    for order in itertools.permutations(range(6)):
        assert allowed[order, range(6)].all() or best_insertion_gain(matrix, order) > 0


@pytest.mark.parametrize("method", HEURISTICS)
@pytest.mark.parametrize("kind", MATRIX_KINDS)
def test_a_heuristic_claims_only_what_is_true(method, kind):
    for seed, size in enumerate((1, 2, 3, 5, 7, 9)):
        rng = np.random.default_rng(seed)
        matrix, precedences = random_matrix(kind, size, rng), random_precedences(size, 2 * (seed % 2), rng)
        result, best = (
            lopmodels.solve(Problem(matrix, precedences=precedences), method),
            best_value(matrix, precedences),
        )
        noise = 1e-12 * np.abs(matrix).sum() * (matrix.dtype.kind == "f")
        assert obeys(result.order, precedences)
        assert abs(result.value - order_value(matrix, result.order)) <= noise
        assert result.value - noise <= best <= result.bound + noise
        assert result.status == "feasible" or result.value >= best - noise


SEEDED = [
    ("heuristic", {}),
    ("noising", {}),
    ("noising", {"scheme": "logarithmic"}),
    ("ils", {}),
    ("ils", {"restricted": False}),
    ("memetic", {}),
    ("memetic", {"restricted": False, "crossover": "cycle"}),
]


@pytest.mark.parametrize(("method", "options"), SEEDED, ids=str)
def test_a_heuristic_finds_small_optima(method, options):
    for seed in range(3):
        problem = generate.median(15, seed=seed)
        assert lopmodels.solve(problem, method, seed=seed, options=options).value == best_value(problem.matrix)


@pytest.mark.parametrize(("method", "options"), SEEDED, ids=str)
def test_the_seed_decides_the_order(method, options):
    # The search must end short of the optimum, which every seed would share.
    problem, options = generate.median(80), options | short_budget(method, 3_000_000)
    first, again, other = (lopmodels.solve(problem, method, seed=seed, options=options).order for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("method", HEURISTICS)
def test_the_result_is_never_worse_than_the_initial_order(method):
    problem, options = generate.median(80), short_budget(method, 1)
    good = lopmodels.solve(problem, "memetic")
    cold, warm = (lopmodels.solve(problem, method, initial=order, options=options) for order in (None, good.order))
    assert cold.value < good.value <= warm.value


@pytest.mark.parametrize("kind", ["integers", "ties", "sparse", "negative"])
def test_restriction_reaches_the_same_local_optimum_in_fewer_evaluations(kind):
    rng = np.random.default_rng(0)
    matrix, start = random_matrix(kind, 30, rng), rng.permutation(30).astype(np.uint32)

    def descend(flag):
        with Run(None) as run:
            descent, order = (
                Descent(Job(Incumbent(MatrixForm(matrix - matrix.T), start), run), Options(flag)),
                start.copy(),
            )
            list(descent.run(order))
        return order.tolist(), descent.spent

    (classical, dear), (restricted, cheap) = descend(False), descend(True)
    assert (restricted, best_insertion_gain(matrix, restricted)) == (classical, 0)
    assert cheap < dear


@pytest.mark.parametrize("method", ["ils", "memetic"])
def test_restriction_buys_more_descents_for_the_same_evaluations(method):
    problem, budget = generate.judges(40, 9), 300_000
    classical, restricted = (
        lopmodels.solve(problem, method, options={"restricted": flag, "evaluations": budget}) for flag in (False, True)
    )
    assert restricted.stats["descents"] > classical.stats["descents"]
    assert restricted.value >= classical.value
    assert budget <= restricted.stats["evaluations"] < budget + 40


@pytest.mark.parametrize("size", [1, 2, 15, 16, 17, 31, 32, 33, 70])
def test_the_vectorised_descent_ends_at_a_local_optimum(size):
    rng = np.random.default_rng(size)
    matrix, order = rng.integers(50, size=(size, size)), rng.permutation(size).astype(np.uint32)
    score, _, done = improve(new_panels(matrix - matrix.T), order, new_workspace(size), 10**12)
    assert (done, sorted(order), best_insertion_gain(matrix, order)) == (True, list(range(size)), 0)
    assert score == order_value(matrix - matrix.T, order)


def test_sifting_takes_the_steps_of_the_paper():
    endings = set()
    for seed, kind in itertools.product(range(20), ("integers", "ties", "sparse", "clones", "negative")):
        matrix = random_matrix(kind, 9, np.random.default_rng(seed))
        result, (ending, fixed, thresholds) = lopmodels.solve(matrix, "sifting"), literal_sifting(matrix)
        assert (result.stats["ending"], result.bound) == (ending, max([result.value, *thresholds]))
        assert result.stats["pairs_fixed"] == (36 if ending == "normal" else len(fixed))
        assert obeys(result.order, fixed)
        endings.add(ending)
    assert endings == {"normal", "abnormal"}


def test_sifting_does_not_trust_the_last_threshold_alone():
    result = lopmodels.solve([[0, 7, 7, 0], [0, 0, 2, 0], [0, 0, 0, 8], [9, 3, 0, 0]], "sifting")
    assert (result.value, result.bound, result.status) == (27, 28, "feasible")
    assert (result.stats["ending"], result.stats["pairs_fixed"]) == ("normal", 6)


def test_sifting_completes_an_order_after_an_abnormal_end():
    result = lopmodels.solve([[0, 1, 0, 5], [0, 0, 1, 5], [1, 0, 0, 5], [0, 0, 0, 0]], "sifting")
    assert (result.stats["ending"], result.stats["pairs_fixed"]) == ("abnormal", 3)
    assert (result.value, result.status) == (17, "optimal")


def test_sifting_with_a_known_order_keeps_every_order_as_good():
    orders, pairs = list(itertools.permutations(range(6))), 0
    for seed in range(8):
        matrix = np.random.default_rng(seed).integers(4, size=(6, 6)) ** 4
        values = {order: order_value(matrix, order) for order in orders}
        for known in sorted(orders, key=values.get)[-20:]:
            fixed = np.argwhere(lopmodels.fixed_pairs(matrix, known)).tolist()
            assert all(obeys(order, fixed) for order in orders if values[order] >= values[known])
            pairs += len(fixed)
    assert pairs > 0


def test_sifting_with_a_known_order_fixes_heavy_pairs():
    assert (
        lopmodels.fixed_pairs([[0, 9, 0], [0, 0, 9], [1, 0, 0]], [0, 1, 2]).tolist()
        == np.triu(np.ones((3, 3)), 1).tolist()
    )


def test_scores_of_transitive_and_regular_tournaments():
    steps = np.arange(7) - np.arange(7)[:, None]
    transitive, regular = np.sign(steps), np.sign((steps + 3) % 7 - 3)
    assert (transitivity_index(transitive), transitivity_index(regular)) == (1, 0)
    items, tally = np.arange(7, dtype=np.uint32), np.zeros(8, np.int64)
    assert (sigma(transitive, items, tally), sigma(regular, items, tally)) == (0, 6)


@pytest.mark.parametrize("name", generate.GENERATORS)
def test_a_generator_is_seeded(name):
    make, source = generate.GENERATORS[name], {"source": EXAMPLE} if name == "resample" else {}
    first, again, other = (make(9, seed=seed, **source).matrix.tolist() for seed in (1, 1, 2))
    assert first == again != other


def test_generators_have_their_shapes():
    apart = ~np.eye(30, dtype=bool)
    for problem, total in ((generate.slater(30), 1), (generate.judges(30, 7), 7), (generate.orders(30, 4), 4)):
        assert np.all((problem.matrix + problem.matrix.T)[apart] == total)
    assert set(generate.resample(30, [[9, 2], [5, 9]]).matrix[apart]) == {2, 5}
    few, many = (generate.judges(100, judges).matrix for judges in (3, 50))
    assert transitivity_index(few - few.T) < 0.5 < 0.8 < transitivity_index(many - many.T)


def test_describe():
    facts = lopmodels.describe([[0, 1, 0, 5], [0, 0, 1, 5], [1, 0, 0, 5], [0, 0, 0, 0]])
    assert facts == {
        "size": 4, "density": 0.5, "components": 2, "largest_component": 3, "transitivity_index": 0.5,
        "linearity": 17 / 18, "linearity_proven": True, "restricted_share": 6 / 16,
    }  # fmt: skip


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("noising", {"sheme": "uniform"}, "unknown option 'sheme'"),
        ("noising", {"scheme": "normal"}, "unknown scheme 'normal'"),
        ("noising", {"evaluations": -1}, "evaluations must be"),
        ("noising", {"restarts": 1}, "restarts must be"),
        ("memetic", {"crossover": "uniform"}, "unknown crossover 'uniform'"),
        ("memetic", {"population": 1}, "population of at least 2"),
        ("memetic", {"offspring": 0}, "at least 1 offspring"),
    ],
)
def test_a_bad_option_is_refused(method, options, message):
    with pytest.raises(InputError, match=message):
        lopmodels.solve(generate.slater(8), method, options=options)
