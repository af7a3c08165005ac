"""Finding Verilator, and the cache of its builds. None of this needs a real one."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from ledtwin.errors import InputError
from ledtwin_flow.sim import cache
from ledtwin_flow.sim.verilator.installation import find_verilator

SCRIPT = Path(__file__).parents[2] / "scripts/get-verilator.sh"


def program(file, body):
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(f"#!/bin/sh\n{body}\n")
    file.chmod(0o755)
    return str(file)


def test_a_verilator_that_is_too_old_is_refused_by_its_version(tmp_path, monkeypatch):
    old = program(tmp_path / "verilator", "echo Verilator 5.042 2025-11-02")
    monkeypatch.setenv("LEDTWIN_VERILATOR", old)
    with pytest.raises(InputError, match=r"is version 5\.042; install Verilator 5\.044 or later"):
        find_verilator()


def test_a_verilator_in_a_path_with_a_space_is_started_without_its_script(tmp_path, monkeypatch):
    real = program(tmp_path / "my tools/verilator_bin", "echo Verilator 5.044 2026-01-01")
    monkeypatch.setenv("LEDTWIN_VERILATOR", program(tmp_path / "my tools/verilator", "exit 1"))
    assert find_verilator().program == real


@pytest.fixture
def fetch(tmp_path):
    """Runs the script in a checkout of its own, where a Verilator is a file called `ready`."""
    checkout, tools = tmp_path / "my checkout", tmp_path / "bin"
    program(checkout / ".venv/bin/python", "test -f .tools/verilator/ready")
    script = program(checkout / "scripts/get-verilator.sh", SCRIPT.read_text())
    tools.mkdir()
    for name in ("dirname", "mkdir", "rm", "sed"):
        (tools / name).symlink_to(shutil.which(name))
    return lambda: subprocess.run(
        [script], env={"PATH": str(tools)}, capture_output=True, text=True
    )


def test_with_no_conda_client_the_script_says_so_in_one_line(fetch):
    done = fetch()
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert "micromamba, mamba or conda" in done.stderr


def test_the_script_tries_each_client_and_repairs_a_path_with_spaces(fetch, tmp_path):
    program(tmp_path / "bin/micromamba", "exit 1")
    specs = "lib/gcc/x/1/specs"
    install = f'mkdir -p "$4/lib/gcc/x/1"; : >"$4/ready"; echo "a %{{-rpath $4}} b" >"$4/{specs}"'
    program(tmp_path / "bin/conda", install)
    assert fetch().returncode == 0
    text = (tmp_path / "my checkout/.tools/verilator" / specs).read_text()
    assert text.endswith("/my\\ checkout/.tools/verilator} b\n")
    assert fetch().stderr == ""


def test_the_cache_drops_what_was_used_longest_ago(tmp_path, monkeypatch):
    monkeypatch.setenv("LEDTWIN_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(cache, "MAX_ENTRIES", 2)
    (file := tmp_path / "sim").write_text("built")
    first, second, third = (digit * 64 for digit in "123")
    for age, key in enumerate((first, second)):
        cache.store("builds", key, [file])
        os.utime(tmp_path / "cache/builds" / key, (age, age))
    assert cache.fetch("builds", first, tmp_path)
    cache.store("builds", third, [file])
    file.unlink()
    assert not cache.fetch("builds", second, tmp_path)
    assert cache.fetch("builds", first, tmp_path)
    assert file.read_text() == "built"


def test_a_cache_that_cannot_be_written_does_no_harm(tmp_path, monkeypatch):
    (file := tmp_path / "file").write_text("not a folder")
    monkeypatch.setenv("LEDTWIN_CACHE", str(file))
    cache.store("builds", "1" * 64, [file])
    assert not cache.fetch("builds", "1" * 64, tmp_path)
