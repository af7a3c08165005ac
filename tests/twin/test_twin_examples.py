"""The example drivers, and the examples in the twin's manual."""

import doctest
import os
import subprocess
import sys
from pathlib import Path

import pytest

from ledtwin.twin.journal import WARNINGS

ROOT = Path(__file__).parents[2]
MANUAL = (ROOT / "docs" / "twin.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("folder", ["python_driver", "c_driver"])
def test_an_example_driver_passes_its_own_tests(folder, tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", f"--basetemp={tmp_path}/t"],
        cwd=ROOT / "examples" / folder,
        env={**os.environ, "PYTEST_ADDOPTS": ""},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout


def test_the_manual_runs_as_printed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(MANUAL.replace("```", ""), {}, "twin.md", None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert tried and not failed


def test_the_manual_lists_every_warning():
    assert [kind for kind in WARNINGS if f"| `{kind}` |" not in MANUAL] == []
