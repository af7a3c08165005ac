"""Designs that differ from the stub in pins, clocks, language or completeness."""

import re
from xml.etree import ElementTree

import pytest

import ledtwin_rtl
from flow.support import core, write_project

BLINK = ("regress", "--test", "blink")
EXPECT_FAIL = '[[expect_fail]]\ntest = "blink"\nreason = "ticket <230>"'


def test_rtl_and_top_need_no_config(ledtwin):
    files = map(str, ledtwin_rtl.sources("MP3366"))
    design = ("regress", "--chip", "mp3366", "--rtl", *files, "--top", "ledtwin_mp3366", "--smoke")
    outcome = ledtwin(*design, "--test", ledtwin(*design, "--list").out.split()[1])
    assert (outcome.status, outcome.results["design"]["kind"]) == (0, "user")
    assert outcome.results["chips"]["MP3366"]["beyond_recommended"] is False
    assert "--top ledtwin_mp3366" in outcome.run["rerun"]


def test_a_systemverilog_design_with_its_own_names_and_clock(ledtwin, tmp_path):
    checks = """
      logic [1:0] seen = 0;
      realtime last = 0;
      always @(posedge osc) begin
        if (seen == 2 && $rtoi($realtime - last + 0.5) != 250) $error("wrong period");
        if (seen < 2) seen++;
        last = $realtime;
      end
      initial #60000 if (seen != 2 || SIZE != 3) $error("no clock, or no parameter");
    """
    verilog = core(checks, boost_en_o="~stub_boost_en_o")
    verilog = verilog.replace(
        "module core (", "module core #(parameter SIZE = 1) (input osc, inout vdd,"
    )
    verilog = re.sub(r"(?<![.\w])en_i\b", "enable", verilog)
    config = """parameters = { SIZE = 3 }
        [clocks]
        osc = { mhz = 4 }
        [inputs]
        enable = "en_i"
        vdd = "1'b1"
        [outputs]
        boost_en_o = "~boost_en_o"
    """
    write_project(tmp_path / "étude 1", verilog, config)
    outcome = ledtwin(*BLINK, "--config", "étude 1/ledtwin.toml", "--out", "résultats", "--waves")
    assert outcome.status == 0, outcome.out
    assert (outcome.folder / outcome.run["waves"]).stat().st_size > 0


@pytest.mark.parametrize(("gated", "status"), [("true", "pass"), ("false", "error")])
def test_a_gated_clock_stops_and_resumes_on_request(ledtwin, tmp_path, gated, status):
    checks = """
      reg wanted = 0;
      integer cycles = 0;
      always @(posedge osc) cycles = cycles + 1;
      initial begin
        #10000 wanted = 1;
        #4900 wanted = 0;
        #20000 if (cycles != 5) $error("%0d cycles", cycles);
      end
      assign osc_req = wanted;
    """
    verilog = core(checks).replace("module core (", "module core (input osc, output osc_req,")
    config = f'[clocks]\nosc = {{ mhz = 1, gated = {gated} }}\n[outputs]\nclk_req_o = "osc_req"'
    # The stub's own clock would stop with the request, so it gets one that never does.
    config += "\n[clocks.clk_i]\nmhz = 10"
    write_project(tmp_path, verilog, config)
    assert ledtwin(*BLINK).run["status"] == status


def test_a_users_test_that_raises_is_an_error_that_shows_where(ledtwin, tmp_path):
    write_project(tmp_path, core())
    tests = tmp_path / "mine.py"
    tests.write_text(tests.read_text().replace("self.power_down()", "self.power_dwn()"))
    outcome = ledtwin(*BLINK)
    assert (outcome.status, outcome.run["status"]) == (1, "error")
    assert "power_dwn" in outcome.out


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_source_may_have_a_byte_order_mark(ledtwin, tmp_path, encoding):
    write_project(tmp_path, "")
    (tmp_path / "core.v").write_text(core('`include "empty.vh"'), encoding, newline="\r\n")
    (tmp_path / "empty.vh").write_text("\n")
    outcome = ledtwin(*BLINK)
    assert outcome.status == 0, outcome.out


@pytest.mark.parametrize(("place", "status"), [("design", "error"), ("pad", "pass")])
def test_the_pads_filter_keeps_spikes_from_the_design(ledtwin, tmp_path, place, status):
    watch = """
      time moved = 0;
      always @(scl_i) begin
        if (moved > 1000 && $time - moved <= 50) $error("a spike");
        moved = $time;
      end
    """
    write_project(tmp_path, core(watch, "MPQ3367"), f'[bus]\nspike_filter = "{place}"', "MPQ3367")
    runs = ledtwin("regress", "--test", "*spike*").results["runs"]
    assert status in {run["status"] for run in runs}
    assert all(run["status"] == "pass" for run in runs) == (status == "pass")


def test_a_partial_design_is_not_verified_where_it_is_absent(ledtwin, tmp_path):
    verilog = core(chip="MPQ3367", led_on_o="6'bx", boost_en_o="1'b1")
    write_project(tmp_path, verilog, 'absent = ["start_up"]', "MPQ3367")
    outcome = ledtwin("regress", "--smoke")
    assert outcome.status == 0, outcome.out
    assert re.search(r"PASSED: .* features NOT VERIFIED", outcome.out)
    chip = outcome.results["chips"]["MPQ3367"]
    unverified = {test["test"] for test in chip["not_run"] if test["why"] == "absent"}
    assert {"short_string", "mix_dimming"} <= set(chip["absent"])
    assert unverified and not unverified & {run["test"] for run in outcome.results["runs"]}
    skipped = ElementTree.parse(outcome.folder / "junit.xml").findall(".//testcase[skipped]")
    assert {case.get("name") for case in skipped} == unverified
    named = ledtwin("regress", "--test", min(unverified))
    assert named.status == 2 and "which this design lacks" in named.err


def test_a_waiver_is_counted_and_an_unused_one_is_reported(ledtwin, tmp_path):
    config = '[[waive]]\nname = "boost_en_o"\nreason = "ticket 212"'
    write_project(tmp_path, core(boost_en_o="1'b1"), config)
    outcome = ledtwin(*BLINK, "--waive", "retry")
    assert outcome.status == 0, outcome.out
    assert re.search(r"waived: boost_en_o \(ticket 212\), [1-9]\d* mismatch", outcome.out)
    assert "unused waiver: retry" in outcome.out
    waivers = outcome.results["chips"]["MP3366"]["waivers"]
    assert {w["name"]: w["mismatches"] > 0 for w in waivers} == {"retry": False, "boost_en_o": True}
    assert "ticket 212" in (outcome.folder / "junit.xml").read_text()


@pytest.mark.parametrize(
    ("verilog", "status", "words"),
    [
        (core(boost_en_o="1'b1"), 0, "1 failed as expected"),
        (core(), 1, "passed, but is listed under expect_fail"),
        (core("initial #40000 $finish;"), 1, "1 in error"),
    ],
    ids=["fails", "passes", "ends early"],
)
def test_an_expected_failure_holds_only_if_it_fails(ledtwin, tmp_path, verilog, status, words):
    write_project(tmp_path, verilog, EXPECT_FAIL)
    outcome = ledtwin(*BLINK)
    assert outcome.status == status
    assert outcome.run["status"] != "pass"
    assert words in outcome.out and "expected failure: blink (ticket <230>)" in outcome.out


def test_init_drafts_a_pin_map_and_marks_what_is_left(ledtwin, tmp_path):
    verilog = re.sub(r"(?<![.\w])(dim_i|level_o)\b", lambda m: m[1][:-2], core())
    (tmp_path / "core.v").write_text(verilog)
    files = ("core.v", *map(str, ledtwin_rtl.sources("MP3366")))
    assert (
        ledtwin("init", "my dv", "--chip", "mp3366", "--rtl", *files, "--top", "core").status == 0
    )
    config = tmp_path / "my dv/ledtwin.toml"
    draft = config.read_text()
    assert re.findall(r'(\w+) = "TODO".*perhaps (\w+)', draft) == [
        ("dim", "dim_i"),
        ("level_o", "level"),
    ]
    refused = ledtwin("regress", "--config", str(config))
    assert refused.status == 2 and "inputs.dim: replace TODO" in refused.err
    config.write_text(re.sub(r'"TODO".*perhaps (\w+)', r'"\1"', draft))
    assert ledtwin("regress", "--config", str(config), "--test", "example").status == 0


def test_init_never_overwrites(ledtwin, tmp_path):
    (tmp_path / "tests").mkdir()
    (tmp_path / "tests/example.py").write_text("mine")
    outcome = ledtwin("init", ".", "--chip", "MP3367")
    assert outcome.status == 2 and "example.py exists" in outcome.err
    assert [file.read_text() for file in tmp_path.rglob("*") if file.is_file()] == ["mine"]
