"""What Python users pass in place of a file is read rightly, or refused."""

import collections

import networkx
import numpy as np
import pandas
import pytest

import embedding
import lopmodels
from lopcut import InputError
from lopmodels import Problem, feedback_arc_set

SQUARE = np.array([[0, 5, 7], [6, 0, 4], [8, 9, 0]])


def weights_of(found):
    return {(found.labels[a], found.labels[b]): found.matrix[a, b] for a, b in np.argwhere(found.matrix)}


@pytest.mark.parametrize("names", [list("abcde"), [0, 1, 2, 3, 4], [1, 10, 11, 100, 2]])
def test_a_crosstab_counts_its_games_or_is_refused(names):
    refused = 0
    for seed in range(100):
        rng = np.random.default_rng(seed)
        games = [tuple(names[at] for at in rng.permutation(5)[:2]) for _ in range(rng.integers(2, 9))]
        winners, losers = map(pandas.Series, zip(*games, strict=True))
        try:
            assert weights_of(Problem(pandas.crosstab(winners, losers))) == collections.Counter(games)
        except InputError:
            assert not set(winners) & set(losers)
            refused += 1
    assert refused < 30


def test_a_crosstab_with_margins_is_refused():
    with pytest.raises(InputError, match="'All' sums up"):
        Problem(pandas.crosstab(pandas.Series(list("abc")), pandas.Series(list("bcd")), margins=True))


def test_labels_that_a_frame_has_are_matched_and_others_rename_it():
    frame = pandas.DataFrame([[0, 5], [1, 0]], list("ab"), list("ab"))
    assert weights_of(Problem(frame, "bca")) == {("a", "b"): 5, ("b", "a"): 1}
    assert weights_of(Problem(frame, "yx")) == {("y", "x"): 5, ("x", "y"): 1}
    assert weights_of(Problem(pandas.DataFrame(frame.to_numpy()), [1, 0])) == {(1, 0): 5, (0, 1): 1}


@pytest.mark.parametrize(
    ("rows", "columns", "places"),
    [
        (["New York", "1", "Oslo"], ["X1", "Oslo", "New.York"], [1, 2, 0]),
        (["Farming", "Mining", "Oil"], ["Farm", "Min.", "Oil"], [0, 1, 2]),
        (["Farming", "Mining", "Oil"], ["S1", "S2", "S3"], [0, 1, 2]),
        (["USA", "Germany", "France"], ["USA", "DE", "FR"], [0, 1, 2]),
        (["Farming", "Mining", "Oil"], [0, 1, 2], [0, 1, 2]),
    ],
)
def test_columns_may_spell_their_rows_in_another_way(rows, columns, places):
    problem = Problem(pandas.DataFrame(SQUARE[:, places], rows, columns))
    assert (list(problem.labels), problem.matrix.tolist()) == (rows, SQUARE.tolist())


@pytest.mark.parametrize("build", [Problem, embedding.Distance])
@pytest.mark.parametrize("columns", [["t1", "t2", "t4"], ["t2", "t4", "t5"], ["t1", "t2", "t30"]])
def test_labels_that_differ_in_part_are_not_paired_by_position(build, columns):
    with pytest.raises(InputError, match="has no column of its own"):
        build(pandas.DataFrame(SQUARE + SQUARE.T, ["t1", "t2", "t3"], columns))


@pytest.mark.parametrize(
    "ranking",
    [
        {"c": 3, "a": 1, "b": 1, "d": np.nan},
        {"c": 1.0, "b": 0.0, "a": 0.0},
        {"a": 1, "b": 1, "c": 7},
        pandas.Series({"c": 0.1, "a": 0.9, "b": 0.9}).rank(ascending=False),
        [{"a", "b"}, np.nan, "c", None, pandas.NA],
        [["a", "b", np.nan], "c"],
    ],
)
def test_a_ranking_may_map_items_to_ranks_or_have_gaps(ranking):
    problem = Problem.from_rankings([ranking])
    assert (sorted(problem.labels), weights_of(problem)) == (list("abc"), {("a", "c"): 1, ("b", "c"): 1})


def test_the_keys_of_a_dict_without_ranks_and_of_a_counter_keep_their_order():
    for ranking in (dict.fromkeys("ba"), dict.fromkeys("ba", True), {"b": 0.9, "a": 0.1}, collections.Counter("bba")):
        assert weights_of(Problem.from_rankings([ranking])) == {("b", "a"): 1}
    points = [{"b": 2, "a": 1}, {"b": 2, "a": 1}, {"a": 2, "b": 1}]
    assert weights_of(Problem.from_rankings(points)) == {("b", "a"): 2, ("a", "b"): 1}
    votes = collections.Counter(["ab", "ab", "ba"])
    assert weights_of(Problem.from_rankings(votes, votes.values())) == {("a", "b"): 2, ("b", "a"): 1}


@pytest.mark.parametrize(
    ("rankings", "message"),
    [
        (pandas.DataFrame({"first": ["a"], "second": ["b"]}), "lopmodels.read"),
        ({"ann": ["a", "b"], "bo": ["b", "a"]}, "its values"),
        (collections.Counter(["ab", "ab"]), "counts="),
        ([{"a": 0.2, "b": 0.9}], "not ranks"),
        ([{"a": 70, "b": 90, "c": 80}], "not ranks"),
        ([{1: "a", 2: "b"}], "not ranks"),
        ([{"a", "b"}], "must be a list"),
    ],
)
def test_rankings_that_could_mean_two_things_are_refused(rankings, message):
    with pytest.raises(InputError, match=message):
        Problem.from_rankings(rankings)


@pytest.mark.parametrize("header", ["Winner Loser n", "source target weight", "winner_name loser_name x"])
@pytest.mark.parametrize("places", [[0, 1, 2], [1, 0, 2], [2, 1, 0]])
def test_comparisons_go_by_the_names_of_their_columns(header, places):
    frame = pandas.DataFrame([("a", "b", 3), ("b", "c", 2)], columns=header.split()).iloc[:, places]
    assert weights_of(Problem.from_comparisons(frame)) == {("a", "b"): 3, ("b", "c"): 2}


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        ({"home": ["a"], "away": ["b"], "winner": [0]}, "'winner' is out of place"),
        ({"loser": ["a"], "victor": ["b"]}, "'loser' is out of place"),
        ({"winner": ["a", None], "loser": ["b", "a"]}, "comparison 2 lacks"),
    ],
)
def test_other_comparisons_are_refused(frame, message):
    with pytest.raises(InputError, match=message):
        Problem.from_comparisons(pandas.DataFrame(frame))


def test_an_average_is_no_judge_unless_it_is_named():
    frame = pandas.DataFrame({"x": [9, 1], "y": [1, 3], "Average": [5, 2]}, index=list("ab"))
    for table, items in ((frame, "rows"), (frame.T, "columns")):
        with pytest.raises(InputError, match="'Average' seems to sum up"):
            Problem.from_scores(table, items)
    assert Problem.from_scores(frame, use=["x", "y"]).matrix.tolist() == [[0, 1], [1, 0]]
    assert Problem.from_scores(frame, use=frame.columns).matrix.tolist() == [[0, 2], [1, 0]]
    assert Problem.from_scores(frame[["x", "y"]].assign(Overall=[7, 1])).matrix.tolist() == [[0, 2], [1, 0]]
    with pytest.raises(InputError, match="'Overall' seems to sum up"):
        Problem.from_scores(frame.rename(columns={"Average": "Overall"}))


ARCS = [("a", "b", 2), ("b", "c", 1), ("c", "a", 3)]


@pytest.mark.parametrize(
    "graph",
    [
        ARCS,
        [(tail, head) for tail, head, count in ARCS for _ in range(count)],
        {tail: [head] * count for tail, head, count in ARCS},
        {tail: {head: count} for tail, head, count in ARCS},
        {tail: {head: {"weight": count}} for tail, head, count in ARCS},
        pandas.DataFrame(ARCS, columns=["from", "to", "n"]).iloc[:, ::-1],
    ],
)
def test_a_feedback_arc_set_needs_no_networkx_graph(graph):
    assert feedback_arc_set(graph).arcs == [("b", "c")]
    found = feedback_arc_set(graph, keep=[("b", "c")])
    assert (set(found.arcs), found.weight, found.order) == ({("a", "b")}, 2, list("bca"))


def test_a_dict_keeps_its_lone_nodes_and_agrees_with_networkx():
    graph = networkx.gnm_random_graph(30, 50, seed=3, directed=True)
    graph.add_node("lone")
    found = feedback_arc_set(networkx.to_dict_of_lists(graph))
    assert (found.weight, set(found.order)) == (lopmodels.feedback_arc_set(graph).weight, set(graph))


@pytest.mark.parametrize(
    "graph", ["ab", ["ab"], {"a": "bc"}, [(1, 2, 3, 4)], [([], 1)], [(None, 1)], np.eye(2), 3, {1: 2}]
)
def test_what_is_no_list_of_arcs_is_refused(graph):
    with pytest.raises(InputError, match="arc"):
        feedback_arc_set(graph)


def test_counts_and_keys_are_not_mistaken_for_each_other():
    games = [("a", "b"), ("a", "b"), ("b", "a")]
    for pairs in (collections.Counter(games), networkx.MultiDiGraph(games).edges):
        assert weights_of(Problem.from_comparisons(pairs)) == {("a", "b"): 2, ("b", "a"): 1}
    assert feedback_arc_set(networkx.MultiDiGraph(games).edges).arcs == [("b", "a")]
    with pytest.raises(InputError, match="comparison 1 is"):
        Problem.from_comparisons([{"winner": "a", "loser": "b"}])
    with pytest.raises(InputError, match="is a matrix"):
        feedback_arc_set(pandas.DataFrame(SQUARE, list("abc"), list("abc")))


def test_a_pivot_may_name_its_values_and_a_gap_may_be_na():
    games = pandas.DataFrame(ARCS[:2], columns=["winner", "loser", "n"]).pivot(index="winner", columns="loser")
    assert weights_of(Problem(games.fillna(0))) == {("a", "b"): 2, ("b", "c"): 1}
    assert Problem(pandas.DataFrame([[None, 2], [1, None]], dtype="Int64")).matrix.tolist() == [[0, 2], [1, 0]]


def test_a_judge_may_be_called_total_and_be_chosen_by_an_index():
    frame = pandas.DataFrame({"x": [9, 1], "y": [3, 1], "total": [1, 2]}, index=list("ab"))
    assert Problem.from_scores(frame, lower=frame.columns[:2]).matrix.tolist() == [[0, 0], [3, 0]]
