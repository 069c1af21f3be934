"""A bad config names what is valid, and a failed write does no harm."""

import pytest

import embedding
from lopcut import Config, InputError
from lopcut.app.output import replacing


def test_config_errors_list_what_is_valid(saved):
    assert Config.load(saved('lp_solver = "scip"\n[mip_options]\npresolve = "off"')) == Config(
        "scip", None, {}, {"presolve": "off"}
    )
    with pytest.raises(InputError, match=r"'solver'.*lp_solver, mip_solver"):
        Config.load(saved('solver = "scip"'))
    for damaged in ("format_version = " + "9" * 5000, "lp_options = " + "[" * 5000):
        with pytest.raises(InputError, match=r"input\.csv"):
            Config.load(saved(damaged))
    with pytest.raises(InputError, match=r"'absent'.*highs, scip"):
        embedding.check([1, 1, 1], config=Config(lp_solver="absent"))


def test_a_failed_write_leaves_the_old_file(saved, tmp_path):
    path = saved("old")
    with pytest.raises(ZeroDivisionError), replacing(path) as temporary, open(temporary, "w") as file:
        print("half", file=file, flush=True)
        file.write(str(1 / 0))
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])
