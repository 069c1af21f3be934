"""The command `l1embed`, and the files that it writes."""

import numpy as np
from public_data import ROOT

import embedding

LEAGUE, STREETS, TIMES = (ROOT / "examples" / name for name in ("league.csv", "streets.phy", "travel_times.csv"))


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


def test_the_splits_block_rebuilds_the_distance(tmp_path):
    distance, rebuilt = embedding.read(STREETS), np.zeros((7, 7))
    embedding.write(embedding.check(distance), tmp_path / "out.nex")
    for line in (tmp_path / "out.nex").read_text().split("MATRIX\n")[1].split("\n;")[0].splitlines():
        _, weight, side = line.rstrip(",").split("\t")
        inside = np.isin(np.arange(1, 8), list(map(int, side.split())))
        rebuilt += float(weight) * (inside[:, None] != inside)
    assert np.allclose(rebuilt, distance.matrix)
