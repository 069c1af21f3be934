import re

import numba
import numpy as np
import pytest

import lopmodels
from lopcut import jit
from lopmodels.bounds.dual import new_dual
from lopmodels.bounds.triples import new_scanner, refresh
from lopmodels.heuristics.panels import improve, new_desk, new_panels


def test_a_change_in_a_callees_file_makes_the_cache_stale(tmp_path, monkeypatch):
    (tmp_path / "lopcut").mkdir()
    (tmp_path / "lopcut" / "caller.py").write_text("from lopcut.callee import helper\n")
    monkeypatch.setattr(jit, "_ROOT", tmp_path)
    monkeypatch.setattr(jit, "_fingerprint", jit._fingerprint.__wrapped__)
    prints = set()
    for body in ("helper = 1", "helper = 2"):
        (tmp_path / "lopcut" / "callee.py").write_text(body)
        prints.add(jit._fingerprint("lopcut.caller"))
    assert len(prints) == 2


@pytest.mark.parametrize("name", ["triple scan", "insertion scan"])
def test_the_scans_compile_to_vectors(name):
    net = lopmodels.generate.slater(9).matrix
    net = net - net.T
    if name == "triple scan":
        kernel, arguments = refresh, (new_dual(net, 50), new_scanner(9, 50, np.ones(1, np.uint64)), 0, 9)
    else:
        kernel, arguments = improve, (new_panels(net), np.arange(9, dtype=np.uint32), new_desk(9), 10**6)
    uncached = numba.njit(kernel.py_func)
    uncached(*arguments)
    assert re.search(r"(smax\.v8i32|icmp sgt <8 x i32>)", uncached.inspect_llvm(uncached.signatures[0]))
