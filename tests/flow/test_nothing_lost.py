"""Signals, two commands at once, other people's files, stale builds and floods."""

import json
import signal
import time
from contextlib import contextmanager
from xml.etree import ElementTree

import pytest

from flow.support import core, processes_in, start, write_project
from ledtwin_flow import limits

BLINK = ("regress", "--test", "blink")


def wait_for(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("it never happened")


@contextmanager
def lingering(folder):
    """A command that has finished one run, and is in the middle of another."""
    write_project(folder, core())
    with start(folder, *BLINK, "--test", "linger", "--jobs", "1") as command:
        try:
            assert "pass" in command.stderr.readline()
            log = folder / "build/regress/MP3366/linger-1.log"
            wait_for(lambda: log.exists() and log.stat().st_size)
            yield command
        finally:
            command.kill()


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_ends_every_simulator_and_keeps_the_finished_runs(tmp_path, number, status):
    with lingering(tmp_path) as command:
        command.send_signal(number)
        out, _ = command.communicate(timeout=60)
    results = json.loads((tmp_path / "build/regress/results.json").read_text())
    assert (command.returncode, results["passed"], results["complete"]) == (status, False, False)
    assert [(run["test"], run["status"]) for run in results["runs"]] == [("blink", "pass")]
    assert "INCOMPLETE" in out and "PASSED" not in out
    assert ElementTree.parse(tmp_path / "build/regress/junit.xml").getroot().get("errors") == "1"
    assert not processes_in(tmp_path)


def test_a_second_command_is_refused_and_a_killed_one_leaves_no_simulator(
    ledtwin, tmp_path, monkeypatch
):
    project = tmp_path / "project"
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    with lingering(project):
        second = ledtwin("regress", "--chip", "MP3366", "--out", "project/build/regress")
        assert second.status == 2
        assert "another ledtwin command" in second.err
        assert processes_in(project)
    wait_for(lambda: not processes_in(project))
    assert second.results["passed"] is False


def test_only_our_own_files_are_deleted(ledtwin, tmp_path):
    write_project(tmp_path, core())
    logs = ledtwin(*BLINK, "--out", ".").folder / "MP3366"
    (logs / "notes.log").write_text("mine")
    assert ledtwin(*BLINK, "--out", ".", "--seed", "2").status == 0
    assert {log.name for log in logs.glob("*.log")} == {"notes.log", "build.log", "blink-2.log"}
    assert (tmp_path / "core.v").exists()


def test_a_file_of_the_users_is_not_overwritten(ledtwin, tmp_path):
    (tmp_path / "results.json").write_text("mine")
    outcome = ledtwin("regress", "--chip", "MP3366", "--out", ".")
    assert outcome.status == 2
    assert "results.json was not written by ledtwin" in outcome.err
    assert (tmp_path / "results.json").read_text() == "mine"


def test_a_change_to_an_include_or_a_define_is_built_and_a_bad_config_voids_a_pass(
    ledtwin, tmp_path
):
    verilog = core('`include "stuck.vh"', boost_en_o="stub_boost_en_o | `STUCK ^ `FLIP")
    digests = set()
    for stuck, flip, status in [(0, 0, 0), (1, 0, 1), (1, 1, 0)]:
        write_project(tmp_path, verilog, f'defines = ["FLIP=1\'b{flip}"]')
        (tmp_path / "stuck.vh").write_text(f"`define STUCK 1'b{stuck}\n")
        outcome = ledtwin(*BLINK)
        assert outcome.status == status
        digests.add(outcome.results["design"]["sha256"])
    assert len(digests) == 3
    write_project(tmp_path, verilog, "no_such_key = 1")
    outcome = ledtwin(*BLINK)
    assert (outcome.status, outcome.results["passed"]) == (2, False)


def test_a_flooded_log_is_cut_and_an_error_in_the_cut_part_still_counts(ledtwin, tmp_path):
    flood = f'repeat (20000) $display("{"flood " * 16}");'
    write_project(tmp_path, core(f'initial begin {flood} $error("<a&\\033"); {flood} end'))
    outcome = ledtwin(*BLINK)
    log = (outcome.folder / outcome.run["log"]).read_bytes()
    assert len(log) < 1.1 * 2**20
    assert b"ledtwin left out" in log
    assert outcome.run["status"] == "error"
    error = ElementTree.parse(outcome.folder / "junit.xml").find(".//error")
    assert "<a&\\x1b" in error.text


def test_a_file_that_the_design_floods_is_cut_short(ledtwin, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_WRITTEN_BYTES", 2**20)
    flood = 'integer f; initial begin f = $fopen("big"); repeat (200000) $fdisplay(f, f); end'
    write_project(tmp_path, core(flood))
    ledtwin(*BLINK)
    assert (tmp_path / "big").stat().st_size == 2**20
