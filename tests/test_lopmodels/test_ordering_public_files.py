"""Public ballots, matches, graphs and tables are read as their sources describe them."""

import pytest
from public_data import DATA, expected, needs_data

import lopmodels


@pytest.mark.parametrize(("path", "row"), expected("preflib") + expected("pairs"))
def test_ballots_and_matches_reach_their_value(path, row):
    problem = lopmodels.read(path)
    result = lopmodels.solve(problem)
    assert (len(problem), result.value, result.status) == (int(row["n"]), int(row["value"]), "optimal")
    assert result.value + result.disagreement == int(row.get("total") or int(row["value"]) + int(row["disagreement"]))


@pytest.mark.parametrize(("path", "row"), expected("graphs"))
def test_graphs_have_their_size(path, row):
    problem = lopmodels.read(path)
    assert (len(problem), len(problem.arcs().tails)) == (int(row["n"]), int(row["arcs"]))


@needs_data
def test_the_graph_and_the_match_list_of_the_dogs_agree():
    graph, matches = (lopmodels.read(DATA / "pairs" / name) for name in ("dogs.gml", "dogs_matchlist.txt"))
    assert (graph.labels, graph.matrix.tolist()) == (matches.labels, matches.matrix.tolist())


@needs_data
@pytest.mark.parametrize(
    ("name", "options", "size", "first", "last", "corner"),
    [
        ("BEA_use_1997-2015.xlsx", {"sheet": "2015"}, 71, "111CA", "GSLE", 676),
        ("BEL2020ttl.csv", {}, 50, "TTL_01", "TTL_97T98", 38.6),
        ("Croatia_2010.xlsx", {"range": "A430:BP496"}, 65, "CPA_A01", "CPA_U", None),
        ("germany_2009.csv", {"range": "E1:L8"}, 6, "agriculture_group", "other_services_group", 20),
    ],
)
def test_input_output_tables_give_their_sectors(name, options, size, first, last, corner):
    problem = lopmodels.read(DATA / "io_tables" / name, **options)
    assert (len(problem), problem.labels[0], problem.labels[-1]) == (size, first, last)
    assert corner in (None, problem.matrix[0, 1])
    assert not any("total" in label.lower() for label in problem.labels)
    assert lopmodels.solve(problem).status == "optimal"
