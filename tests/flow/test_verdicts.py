"""Green must be earned."""

import re
import shlex
from dataclasses import asdict
from json import dumps
from pathlib import Path
from xml.etree import ElementTree

import pytest

from flow.support import core, write_project
from ledtwin.chip import load_chip
from ledtwin_flow.plan import Options, make_plan
from ledtwin_flow.regress import regress
from ledtwin_flow.run.verdict import describe, judge
from ledtwin_flow.sim.process import Ending
from ledtwin_flow.targets import Choice, load_targets
from ledtwin_tb.run_spec import Mismatch, RunReport

HANG = "reg spin = 0; initial begin #30000; forever spin = ~spin; end"
BLINK = ("regress", "--test", "blink")


def junit_counts(outcome):
    root = ElementTree.parse(outcome.folder / "junit.xml").getroot()
    # What junit-10.xsd, of Jenkins's xunit plug-in, allows on the root and on a suite.
    assert set(root.attrib) == {"name", "time", "tests", "failures", "errors"}
    for suite in root:
        assert set(suite.attrib) == {*root.attrib, "skipped"}
        assert re.fullmatch(r"\d+\.\d{1,3}", suite.get("time"))
    counts = (int(root.get(name)) for name in ("tests", "failures", "errors"))
    return (*counts, sum(int(suite.get("skipped")) for suite in root))


def test_a_right_design_passes_and_every_report_names_it(ledtwin, tmp_path):
    write_project(tmp_path, core())
    outcome = ledtwin(*BLINK)
    results, run = outcome.results, outcome.run
    assert (outcome.status, results["passed"], results["format"]) == (0, True, 1)
    assert len(results["design"].pop("sha256")) == 64
    assert results["design"] == {"kind": "user", "top": "core", "config": "ledtwin.toml"}
    assert (run["chip"], run["test"], run["seed"], run["status"]) == ("MP3366", "blink", 1, "pass")
    assert run["checks"] > 0 and run["sim_ms"] > 0.05
    assert (outcome.folder / run["log"]).is_file()
    assert "PASSED: your design core" in outcome.out
    assert "pass    MP3366 blink seed 1" in outcome.err
    assert junit_counts(outcome) == (1, 0, 0, 0)


@pytest.mark.parametrize("value", ["1'bx", "1'bz", "1'b1"])
def test_a_wrong_output_fails_and_its_rerun_line_repeats_it(ledtwin, tmp_path, value):
    write_project(tmp_path / "my project", core(boost_en_o=value))
    outcome = ledtwin(*BLINK, "--config", "my project/ledtwin.toml", "--seed", "7")
    first = outcome.run
    assert (outcome.status, outcome.results["passed"], first["status"]) == (1, False, "fail")
    assert first["message"].startswith("MP3366 blink seed 7, at ")
    assert "boost_en_o" in first["message"]
    assert junit_counts(outcome) == (1, 1, 0, 0)
    again = ledtwin(*shlex.split(first["rerun"])[1:])
    assert again.run["message"] == first["message"]
    assert (again.folder / again.run["waves"]).stat().st_size > 0
    assert again.folder == tmp_path / "build/rerun/MP3366-blink-7"
    assert outcome.run == first
    assert (outcome.folder / first["log"]).exists()


@pytest.mark.parametrize(
    "statement",
    [
        "$finish;",
        "#40000 $finish;",
        "#40000 $stop;",
        "#40000 $fatal;",
        '#40000 $error("oh");',
        'begin #1000 $write("x"); $error("boom"); end',
    ],
)
def test_a_design_that_ends_early_or_logs_an_error_never_passes(ledtwin, tmp_path, statement):
    write_project(tmp_path, core(f"initial {statement}"))
    outcome = ledtwin(*BLINK)
    assert (outcome.status, outcome.results["passed"], outcome.run["status"]) == (1, False, "error")
    assert junit_counts(outcome) == (1, 0, 1, 0)


def test_a_hang_is_stopped_by_the_timeout(ledtwin, tmp_path):
    write_project(tmp_path, core(HANG))
    outcome = ledtwin(*BLINK, "--timeout", "2")
    assert (outcome.status, outcome.run["status"]) == (1, "timeout")
    assert "--timeout 2" in outcome.run["rerun"]


def test_a_hang_is_stopped_when_simulated_time_stands_still(tmp_path):
    write_project(tmp_path, core(HANG))
    targets = load_targets(Choice(config=tmp_path / "ledtwin.toml"))
    results = regress(make_plan(targets, Options(tests=("blink",), stall_s=2)), tmp_path / "out")
    assert not results.passed
    assert results.runs[0].status == "timeout"
    assert "stood still" in results.runs[0].message


@pytest.mark.parametrize(
    ("verilog", "words"),
    [
        (core("wire = ;"), "syntax error"),
        (core("no_such_block block ();"), "Unknown module type: no_such_block"),
        ("modul core; endmodule", "syntax error"),
    ],
    ids=["syntax", "module", "no ports"],
)
def test_a_failed_build_shows_the_simulators_message_and_replaces_a_pass(
    ledtwin, tmp_path, verilog, words
):
    write_project(tmp_path, core())
    assert ledtwin(*BLINK).status == 0
    write_project(tmp_path, verilog)
    outcome = ledtwin(*BLINK, "--seeds", "2")
    assert (outcome.status, outcome.results["passed"]) == (1, False)
    assert [run["status"] for run in outcome.results["runs"]] == ["error", "error"]
    assert words in outcome.out and "core.v:" in outcome.out
    assert outcome.out.count("did not build") == 1


def test_fail_fast_leaves_an_incomplete_result(ledtwin, tmp_path):
    write_project(tmp_path, core(boost_en_o="1'b1"))
    outcome = ledtwin(*BLINK, "--seeds", "5", "--jobs", "1", "--fail-fast")
    assert (outcome.status, outcome.results["complete"], outcome.run["seed"]) == (1, False, 1)


def test_a_seed_repeats_alone_or_among_others_and_seeds_differ(ledtwin):
    def essence(run):
        return run["stimulus_sha256"], run["sim_ms"], run["checks"]

    chosen = ("regress", "--chip", "MPQ3367", "--smoke")
    first = ledtwin(*chosen, "--list").out.split()[1]
    among = ledtwin(*chosen, "--test", first, "--seeds", "3", "--jobs", "2").results
    alone = ledtwin(*chosen, "--test", first, "--seed", "2", "--waves")
    assert among["design"]["kind"] == "stub"
    assert "PASSED: the bundled MPQ3367 stub" in alone.out
    assert essence(alone.run) == essence(among["runs"][1])
    assert len({run["stimulus_sha256"] for run in among["runs"]}) == 3


@pytest.fixture(scope="module")
def run():
    return make_plan(load_targets(Choice(chips=("MP3367",))), Options()).runs()[0]


GOOD_REPORT = dumps(asdict(RunReport("pass", 1000, 5)))
GOOD_RECORD = "<testsuites><testcase/></testsuites>"


@pytest.mark.parametrize(
    ("report", "record", "exit_code", "status"),
    [
        (GOOD_REPORT, GOOD_RECORD, 0, "pass"),
        (None, GOOD_RECORD, 0, "error"),
        (GOOD_REPORT[:-9], GOOD_RECORD, 0, "error"),
        (dumps(asdict(RunReport("pass", 1000, 0))), GOOD_RECORD, 0, "error"),
        (GOOD_REPORT, "<testsuites/>", 0, "error"),
        (GOOD_REPORT, "<testsuites><testcase><failure/></testcase></testsuites>", 0, "error"),
        (GOOD_REPORT, GOOD_RECORD, -11, "error"),
    ],
    ids=["sound", "no report", "cut report", "no checks", "no test", "failed test", "crash"],
)
def test_a_pass_needs_every_witness(run, tmp_path: Path, report, record, exit_code, status):
    if report:
        (tmp_path / "report").write_text(report)
    (tmp_path / "record").write_text(record)
    ending = Ending(exit_code, None, 0.1, "", "")
    assert (
        judge(run, Options(), ending, tmp_path / "report", tmp_path / "record", 0).status == status
    )


def test_an_error_beside_a_mismatch_is_shown_too(run, tmp_path):
    mismatch = Mismatch(500, "level_o", ("level_o",), "level_o is 3")
    report = RunReport("fail", 1000, 5, (mismatch,), error="the bench gave up")
    (tmp_path / "report").write_text(dumps(asdict(report)))
    ending = Ending(0, None, 0.1, "", "")
    result = judge(run, Options(), ending, tmp_path / "report", tmp_path / "record", 0)
    assert result.status == "fail"
    assert "level_o is 3" in result.message and "the bench gave up" in result.message


def test_a_mismatch_says_what_when_and_on_whose_word(run):
    mismatch = Mismatch(
        time_ns=41_280_000,
        check="read",
        subjects=("FT_LEDG",),
        summary="register 0x02 read 0x20, expected 0x00",
        details=("FT_LEDG is 1, expected 0",),
        source="Table 3",
        assumes=("latched_flags",),
        explained_by=("latched_flags=sticky",),
    )
    assert describe(run, mismatch).splitlines() == [
        f"MP3367 {run.test.name} seed 1, at 41.280 ms: register 0x02 read 0x20, expected 0x00",
        "  FT_LEDG is 1, expected 0",
        "  MP3367 datasheet, Table 3; assumes latched_flags",
        "  --assume latched_flags=sticky would explain it",
    ]


def test_the_verdict_counts_what_was_waived(ledtwin, tmp_path):
    write_project(tmp_path, core(boost_en_o="1'b1"))
    outcome = ledtwin(*BLINK, "--waive", "boost_en_o")
    waived = outcome.run["waived"]["boost_en_o"]
    assert outcome.status == 0
    assert re.search(rf"^PASSED: .*; {waived} mismatch(es)? WAIVED$", outcome.out, re.MULTILINE)


@pytest.mark.parametrize(
    ("alive", "test", "bus_checks", "status"),
    [
        (False, "i2c_addresses", "sda_oe_o acknowledge register_read sda_timing", "error"),
        (False, "i2c_addresses", "acknowledge", "error"),
        (True, "blink", "", "error"),
        (True, "i2c_addresses", "", "pass"),
    ],
)
def test_a_run_with_nothing_left_to_check_is_no_pass(
    ledtwin, tmp_path, alive, test, bus_checks, status
):
    pins = load_chip("MPQ3367").pins.values()
    outputs = [pin.name for pin in pins if pin.direction == "output" and not pin.optional]
    dead = {} if alive else dict.fromkeys(outputs, "0")
    write_project(tmp_path, core(chip="MPQ3367", **dead), chip="MPQ3367")
    waived = [*(pin for pin in outputs if pin != "sda_oe_o"), *bus_checks.split()]
    run = ledtwin("regress", "--test", test, *(f"--waive={name}" for name in waived)).run
    assert run["status"] == status, run["message"]
    assert ("nothing is left to check" in run["message"]) == (status == "error")
