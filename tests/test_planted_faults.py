"""The planted faults still fit the code, so that benchmarks/planted_faults.py can plant each one."""

import tomllib

from public_data import ROOT


def test_each_fault_has_one_place_and_names_tests_that_exist():
    paths = list((ROOT / "benchmarks" / "faults").glob("*.toml"))
    faults = {name: fault for path in paths for name, fault in tomllib.loads(path.read_text()).items()}
    assert len(faults) >= 60
    assert [name for name, fault in faults.items() if (ROOT / fault["file"]).read_text().count(fault["old"]) != 1] == []
    for test in {test for fault in faults.values() for test in fault["tests"].split()}:
        file, *names = test.partition("[")[0].split("::")
        assert not names or f"def {names[-1]}(" in (ROOT / file).read_text()
