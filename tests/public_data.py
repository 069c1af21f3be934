"""Public instances, which live outside the repository."""

import csv
import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("LOPCUT_DATA", ROOT.parent / "shared" / "data"))
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the public instances are absent; set LOPCUT_DATA")
# CI installs GLPK and CBC, so there their absence is a failure.
needs_cbc = pytest.mark.skipif(not (shutil.which("cbc") or os.environ.get("CI")), reason="CBC is not installed")
needs_glpk = pytest.mark.skipif(not (shutil.which("glpsol") or os.environ.get("CI")), reason="GLPK is not installed")
SOLVERS = ["highs", "scip", pytest.param("glpk", marks=needs_glpk)]


def expected(folder, *prefixes):
    """Return a folder's expected values as pytest parameters: the path, and its row."""
    if not DATA.is_dir():
        return [pytest.param(None, None, marks=needs_data)]
    with open(DATA / folder / "expected.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["file"].startswith(prefixes or "")]
    return [pytest.param(DATA / folder / row["file"], row, id=row["file"]) for row in rows]
