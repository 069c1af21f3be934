import csv
import importlib.metadata
import json
import os
import pty
import signal
import subprocess
import sys

import numpy as np
import pytest
from public_data import ROOT

import embedding
import lopmodels
from embedding import plot as embedding_plot
from embedding.app import cli as embedding_cli
from lopmodels import plot as ordering_plot
from lopmodels.app import cli as ordering_cli

LEAGUE, STREETS, TIMES = (ROOT / "examples" / name for name in ("league.csv", "streets.phy", "travel_times.csv"))
HOSTILE = ["=1+1", "[bold]b[/bold]", "$\\frac{$", "it's; [x]", "\x1b[31mred"]


@pytest.fixture
def run(monkeypatch, capsys):
    def call(command, *arguments):
        monkeypatch.setattr(sys, "argv", [command, *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            (ordering_cli if command == "lop" else embedding_cli).main()
        out, err = capsys.readouterr()
        return ended.value.code, out, "".join(line for line in err.splitlines(True) if "compiling" not in line)

    return call


def test_lop_solve_prints_what_was_read_and_the_answer(run):
    status, out, _ = run("lop", "solve", LEAGUE)
    value = lopmodels.solve(lopmodels.read(LEAGUE), "mip").value
    assert status == 0
    assert out.startswith("league.csv: matches, 12 items, 0 rows skipped")
    for text in (
        f"value: {value} (",
        "of the weight agrees",
        f"bound: {value}\n",
        "status: optimal",
        "heaviest upsets:",
    ):
        assert text in out


def test_lop_compare_prints_a_row_for_each_method(run):
    rows = [line.split() for line in run("lop", "compare", LEAGUE)[1].splitlines()[1:]]
    assert [row[0] for row in rows] == ["method", "mip", "scip", "bnb"]
    assert len({tuple(row[1:4]) for row in rows[1:]}) == 1


def test_lop_describe_and_export(run, tmp_path):
    assert json.loads(run("lop", "describe", LEAGUE, "--json")[1])["size"] == 12
    assert run("lop", "export", LEAGUE, tmp_path / "model.mps")[0] == 0
    assert "x_0_1" in (tmp_path / "model.mps").read_text()


def test_options_and_config_reach_the_method(run, saved):
    config = saved('mip_solver = "scip"', "config.toml")
    assert (
        json.loads(run("lop", "solve", LEAGUE, "--json", "--method", "mip", "--config", config)[1])["stats"]["solver"]
        == "scip"
    )
    out = run(
        "lop",
        "solve",
        LEAGUE,
        "--json",
        "--method",
        "ils",
        "--option",
        "evaluations=500",
        "--option",
        "restricted=False",
    )[1]
    assert 500 <= json.loads(out)["stats"]["evaluations"] < 520


@pytest.mark.parametrize("name", ["made.txt", "made.csv"])
def test_generated_files_read_back(run, tmp_path, name):
    run("lop", "generate", "judges", 9, "--judges", 3, "--seed", 4, "--output", tmp_path / name)
    assert np.array_equal(lopmodels.read(tmp_path / name).matrix, lopmodels.generate.judges(9, 3, seed=4).matrix)
    run("l1embed", "generate", "method2", 9, "--dimensions", 2, "--output", tmp_path / name)
    assert np.array_equal(embedding.read(tmp_path / name).matrix, embedding.generate.method2(9, 2))


def test_l1embed_answers_either_way_with_status_0(run):
    for arguments, text in (
        (("check", STREETS), "coordinates in 2 dimensions"),
        (("check", TIMES), " exceeds d("),
        (("solve", TIMES, "--objective", "size"), "status: infeasible"),
        (("solve", TIMES, "--objective", "additive"), "status: optimal"),
        (("rigid", STREETS), "rigid: yes"),
    ):
        status, out, _ = run("l1embed", *arguments)
        assert (status, text in out) == (0, True)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("lop", "solve", "absent.csv"), "cannot read it"),
        (("lop", "solve", STREETS), "not square"),
        (("lop", "solve", LEAGUE, "--method", "magic"), "unknown method"),
        (("lop", "solve", LEAGUE, "--threads", 0), "threads must be"),
        (("lop", "solve", LEAGUE, "--time-limit", -1), "time limit must be"),
        (("lop", "solve", LEAGUE, "--config", LEAGUE), "line 1"),
        (("lop", "solve", LEAGUE, "--output", "absent/result.json"), "cannot write it"),
        (("lop", "solve", "copy.csv", "--output", "copy.csv"), "overwrite the input"),
        (("lop", "solve", LEAGUE, "--plot", "picture.bmp"), "must end in"),
        (("lop", "verify", LEAGUE, LEAGUE), "JSON"),
        (("lop", "generate", "slater", 5, "--judges", 3), "does not apply"),
        (("l1embed", "check", LEAGUE), "not square"),
        (("l1embed", "solve", STREETS, "--objective", "nearest"), "unknown objective"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(run, saved, monkeypatch, arguments, cause):
    monkeypatch.chdir(saved(LEAGUE.read_bytes(), "copy.csv").parent)
    status, out, err = run(*arguments)
    assert (status, err.count("\n"), "status" in out) == (2, 1, False)
    assert cause in err


def changed(saved, path, value):
    *parents, key = path
    target = saved = json.loads(json.dumps(saved))
    for parent in parents:
        target = target[parent]
    target[key] = value(target[key]) if callable(value) else value
    return saved


@pytest.mark.parametrize(
    ("solve", "edits"),
    [
        (
            ("lop", "solve", LEAGUE),
            [
                (["value"], lambda v: v + 1),
                (["bound"], lambda v: v + 1),
                (["order"], lambda v: v[::-1]),
                (["order", 0], 99),
                (["ranking", 0], "x"),
                (["remoteness"], None),
                (["gap"], 0.5),
            ],
        ),
        (
            ("l1embed", "check", STREETS),
            [
                (["weights", 0], 9.0),
                (["cuts", 0, 0], lambda v: not v),
                (["coordinates", 0, 0], 50),
                (["embeddable"], False),
                (["labels", 0], "x"),
            ],
        ),
        (
            ("l1embed", "check", TIMES),
            [(["embeddable"], True), (["certificate", "violation"], 1e3), (["certificate", "multipliers", 0], 5)],
        ),
        (
            ("l1embed", "solve", TIMES, "--objective", "upper", "--engine", "lp"),
            [
                (["value"], 1.0),
                (["bound"], 0.0),
                (["objective"], "lower"),
                (["status"], "infeasible"),
                (["certificate", "coefficients"], lambda w: np.abs(w).tolist()),
            ],
        ),
    ],
)
def test_verify_accepts_a_saved_result_and_rejects_a_tampered_one(run, tmp_path, solve, edits):
    path = tmp_path / "result.json"
    printed = json.loads(run(*solve, "--json", "--output", path)[1])
    assert printed == json.loads(path.read_text())
    assert printed["format_version"] == 1
    assert run(solve[0], "verify", solve[2], path)[0] == 0
    for where, value in edits:
        path.write_text(json.dumps(changed(printed, where, value)))
        status, out, _ = run(solve[0], "verify", solve[2], path)
        assert (status, "FAILED" in out) == (1, True), where


def test_labels_stay_text(run, tmp_path):
    source = tmp_path / "input.csv"
    with open(source, "w", newline="") as file:
        csv.writer(file).writerows(
            [["", *HOSTILE], *([name, *np.abs(np.arange(5) - at)] for at, name in enumerate(HOSTILE))]
        )
    for command in (("lop", "solve"), ("l1embed", "check")):
        status, out, _ = run(*command, source, "--output", tmp_path / "out.csv", "--plot", tmp_path / "out.svg")
        assert (status, "[bold]b[/bold]" in out, "\x1b" in out) == (0, True, False)
        assert "'=1+1" in (tmp_path / "out.csv").read_text()
    run("l1embed", "check", source, "--output", tmp_path / "out.nex")
    assert "'it''s; [x]'" in (tmp_path / "out.nex").read_text()


def test_the_splits_block_rebuilds_the_distance(tmp_path):
    distance, rebuilt = embedding.read(STREETS), np.zeros((7, 7))
    embedding.write(embedding.check(distance), tmp_path / "out.nex")
    for line in (tmp_path / "out.nex").read_text().split("MATRIX\n")[1].split("\n;")[0].splitlines():
        _, weight, side = line.rstrip(",").split("\t")
        inside = np.isin(np.arange(1, 8), list(map(int, side.split())))
        rebuilt += float(weight) * (inside[:, None] != inside)
    assert np.allclose(rebuilt, distance.matrix)


@pytest.mark.parametrize(("suffix", "signature"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_pictures(tmp_path, suffix, signature):
    problem, distance, path = lopmodels.read(LEAGUE), embedding.read(TIMES), tmp_path / f"picture.{suffix}"
    ordered, fitted = lopmodels.solve(problem), embedding.solve(distance, "lower")
    figure = ordering_plot.matrices(problem, ordered, path)
    assert [label.get_text() for label in figure.axes[1].get_yticklabels()] == ordered.ranking
    assert path.read_bytes().startswith(signature)
    assert ordering_plot.progress(ordered).axes[0].lines[0].get_ydata()[-1] == ordered.value
    assert embedding_plot.progress(fitted).axes[0].lines[0].get_ydata()[-1] == fitted.value
    assert len(embedding_plot.fit(distance, fitted).axes[0].collections[0].get_offsets()) == 28
    assert [bar.get_width() for bar in embedding_plot.cuts(fitted).axes[1].patches] == fitted.weights[:20].tolist()
    assert "Not embeddable" in embedding_plot.overview(distance, embedding.check(distance), path).axes[0].get_title()


def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_answer(run, tmp_path):
    run("lop", "generate", "slater", 60, "--output", tmp_path / "hard")
    terminal, stderr = pty.openpty()
    start = "import signal; signal.signal(2, signal.default_int_handler); from lopmodels.cli import main; main()"
    command = [sys.executable, "-c", start, "solve", tmp_path / "hard", "--json", "--threads", "1"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=stderr, env={**os.environ, "TERM": "xterm"}
    ) as process:
        os.close(stderr)
        shown = b""
        while b"bound" not in shown:
            shown += os.read(terminal, 1000)
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate()[0])
    os.close(terminal)
    assert (process.returncode, result["stop_reason"], len(result["order"])) == (130, "interrupted", 60)


@pytest.mark.parametrize("moment", ["_ask", "poll"])
def test_a_stopped_mip_prints_nothing(moment):
    """The run stops as the model is handed over, or once HiGHS is solving."""
    code = f"""
import sys, lopmodels
from lopcut.run import Run
def stopped(run, found=[]):
    found += [True] * ({moment!r} in (sys._getframe(1).f_code.co_name, sys._getframe(2).f_code.co_name))
    return bool(found)
Run.stopped = property(stopped)
print(lopmodels.solve(lopmodels.generate.slater(20), "mip").stop_reason)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("time_limit\n", "")


def test_no_output_replaces_an_input_or_another_output(run, saved, tmp_path):
    pairs, other = saved("Ashford,Juniper\n", "pairs.csv"), tmp_path / "other.csv"
    for command, flag in (("solve", "--output"), ("solve", "--arcs"), ("optima", "--output")):
        status, _, error = run("lop", command, LEAGUE, "--precedences", pairs, flag, pairs)
        assert (status, "overwrite the input" in error) == (2, True)
    assert pairs.read_text() == "Ashford,Juniper\n"
    status, _, error = run("lop", "solve", LEAGUE, "--output", other, "--arcs", other)
    assert (status, "the same file" in error) == (2, True)


@pytest.mark.parametrize("command", ["lop", "l1embed"])
def test_the_commands_name_their_release(run, command):
    assert run(command, "--version")[:2] == (0, f"lopcut {importlib.metadata.version('lopcut')}\n")


@pytest.mark.parametrize("package", ["lopmodels", "embedding"])
def test_help_loads_no_solver(package):
    code = f"""
import atexit, sys, {package}.app.cli
atexit.register(lambda: print({{'numba', 'scipy', 'pyomo', 'pyscipopt', 'matplotlib'}} & set(sys.modules)))
{package}.app.cli.main()
"""
    out = subprocess.check_output([sys.executable, "-c", code, "solve", "--help"], text=True)
    assert "--time-limit" in out
    assert out.endswith("\nset()\n")


def test_precedences_and_a_warm_start_come_from_flags_and_files(run, saved, tmp_path):
    matrix = saved(",a,b b,7\na,0,5,5\nb b,0,0,4\n7,0,0,0\n")
    assert json.loads(run("lop", "solve", matrix, "--before", 7, "b b", "--json")[1])["ranking"] == ["a", "7", "b b"]
    pairs, result = saved("before,after\n7,b b\nb b,a\n", "pairs.csv"), tmp_path / "result.json"
    assert run("lop", "solve", matrix, "--precedences", pairs, "--output", result)[0] == 0
    assert json.loads(result.read_text())["value"] == 0
    status, _, error = run("lop", "solve", matrix, "--precedences", pairs, "--before", "a", 7)
    assert (status, error) == (2, "lop: the precedences contradict each other: a before 7 before b b before a\n")
    assert "unknown item 'z'" in run("lop", "solve", matrix, "--before", "a", "z")[2]
    assert "takes two names" in run("lop", "solve", matrix, "--before", "a")[2]
    cold = json.loads(run("lop", "solve", LEAGUE, "--method", "ils", "--time-limit", 0, "--json")[1])
    for name in ("start.json", "start.csv"):
        best = json.loads(run("lop", "solve", LEAGUE, "--json", "--output", tmp_path / name)[1])
        warm = run("lop", "solve", LEAGUE, "--method", "ils", "--time-limit", 0, "--initial", tmp_path / name, "--json")
        assert json.loads(warm[1])["value"] == best["value"] > cold["value"]
    assert "each of the 3 items once" in run("lop", "solve", matrix, "--initial", saved("a\n7\n", "start.txt"))[2]


def test_lop_optima_prints_saves_and_draws(run, saved, tmp_path):
    cycle = saved("a b\nb c\nc a\nc d\na d\nb d\n", "cycle.edges")
    status, out, _ = run("lop", "optima", cycle, "--output", tmp_path / "all.json", "--plot", tmp_path / "ranks.png")
    assert status == 0
    for text in ("optimal orders: 3\n", "  b > c > a > d\n", "all agree: 3 of 6", "  1-3  a\n", "    4  d\n"):
        assert text in out
    assert run("lop", "verify", cycle, tmp_path / "all.json")[0] == 0
    assert (tmp_path / "ranks.png").stat().st_size > 1000
    run("lop", "optima", cycle, "--before", "c", "b", "--output", tmp_path / "ranks.csv")
    assert (tmp_path / "ranks.csv").read_text().splitlines()[:2] == ["label,best_rank,worst_rank,index", "c,1,1,2"]


def test_lop_solve_saves_the_feedback_arcs(run, saved, tmp_path):
    graph = saved("a b 2\nb c 3\nc a 1\nc c 5\n", "cycle.edges")
    assert "arcs: 2, of weight 6 with the loops" in run("lop", "solve", graph, "--arcs", tmp_path / "arcs.csv")[1]
    assert (tmp_path / "arcs.csv").read_text().splitlines() == ["source,target,weight", "c,a,1", "c,c,5"]


def test_the_batch_commands_report_each_row(run, tmp_path):
    rows = tmp_path / "rows.jsonl"
    status, out, _ = run("l1embed", "batch", STREETS, tmp_path / "absent", "--output", rows, "--workers", 1)
    assert (status, "seed 0: embeddable" in out, "0 were there already, 1 failed" in out) == (1, True, True)
    for there in (0, 2):
        status, out, _ = run("lop", "batch", LEAGUE, "--seeds", "3,4", "--output", rows, "--workers", 1)
        assert (status, f"{there} were there already, 0 failed" in out) == (0, True)
