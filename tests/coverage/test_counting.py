"""What counts as covered, and the gate."""

from xml.etree import ElementTree

import pytest

from flow.support import core, write_project
from ledtwin_flow.results.coverage import declared, percentage, shortfalls
from ledtwin_flow.targets import Choice, load_targets

SURGE = ("regress", "--chip", "MP3366", "--test", "over_voltage")


def test_each_bin_is_hit_or_is_a_named_hole(results):
    entry = results("surge")["coverage"]["MP3366"]
    assert entry["points"]["faults.sinks"]["bins"]["ovp, chopped"] == 1
    assert "faults.strings: open, LED3" in entry["holes"]
    assert entry["hit"] + len(entry["holes"]) == entry["bins"]


def test_a_run_that_fails_covers_nothing(results, runs):
    assert results("heat")["coverage"]["MP3366"]["hit"] == 0
    assert not (runs / "heat" / "ucis.xml").exists()


def test_an_expected_failure_covers_nothing(ledtwin, tmp_path):
    config = '[[expect_fail]]\ntest = "thermal"\nreason = "known"'
    write_project(tmp_path, core(boost_en_o="stub_boost_en_o | hot_i"), config)
    outcome = ledtwin("regress", "--test", "thermal")
    assert (outcome.status, outcome.results["coverage"]["MP3366"]["hit"]) == (0, 0)


def test_what_only_a_waived_run_reached_is_listed(results):
    entry = results("waived")["coverage"]["MP3366"]
    assert "faults.modes: hot, mix" in entry["only_with_waivers"]
    assert len(entry["only_with_waivers"]) == entry["hit"]
    assert results("surge")["coverage"]["MP3366"]["only_with_waivers"] == []


def test_the_gate_decides_the_exit_status_and_every_report(ledtwin):
    outcome = ledtwin(*SURGE, "--min-coverage", "5")
    assert (outcome.status, outcome.results["passed"]) == (0, True)
    outcome = ledtwin(*SURGE, "--min-coverage", "90")
    assert (outcome.status, outcome.results["passed"]) == (1, False)
    assert "below the --min-coverage of 90 %\nFAILED" in outcome.out
    assert "hole: dimming.fades: mix, up\n" in outcome.out
    junit = ElementTree.parse(outcome.folder / "junit.xml").getroot()
    assert int(junit.get("failures")) + int(junit.get("errors")) == 1
    history = ElementTree.parse(outcome.folder / "ucis.xml").find("{UCIS}historyNodes")
    assert history.get("testStatus") == "false"
    assert ledtwin("regress", "--chip", "none").status == 2
    assert not (outcome.folder / "ucis.xml").exists()


@pytest.mark.parametrize("text", ["101", "-1", "nan", "most"])
def test_the_gate_is_a_percentage(ledtwin, text):
    outcome = ledtwin(*SURGE, f"--min-coverage={text}")
    assert outcome.status == 2
    assert "is not a percentage from 0 to 100" in outcome.err


def test_one_hole_is_never_rounded_away():
    coverage = {"A": {"bins": 5000, "hit": 4999}, "B": {"bins": 4, "hit": 4}}
    assert [percentage(entry) for entry in coverage.values()] == ["99.9 %", "100 %"]
    assert (shortfalls(coverage, 100), shortfalls(coverage, 99.98)) == (["A"], [])


def test_bins_that_a_design_is_not_asked_for_are_listed(tmp_path):
    write_project(tmp_path, core(chip="MPQ3367"), 'absent = ["phase_shift", "i2c"]', "MPQ3367")
    (target,) = load_targets(Choice(config=tmp_path / "ledtwin.toml"))
    entry = declared(target)
    assert "dimming.phase_shift" not in entry["points"]
    assert "dimming.phase_shift: pwm, 6 strings" in entry["left_out"]["absent"]
    assert "i2c.aborts: read, clock 9, STOP" in entry["left_out"]["absent"]
    assert "timers.all_short: expired" in entry["left_out"]["absent"]  # nothing can enable it
    rates = entry["left_out"]["not_recommended"]
    assert "dimming.modes: analog, duty above 50 %, above 5 kHz" in rates


def test_a_bin_that_an_assumption_rules_out_is_not_called_absent():
    choice = Choice(chips=("MPQ3367",), assume={"latched_flags": "read_clear"})
    entry = declared(load_targets(choice)[0])
    assert "cleared by a read" in entry["points"]["flags.ocp"]["bins"]
    assert entry["left_out"] == {"absent": [], "not_recommended": []}
