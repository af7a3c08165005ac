"""`ledtwin harness`, under cocotb's own makefiles and runner."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from flow.support import core, write_project
from ledtwin_flow.cli import main
from ledtwin_flow.harness.results import complaint

EXAMPLE = Path(__file__).parents[2] / "examples/plain_cocotb"

needs_makefiles = pytest.mark.skipif(
    " " in f"{sys.prefix}{EXAMPLE}", reason="cocotb's makefiles cannot lie in a path with a space"
)


def call(*command):
    """Run it as from a user's shell, which knows nothing of pytest."""
    keep = {k: v for k, v in os.environ.items() if not k.startswith(("PYTEST", "MAKE", "COCOTB"))}
    done = subprocess.run(command, env=keep, capture_output=True, text=True, timeout=300)
    return done.returncode, done.stdout + done.stderr


@needs_makefiles
def test_make_and_the_runner_follow_the_users_sources(tmp_path, capsys):
    folder, out = tmp_path / "my design", tmp_path / "sim"
    extra = '`include "odd.vh"\nreg bit; reg [0:0] rom [0:0]; initial $readmemh("rom.hex", rom);'
    verilog = core(extra, boost_en_o="stub_boost_en_o ^ `ODD ^ `ZERO ^ rom[0]")
    write_project(folder, verilog, 'defines = ["ZERO=1\'b0"]')
    (folder / "odd.vh").write_text("`define ODD 1'b0\n")
    (folder / "rom.hex").write_text("0\n")
    command = ["harness", "--config", str(folder / "ledtwin.toml"), "--out", str(out)]
    assert main(command) == 0
    status, said = call("make", "-C", str(out))
    assert (status, "PASS=1" in said) == (0, True), said

    (folder / "odd.vh").write_text("`define ODD hot_i\n")
    status, said = call(sys.executable, str(out / "run.py"))
    assert (status, "boost_en_o" in said) == (1, True), said

    (out / "test_example.py").write_text("mine")
    assert main(command) == 0
    assert "Kept as they were: Makefile, run.py, test_example.py" in capsys.readouterr().out
    assert (out / "test_example.py").read_text() == "mine"


@needs_makefiles
def test_the_example_passes_and_its_bug_turns_it_red(tmp_path):
    folder = shutil.copytree(EXAMPLE, tmp_path / "p", ignore=shutil.ignore_patterns("build"))
    design = EXAMPLE.parent / "second_mpq3367/ledtwin.toml"
    make = ["make", "-C", str(folder), f"DESIGN={design}"]
    make.append(f"LEDTWIN={sys.executable} -m ledtwin_flow")
    status, said = call(*make)
    assert (status, "PASS=3" in said) == (0, True), said
    status, said = call(*make, "BUG=1")
    assert (status, "the chip should be too hot" in said) == (2, True), said
    assert "overheat" in complaint(folder / "build/results.xml")


def test_a_run_of_no_tests_is_no_pass(tmp_path):
    file = tmp_path / "results.xml"
    assert "did not write" in complaint(file)
    file.write_text("<testsuites><testcase><skipped/></testcase></testsuites>")
    assert complaint(file) == "no test ran"


def test_it_is_for_one_chip(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["harness", "--out", "sim"]) == 2
    assert "one --chip" in capsys.readouterr().err
