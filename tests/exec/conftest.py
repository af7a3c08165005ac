import shlex
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

from ledtwin_flow.cli import main
from ledtwin_flow.exec.programs import search_path


@dataclass
class Done:
    status: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def _needs_a_compiler():
    if not shutil.which("cc"):
        pytest.skip("needs a C compiler")


@pytest.fixture
def i2c_tools():
    if not shutil.which("i2cdetect", path=search_path()):
        pytest.skip("needs i2c-tools")


@pytest.fixture
def ledtwin(tmp_path, monkeypatch, capfd):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        capfd.readouterr()
        return Done(main(list(map(str, words))), *capfd.readouterr())

    return run


@pytest.fixture
def run(ledtwin, tmp_path):
    """Runs a command under `exec`, with a scenario that is given as text."""

    def under_exec(*command, flags="--chip MPQ3367", scenario=None):
        words = shlex.split(flags)
        if scenario:
            (tmp_path / "scenario.toml").write_text(scenario)
            words += ["--scenario", "scenario.toml"]
        return ledtwin("exec", *words, "--", *command)

    return under_exec


@pytest.fixture
def bash(run):
    return lambda script, **settings: run("bash", "-c", script, **settings)


@pytest.fixture
def python(run):
    """Runs a script that must end well, and returns what it printed."""

    def script(text, **settings):
        done = run(sys.executable, "-c", text, **settings)
        assert done.status == 0, done.err
        return done.out.splitlines()

    return script


@pytest.fixture
def compiled(tmp_path):
    def compile_(source, *flags):
        program = tmp_path / Path(source).stem
        subprocess.run(["cc", source, "-o", program, "-pthread", *flags], check=True)
        return program

    return compile_
