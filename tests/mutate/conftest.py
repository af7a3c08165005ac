import json

import pytest

from ledtwin_flow.cli import main
from mutate.project import RESULTS, find, mutants, write_project


@pytest.fixture
def mutate(tmp_path, monkeypatch, capsys):
    """Runs the command on the mutants that are named as (target, change), or on a sample."""
    monkeypatch.chdir(tmp_path)
    write_project(tmp_path)

    def run(*words, test="mine_*"):
        flags = ["mutate", "--jobs", "1", "--test", test]
        for word in words:
            flags += (
                [word] if isinstance(word, str) else ["--mutant", find(mutants(tmp_path), *word).id]
            )
        status = main(flags)
        run.out, run.err = capsys.readouterr()
        return status, json.loads(RESULTS.read_text()) if RESULTS.exists() else None

    return run
