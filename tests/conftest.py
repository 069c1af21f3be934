import importlib
import sys

import pytest


@pytest.fixture
def saved(tmp_path):
    """Return a function that writes text or bytes to a file, and returns its path."""

    def write(content, name="input.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def run(monkeypatch, capsys):
    """Return a function that runs `lop` or `l1embed`, and returns its exit status, output and messages."""

    def call(command, *arguments):
        monkeypatch.setattr(sys, "argv", [command, *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            importlib.import_module(f"{'lopmodels' if command == 'lop' else 'embedding'}.app.cli").main()
        out, err = capsys.readouterr()
        return ended.value.code, out, "".join(line for line in err.splitlines(True) if "compiling" not in line)

    return call
