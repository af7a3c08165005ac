"""`ledtwin matrix`, narrowed to the tests that reach the differences."""

import json
from dataclasses import replace

import pytest

from ledtwin.chip.diff import diff
from ledtwin_flow import matrix
from ledtwin_flow.cli import main

ONE_PAIR = ("--chip", "mpq3367", "--stub-chip", "mp3367")


@pytest.fixture
def run_matrix(tmp_path, capsys):
    def run(*words):
        status = main(["matrix", *words, "--jobs", "1", "--out", str(tmp_path / "out")])
        file = tmp_path / "out" / "matrix.json"
        printed = "".join(capsys.readouterr())
        return status, printed, json.loads(file.read_text()) if file.exists() else None

    return run


def verdicts(pair):
    return {each["name"]: each["verdict"] for each in pair["differences"]}


def test_the_two_3367s_differ_in_three_flags_and_the_headroom(run_matrix, tmp_path):
    status, printed, document = run_matrix("--test", "read_clear", "--test", "mode_strap")
    assert (status, document["passed"]) == (0, True), printed
    statuses = {(pair["model"], pair["stub"]): pair["status"] for pair in document["pairs"]}
    matched = {pair: status for pair, status in statuses.items() if status != "unmatched"}
    assert len(statuses) == 20
    assert matched == {("MPQ3367", "MP3367"): "agrees", ("MP3367", "MPQ3367"): "agrees"}
    assert "6 bits on the MPQ3367, 4 on the MPQ3364" in printed
    assert "found by mode_strap" in printed

    for model, stub in matched:
        results = json.loads((tmp_path / "out" / f"{model}-on-{stub}" / "results.json").read_text())
        named = set()
        for mismatch in (each for run in results["runs"] for each in run["mismatches"]):
            (subject,) = mismatch["subjects"]
            assert subject in " ".join([mismatch["summary"], *mismatch["details"]])
            named.add(subject)
        assert named == {"FT_LEDG", "FT_UVP", "FT_OCP", "headroom_o"}

    status, _, document = run_matrix("--test", "no_such_test")
    assert (status, document["passed"]) == (2, False)


def test_it_fails_on_what_simulation_misses_and_on_what_diff_omits(run_matrix, monkeypatch):
    def forgetful(a, b):
        return [each for each in diff(a, b) if each.name != "FT_UVP"]

    monkeypatch.setattr(matrix, "diff", forgetful)
    status, printed, document = run_matrix(*ONE_PAIR, "--test", "read_clear")
    (pair,) = document["pairs"]
    assert (status, document["passed"], pair["status"]) == (1, False, "disagrees")
    assert verdicts(pair) == {
        "FT_LEDG": "found",
        "FT_OCP": "found",
        "FT_UVP": "unlisted",
        "headroom_with_strap": "missed",
        "measured_dim_hz": "invisible",
    }
    assert "FT_UVP is 0, expected 1" in printed
    assert "rerun: ledtwin regress --chip MPQ3367 --stub-chip MP3367 --test read_clear" in printed


@pytest.mark.parametrize(
    ("flags", "status"), [((), "agrees"), (("--timeout", "0.01"), "incomplete")]
)
def test_a_run_that_does_not_end_is_no_agreement(run_matrix, monkeypatch, flags, status):
    monkeypatch.setattr(matrix, "diff", lambda a, b: [replace(d, subjects=()) for d in diff(a, b)])
    exit_status, _, document = run_matrix(*ONE_PAIR, "--test", "fsp_strap", *flags)
    assert (exit_status, document["pairs"][0]["status"]) == (int(status != "agrees"), status)


def test_a_variant_is_held_against_the_chip_that_it_extends(run_matrix, tmp_path):
    variant = tmp_path / "slow_ff.toml"
    variant.write_text('format = 1\nextends = "MPQ3367"\n[timers.ff_release]\ntypical_us = 900\n')
    flags = "--chip", str(variant), "--stub-chip", "MPQ3367", "--test", "fault_pin"
    status, printed, document = run_matrix(*flags)
    assert status == 0, printed
    assert verdicts(document["pairs"][0]) == {"ff_release": "found"}


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (("--chip", "MP3366"), "no pair's pins can be matched"),
        (("--chip", "MP3367", "--stub-chip", "MP3367"), "not its own sibling"),
        (("--stub-chip", "MPQ3376"), "MPQ3367"),
    ],
)
def test_a_command_with_nothing_to_simulate_is_refused(run_matrix, flags, said):
    status, printed, document = run_matrix(*flags)
    assert (status, document) == (2, None)
    assert said in printed
