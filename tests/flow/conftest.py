from pathlib import Path

import pytest

from flow.support import Outcome
from ledtwin_flow.cli import main


@pytest.fixture
def ledtwin(tmp_path, monkeypatch, capsys):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*words: str) -> Outcome:
        status = main(words)
        out = words[words.index("--out") + 1] if "--out" in words else "build/regress"
        return Outcome(status, *capsys.readouterr(), Path(out).absolute())

    return run
