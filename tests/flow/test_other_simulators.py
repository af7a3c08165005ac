"""cocotb's runners are driven with stand-in programs, since the real ones need a licence."""

import os
import shutil
from pathlib import Path

import pytest
from cocotb_tools import config
from cocotb_tools.runner import SUPPORTED_RUNNERS

from flow.support import core, write_project
from ledtwin_flow.dut.design import Design, Rtl
from ledtwin_flow.sim.cocotb_job import work
from ledtwin_flow.sim.simulators import Build, Launch

# Each notes its name, its arguments, any script that it is given, and what it finds around it.
RECORDER = """
{ echo "${0##*/} $*"; [ "$1" = -do ] && cat "$2" && rm "$2"; ls -d top/made rom.hex ../up.hex; } \
  >>"$CALLS" 2>/dev/null
case ${0##*/} in
  vlib|vsimsa) mkdir -p top && touch top/made ;;
  vcs) cp "$0" simv ;;
esac
exit 0
"""
EXPECTED = {  # in the build, and in the run
    "xcelium": (["xrun ", "-elaborate", "-timescale 1us/1ns", " -sv "], ["xrun ", " -R "]),
    "vcs": (["vcs ", "-timescale=1us/1ns", "+define+W=8"], ["simv "]),
    "questa": (["vlib top", "-timescale 1us/1ns -mfcu"], ["vsim ", "top/made"]),
    "questa-qisqrun": (["qrun -optimize", "-timescale 1us/1ns"], ["qrun -simulate"]),
    "riviera": (["alog ", "-timescale 1us/1ns"], ["asim ", "top/made"]),
    "activehdl": (["alog ", "-timescale 1us/1ns"], ["asim ", "top/made"]),
    "dsim": (["-genimage image", "-timescale 1us/1ns"], ["-image image"]),
}
ICARUS_AS_XRUN = """
case " $* " in
  *" -elaborate "*) for word; do case $word in *.v) set -- "$@" "$word" ;; esac; shift; done
     exec iverilog -o "$SNAPSHOT" -s ledtwin_harness "$@" ;;
  *" -R "*) unset GPI_EXTRA; exec vvp -n -m "$VPI" "$SNAPSHOT" ;;
esac
exit 1
"""


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    folder = tmp_path / "bin"
    folder.mkdir()
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")

    def make(body, *names):
        for name in names:
            (folder / name).write_text(f"#!/bin/sh{body}")
            (folder / name).chmod(0o755)

    return make


def test_every_runner_for_verilog_has_its_expectations():
    known = {n for n, r in SUPPORTED_RUNNERS.items() if "verilog" in r.supported_gpi_interfaces}
    assert known - {"icarus", "verilator"} == set(EXPECTED)


@pytest.mark.parametrize("simulator", EXPECTED)
def test_a_design_is_built_once_and_run_apart(simulator, stand_in, tmp_path, monkeypatch):
    stand_in(RECORDER, "xrun", "vcs", "vlib", "vlog", "vsim", "qrun", "vsimsa", "dsim")
    monkeypatch.setenv("CALLS", str(calls := tmp_path / "calls"))
    monkeypatch.delenv("PYTEST_CURRENT_TEST")
    (home := tmp_path / "project").mkdir()
    sources, data = (home / "a.v", home / "b.sv"), (home / "rom.hex", home / "../up.hex")
    for file in (*sources, *data):
        file.touch()
    rtl = Rtl("b", sources, defines={"W": "8"}, timescale="1us/1ns")
    design = Design("user", "b", rtl, "", home, data=dict.fromkeys(data, ""))
    build = Build(design, sources, tmp_path / "build", sources[-1], ())

    work(simulator, build, None)
    built = calls.read_text()
    assert [each for each in EXPECTED[simulator][0] if each not in built] == []
    assert any("a.v" in line.partition("b.sv")[0] for line in built.splitlines() if "b.sv" in line)
    for scratch in (tmp_path / "one", tmp_path / "two"):
        calls.unlink()
        work(simulator, build, Launch(7, scratch / "spec", scratch / "cocotb.xml", None))
        ran, wanted = calls.read_text(), (*EXPECTED[simulator][1], "rom.hex", "../up.hex")
        assert [each for each in wanted if each not in ran] == []
        assert "a.v" not in ran
    assert sorted(os.listdir(home)) == ["a.v", "b.sv", "rom.hex"]


def test_a_regression_goes_through_a_runner(ledtwin, stand_in, tmp_path, monkeypatch):
    if not shutil.which("iverilog"):
        pytest.skip("the stand-in needs Icarus on PATH")
    stand_in(ICARUS_AS_XRUN, "xrun")
    monkeypatch.setenv("SNAPSHOT", str(tmp_path / "snapshot"))
    monkeypatch.setenv("VPI", config.lib_entry("vpi", "icarus"))
    write_project(Path(), core())
    outcome = ledtwin("regress", "--sim", "xcelium", "--test", "blink", "--jobs", "1")
    assert (outcome.status, outcome.run["status"]) == (0, "pass"), outcome.out


@pytest.mark.parametrize("simulator", ["ghdl", "nvc"])
def test_a_simulator_for_vhdl_is_refused(ledtwin, stand_in, simulator):
    stand_in("\nexit 0", simulator)
    outcome = ledtwin("regress", "--chip", "MP3366", "--test", "power_reset", "--sim", simulator)
    assert outcome.status == 2
    assert "VHDL is not supported" in outcome.err
