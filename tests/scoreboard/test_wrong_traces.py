"""A right trace, spoilt in one place, is red and says where."""

from dataclasses import replace

import pytest

from ledtwin.chip import load_chip
from ledtwin.chip.description import Named
from ledtwin.units import MS, US
from scoreboard.synthetic import Design, judge

CHIP = load_chip("MPQ3367")
END = 12 * MS


def short_and_repair(chip=CHIP):
    design = Design(chip)
    design.set(10 * US, "en_i", 1)
    design.dim(20 * US, 100 * US, 50 * US)
    design.set(MS, "led_high_i", 0b10)
    design.set(10 * MS, "led_high_i", 0)
    return design


def first_mismatch(trace, **options):
    report = judge(CHIP, trace, END, **options)
    assert report.status == "fail"
    return report.mismatches[0]


def test_the_unspoilt_trace_passes():
    assert judge(CHIP, short_and_repair().trace(END), END).status == "pass"


@pytest.mark.parametrize(
    ("pin", "wrong", "right"),
    [
        ("boost_en_o", 0, 1),
        ("pmos_on_o", 0, 1),
        ("ff_oe_o", 1, 0),
        ("led_fb_o", 0x1F, 0x3F),
        ("led_on_o", 0x3E, 0x3F),
        ("level_o", 129, 128),
        ("fsw_o", 3, 1),
        ("headroom_o", 1, 0),
        ("deep_dim_o", 1, 0),
        ("boost_en_o", "x", 1),
        ("led_on_o", "1111z1", 0x3F),
    ],
)
def test_a_glitch_of_one_nanosecond_is_an_error(pin, wrong, right):
    glitch = [(5 * MS, pin, wrong), (5 * MS + 1, pin, right)]
    assert first_mismatch(short_and_repair().trace(END) + glitch).check == pin


@pytest.mark.parametrize("pin", ["pmos_on_o", "boost_en_o", "ff_oe_o", "level_o"])
def test_an_output_later_than_the_reaction_time_is_an_error(pin):
    design = short_and_repair()
    design.set(11_500 * US, "en_i", 0)
    design.set(11_400 * US, "hot_i", pin == "ff_oe_o")
    trace = [(t + 5001 * (p == pin and t > 11 * MS), p, v) for t, p, v in design.trace(END)]
    assert first_mismatch(trace).check == pin


@pytest.mark.parametrize(
    ("timer", "length_us", "status"),
    [
        ("short_string", 7313, "fail"),
        ("short_string", 7315, "pass"),
        ("short_string", 8090, "pass"),
        ("short_string", 8093, "fail"),
        ("start_up", 473, "fail"),
        ("start_up", 474, "pass"),
        ("start_up", 531, "pass"),
        ("start_up", 532, "fail"),
        ("ff_release", 706, "fail"),
        ("ff_release", 712, "pass"),
        ("ff_release", 793, "pass"),
        ("ff_release", 794, "fail"),
        ("retry_pulse", 8, "fail"),
        ("retry_pulse", 12, "fail"),
        ("retry_period", 470, "fail"),
        ("retry_period", 540, "fail"),
    ],
)
def test_a_timer_has_five_percent_a_microsecond_and_one_reaction_time(timer, length_us, status):
    timers = {**CHIP.timers, timer: replace(CHIP.timers[timer], typical=length_us * US)}
    trace = short_and_repair(replace(CHIP, timers=Named(timers))).trace(END)
    assert judge(CHIP, trace, END).status == status


def test_an_output_that_never_appears_is_an_error():
    trace = [change for change in short_and_repair().trace(END) if change[1] != "headroom_o"]
    assert first_mismatch(trace).summary == "headroom_o is unconnected, expected a driven value"


def test_a_waived_mismatch_is_counted_and_hides_no_other():
    trace = [*short_and_repair().trace(END), (5 * MS, "fsw_o", 3)]
    report = judge(CHIP, trace, END, waived=frozenset({"fsw_o"}))
    assert (report.status, report.waived_counts) == ("pass", {"fsw_o": 1})
    assert report.unjudged_ns["fsw_o"] > 6 * MS
    report = judge(CHIP, [*trace, (6 * MS, "pmos_on_o", 0)], END, waived=frozenset({"fsw_o"}))
    assert report.status == "fail"


def test_a_mismatch_names_the_assumption_that_would_explain_it():
    design = short_and_repair(load_chip("MPQ3367", assume={"auto_increment": True}))
    design.transfer(design.transfer(2 * MS, [0x00]), [], reads=2)
    mismatch = first_mismatch(design.trace(END))
    assert mismatch.summary == "register 0x00 read 0x28, expected 0x86"
    assert mismatch.explained_by == ("auto_increment=true",)
