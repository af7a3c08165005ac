"""A run that is forked from a waiting simulator is as good as one with a simulator of its own."""

import os
import shutil

import pytest

from flow.support import core, processes_in, write_project

TESTS = """
import os, random, signal
import ledtwin_sequences
from ledtwin_sequences import ChipSequence

notes = open(f"notes-{os.getpid()}", "w")  # and never closed

class Probe(ChipSequence):
    async def body(self):
        self.expect(not hasattr(ledtwin_sequences, "trace"), "nothing of another run")
        ledtwin_sequences.trace = True
        print(os.getppid(), file=notes)
        print("drawn:", random.random())
        await self.power_up(wait=False)
        await self.wait(50_000)

class Orphan(ChipSequence):
    cost_s = 9

    async def body(self):
        os.kill(os.getppid(), signal.SIGKILL)
        await self.wait(1)
"""
READS = """
  reg [7:0] rom[0:0];
  integer first;
  initial begin
    $readmemh("data.txt", rom);
    first = $fgetc(file);
    $display("drawn: %0d %h %c", $random, rom[0], first);
  end
"""
OPENS_LATE = 'integer file; initial file = $fopen("data.txt", "r");'
OPENS_EARLY = 'int file = $fopen("data.txt", "r");'  # before any process, and before Python


@pytest.fixture
def probe(ledtwin, tmp_path):
    """Runs two seeds. Gives the outcome, what each log drew, and the parents of the runs."""

    def run(verilog, *flags):
        write_project(tmp_path, core(verilog))
        (tmp_path / "mine.py").write_text(TESTS)
        (tmp_path / "data.txt").write_text("a5\n")
        outcome = ledtwin("regress", "--test", "probe", "--seeds", "2", "--jobs", "1", *flags)
        logs = [(outcome.folder / run["log"]).read_text() for run in outcome.results["runs"]]
        drawn = [[line for line in log.splitlines() if "drawn:" in line] for log in logs]
        parents = []
        for file in tmp_path.glob("notes-*"):
            parents += map(int, file.read_text().split())
            file.unlink()
        assert set(processes_in(tmp_path)) <= {os.getpid()}
        return outcome, drawn, parents

    return run


def essence(outcome):
    return [{**run, "cpu_s": 0} for run in outcome.results["runs"]]


def test_forked_runs_are_apart_and_repeat_plain_ones_exactly(probe, monkeypatch):
    forked, drawn, (one, other) = probe(OPENS_LATE + READS)
    assert forked.status == 0
    assert one == other != os.getpid()
    assert drawn[0] != drawn[1]
    assert all("drawn: 303379748 a5 a" in lines for lines in drawn)  # IEEE 1364's first $random
    monkeypatch.setenv("LEDTWIN_FORK", "0")
    plain, drawn_plainly, parents = probe(OPENS_LATE + READS)
    assert parents == [os.getpid()] * 2
    assert (essence(plain), drawn_plainly) == (essence(forked), drawn)


def test_a_file_that_is_open_before_time_0_is_not_shared(probe):
    outcome, drawn, parents = probe(OPENS_EARLY + READS)
    assert (outcome.status, parents) == (0, [os.getpid()] * 2)
    assert all("drawn: 303379748 a5 a" in lines for lines in drawn)


def test_an_error_before_time_0_fails_every_run(probe):
    outcome, _, parents = probe(
        'function int complain(int x); $error("too early"); return x; endfunction\n'
        "int early = complain(1);"
    )
    assert os.getpid() not in parents
    assert ["too early" in run["message"] for run in outcome.results["runs"]] == [True, True]


def test_a_script_around_the_simulator_has_its_say_in_every_run(probe, tmp_path, monkeypatch):
    (script := tmp_path / "bin/vvp").parent.mkdir()
    script.write_text(f'#!/bin/sh\n{shutil.which("vvp")} "$@"\nexit 3\n')
    script.chmod(0o755)
    monkeypatch.setenv("PATH", f"{script.parent}{os.pathsep}{os.environ['PATH']}")
    outcome, _, _ = probe("")
    assert ["with status 3" in run["message"] for run in outcome.results["runs"]] == [True, True]


def test_a_lost_server_costs_only_the_run_under_way(probe):
    outcome, _, _ = probe("", "--test", "orphan")
    statuses = [(run["test"], run["status"]) for run in outcome.results["runs"]]
    assert sorted(statuses) == [("orphan", "error")] * 2 + [("probe", "pass")] * 2
