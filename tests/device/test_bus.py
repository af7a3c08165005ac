"""Real pads, clock stretching, the speed modes and the pointer rules, in simulation."""

import os
import re
from pathlib import Path

import pytest

from device.project import write_device, write_project
from ledtwin.chip import load_chip
from ledtwin.errors import InputError
from ledtwin_flow.sim.verilator.installation import find_verilator

whole = pytest.mark.skipif(not os.environ.get("LEDTWIN_WHOLE"), reason="set LEDTWIN_WHOLE=1")
STRETCHES = {"bus": "stretch_us = 8", "STRETCH": 70}  # for 7 µs
GAIN = "  assign gain_o"
WRONG = {
    "sda_high": ({"BUG": "sda_high"}, "the design drives SDA high"),
    "scl_high": ({"BUG": "scl_high"}, "the design drives SCL high"),
    "unpromised": ({"STRETCH": 30}, "expected no clock stretch"),
    "too long": ({**STRETCHES, "STRETCH": 90}, "a clock stretch of at most 8 µs"),
    "no_setup": ({**STRETCHES, "BUG": "no_setup"}, "let SCL rise 0 ns after it moved SDA"),
    "cuts a clock": (
        {
            **STRETCHES,
            "edit": ("count <= count + 4'd1;", "{count, holding} <= {count + 4'd1, 16'd2};"),
        },
        "pulled SCL low while it was high",
    ),
}


@pytest.mark.parametrize(
    "design",
    [
        {},
        STRETCHES,
        {"STRETCH": 4},  # which ends before any controller could see it
        {"edit": (GAIN, f"  pullup (weak1) (sda), (scl);\n{GAIN}")},
        {"edit": (GAIN, f"  pullup (sda), (scl);\n{GAIN}"), **STRETCHES},
    ],
    ids=["plain", "stretches", "unseen hold", "weak pull-ups", "pull-ups"],
)
def test_a_right_design_with_pads_passes(ledtwin, design):
    write_project(**design)
    done = ledtwin("regress", "--test", "exchange")
    assert done.status == 0, done.out


@pytest.mark.parametrize("name", WRONG)
def test_a_wrong_use_of_the_lines_fails_and_is_named(ledtwin, name):
    design, message = WRONG[name]
    write_project(**design)
    done = ledtwin("regress", "--test", "exchange")
    assert (done.status, done.run["status"]) == (1, "fail")
    assert message in done.run["mismatches"][0]["summary"]


@pytest.mark.parametrize(
    "edit",
    [("", ""), ("if (state == ADDRESS && shift[7:1] != 7'h50) state <= IDLE;", "holding <= 1;")],
)
def test_a_clock_that_is_held_for_ever_ends_the_run_at_once(ledtwin, edit):
    write_project(**STRETCHES, BUG="hangs", edit=edit)
    run = ledtwin("regress", "--test", "i2c_bursts").run
    assert "a clock stretch of at most 8 µs" in run["message"]
    assert run["sim_ms"] <= 2


@whole
@pytest.mark.parametrize(("bug", "status"), [("none", "pass"), ("sda_high", "fail")])
def test_verilator_tells_a_line_that_is_driven_high(ledtwin, bug, status):
    try:
        find_verilator()
    except InputError as error:
        pytest.skip(str(error))
    write_project(**STRETCHES, BUG=bug)
    done = ledtwin("regress", "--test", "i2c_cut_bytes", "--sim", "verilator")
    assert done.run["status"] == status
    assert ("the design drives SDA high" in done.out) == (status == "fail")


@pytest.mark.parametrize(("released", "status"), [("1'bz", "pass"), ("1'b1", "fail")])
def test_an_led_driver_may_have_pads_too(ledtwin, released, status):
    assert ledtwin("init", ".", "--chip", "MPQ3367").status == 0
    top = Path("rtl/ledtwin_mpq3367.v")
    text = re.sub(r"input +wire +sda_i,", "inout wire sda,", top.read_text())
    text = re.sub(r"output +wire +sda_oe_o,", "", text)
    pad = f"wire sda_i = sda; wire sda_oe_o; assign sda = sda_oe_o ? 1'b0 : {released};"
    top.write_text(text.replace("\n);", f"\n); {pad}", 1))
    with Path("ledtwin.toml").open("a") as config:
        config.write('[pads]\nsda = "sda"\n')
    done = ledtwin("regress", "--test", "i2c_endings")
    assert done.run["status"] == status
    assert ("the design drives SDA high" in done.out) == (status == "fail")


@whole
@pytest.mark.parametrize(
    ("khz", "mhz", "status"),
    [(100, 2, "pass"), (400, 2, "fail"), (1000, 20, "pass"), (1000, 5, "fail")],
)
def test_a_design_must_keep_up_with_its_speed(ledtwin, khz, mhz, status):
    write_project(f"max_khz = {khz}", more=f"[clocks]\nclk_i = {{ mhz = {mhz} }}")
    assert ledtwin("regress", "--test", "i2c_minimum_timings").run["status"] == status


@pytest.mark.parametrize(
    ("more", "edit", "message"),
    [
        ('[outputs]\nsda_oe_o = "gain_o[0]"', ("", ""), "the pad gives sda_oe_o"),
        ('[bus]\nspike_filter = "pad"', ("", ""), "own pads cannot have"),
        ("", ("inout  wire       sda", "input wire sda"), "sda is an input, and not an inout"),
        ("", ("inout  wire       sda", "inout wire [1:0] sda"), "a pad has 1 bit"),
    ],
)
def test_a_mistake_in_pads_is_refused(ledtwin, more, edit, message):
    write_project(more=more, edit=edit)
    done = ledtwin("regress", "--list")
    assert done.status == 2
    assert "ledtwin.toml: pads." in done.err
    assert message in done.err


@pytest.mark.parametrize(
    ("khz", "low_ns", "high_ns", "valid_ns"),
    [(100, 4700, 4000, 3450), (101, 1300, 600, 900), (1000, 500, 260, 450)],
)
def test_the_times_follow_the_speed(ledtwin, khz, low_ns, high_ns, valid_ns):
    bus = load_chip(write_device(f"max_khz = {khz}")).bus
    assert (bus.low_ns, bus.high_ns, bus.max_data_hold_ns) == (low_ns, high_ns, valid_ns)


HABITS = {
    "wraps, and a STOP resets": (
        {"POINTER_END": "wraps", "STOP_RESETS": 1},
        "auto_increment=true pointer_end=wraps pointer_after_stop=zero",
    ),
    "increment bit, sticks": (
        {"POINTER_END": "sticks", "INCREMENT_BIT": 1},
        "increment_bit=set pointer_end=sticks",
    ),
    "two bytes": ({"POINTER_BYTES": 2, "bus": "pointer_bytes = 2"}, "auto_increment=true"),
}


@pytest.mark.parametrize(
    "name", [next(iter(HABITS)), *(pytest.param(n, marks=whole) for n in [*HABITS][1:])]
)
def test_a_first_run_offers_the_whole_set_under_which_it_then_passes(ledtwin, name):
    design, settings = HABITS[name]
    write_project(assume="", **design)
    first = ledtwin("regress", "--test", "i2c_bursts")
    mismatch = first.run["mismatches"][0]
    assert (mismatch["explained_by"], mismatch["explains_run"]) == ([settings], True)
    flags = re.search(r"each to its end:\n(.*)", first.out)[1].split()
    tests = () if os.environ.get("LEDTWIN_WHOLE") else ("--test", "i2c_bursts")
    second = ledtwin("regress", *tests, *flags)
    assert second.status == 0, second.out


def test_no_set_is_offered_for_a_pointer_that_skips(ledtwin):
    write_project(assume="", edit=("pointer + 16'd1 & mask", "pointer + 16'd2 & mask"))
    done = ledtwin("regress", "--test", "i2c_bursts")
    assert done.run["status"] == "fail"
    assert not done.run["mismatches"][0]["explains_run"]
    assert "Other assumptions" not in done.out
