"""Sequences compose, and the bench is open to a pyuvm user."""

import re
from pathlib import Path

import pytest

FOLDER = Path(__file__).parent / "extending"
FILES = (FOLDER / "composing.py", FOLDER / "uvm_tests.py")


@pytest.mark.parametrize(
    "test",
    ["in_series", "cancelled_anywhere", "reuses_built_ins", "overrides", "uses_registers", "bare"],
)
def test_what_a_test_expects_of_the_bench_holds(simulate, test):
    report = simulate(test, test_files=FILES).report
    assert (report["status"], report["error"], report["mismatches"]) == ("pass", "", [])


def test_transfers_of_sequences_side_by_side_stay_whole_and_take_turns(simulate):
    outcome = simulate("side_by_side", test_files=FILES)
    assert outcome.status == "pass", outcome.report
    whole = r"S 38W A .. A( .. A| Sr 38R A .. N)? P|S 38R A .. N P"
    assert all(re.fullmatch(whole, line) for line in outcome.transfers)
    assert sum("38W A 03" in line for line in outcome.transfers) >= 6


@pytest.mark.parametrize(
    ("test", "error"),
    [
        ("raises_in_run", "RuntimeError: boom\nuvm_tests.py, line "),
        ("raises_in_a_task", "RuntimeError: boom"),
        ("raises_in_sequence", "RuntimeError: boom"),
        ("raises_in_build", "RuntimeError: boom"),
        ("logs_in_check", "two were lost"),
        ("wrong_mirror", "does not match mirrored value"),
        ("overrides_late", "DimAgent by MarkedAgent came too late"),
        ("drives_passive", "the dim agent is passive"),
        ("no_objection", "raised no objection"),
        ("keeps_objecting", "limit_s of 0.002"),
        ("empty_body", "did nothing"),
        ("asks_for_a_typo", "'thermall'; the nearest is thermal"),
        ("expects_a_text", "a condition and then a text"),
    ],
)
def test_no_mistake_passes(simulate, test, error):
    outcome = simulate(test, test_files=FILES)
    assert outcome.status == "error"
    assert error in outcome.report["error"]


def test_a_test_that_builds_no_environment_is_still_judged(simulate):
    assert simulate("bare", test_files=FILES, tamper={"boost_en_o": "1'b1"}).status == "fail"


@pytest.mark.parametrize("keep_going", [False, True])
def test_a_false_expectation_fails_with_its_time_and_line(simulate, keep_going):
    report = simulate("expects_wrongly", test_files=FILES, keep_going=keep_going).report
    first, *later = report["mismatches"]
    lines = FILES[1].read_text().splitlines()
    line = next(n for n, text in enumerate(lines, 1) if "the converter runs" in text)
    assert (report["status"], report["error"], first["time_ns"]) == ("fail", "", 1_500_000)
    assert first["summary"] == "expectation failed: the converter runs"
    assert first["details"][0].startswith(f"uvm_tests.py, line {line}: self.expect(")
    rest = ["expectation failed: self.expect(self.powered)"] if keep_going else []
    assert [each["summary"] for each in later] == rest


def test_an_override_in_a_test_file_reaches_the_built_in_tests(simulate, tmp_path):
    (tmp_path / "mine.py").write_text(
        "from pyuvm import uvm_factory\n"
        "from ledtwin_tb.agents.dim import DimAgent\n"
        "class Mine(DimAgent):\n"
        "    def check_phase(self): self.logger.error('mine ran')\n"
        "uvm_factory().set_type_override_by_type(DimAgent, Mine)\n"
    )
    assert (
        simulate("reset_values", test_files=(tmp_path / "mine.py",)).report["error"] == "mine ran"
    )
