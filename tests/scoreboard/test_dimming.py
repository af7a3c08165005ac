"""The sinks and the level are bounded while they settle, jitter and fade, and at stated ratios.

The sinks' pulses are written out here, from the datasheets' figures. The other pins are those of
the typical chip.
"""

from itertools import accumulate
from pathlib import Path
from random import Random

import pytest

from ledtwin.chip import load_chip
from ledtwin.logic.ratios import overruled
from ledtwin.units import MS, US
from ledtwin_tb.run_spec import RunSpec
from ledtwin_tb.scoreboard import Scoreboard
from scoreboard.synthetic import Design, judge

STRAPS = {"mix": 0, "pwm": 1, "analog": 2}
BEGINS = 20 * US  # DIM's first rise


def driven(name, periods, mode=None, shifted=False, **options):
    """A design whose DIM has these periods, as (period, high), and then repeats the last."""
    design = Design(load_chip(name, **options))
    if mode:
        design.set(0, "mode_strap_i", STRAPS[mode])
        design.set(0, "pse_strap_i", int(shifted))
    design.set(10 * US, "en_i", 1)
    starts = list(accumulate((period for period, _ in periods), initial=BEGINS))
    for index, (period_ns, high_ns) in enumerate(periods):
        design.dim(starts[index] - (1 if index else 0), period_ns, high_ns)
    return design, starts[-1]


def with_pulses(trace, pulses, since, mask=0x3F):
    """The trace, with all sinks off from `since` but for these pulses, as (rise, width)."""
    kept = [c for c in trace if c[1] != "led_on_o" or c[0] < since]
    edges = [e for rise, width in pulses for e in ((rise, mask), (rise + width, 0))]
    return kept + [(t, "led_on_o", v) for t, v in [(since, 0), *edges]]


def first_rise(trace, after):
    return min(t for t, pin, value in trace if pin == "led_on_o" and value and t > after)


def failure(design, trace, end_ns, **options):
    report = judge(design.chip, [c for c in trace if c[0] < end_ns], end_ns, **options)
    assert report.status == ("fail" if report.mismatches else "pass")
    return report.mismatches[0] if report.mismatches else None


def step_down(widths_ms, rises_ms=(0, 5, 10, 15, 20, 25), **options):
    """Mix dimming at 200 Hz goes from 15 % (pulses of 3 ms) to 5 % (1 ms) in the second pulse."""
    design, _ = driven("MPQ3367", [(500 * US, 75 * US)], "mix", **options)
    zero = first_rise(design.trace(30 * MS), 20 * MS)
    design, _ = driven("MPQ3367", [(500 * US, 75 * US)], "mix", **options)
    design.dim(zero + 5600 * US, 500 * US, 25 * US)
    pulses = [
        (zero + round(r * MS), round(w * MS)) for r, w in zip(rises_ms, widths_ms, strict=True)
    ]
    end_ns = zero + 28 * MS
    return failure(design, with_pulses(design.trace(end_ns), pulses, zero - 1), end_ns)


@pytest.mark.parametrize(
    "widths_ms", [(3, 3, 1, 1, 1, 1), (3, 1.6, 1, 1, 1, 1), (3, 3, 3, 1, 1, 1)]
)
def test_a_new_duty_may_come_at_any_time_in_its_window(widths_ms):
    assert step_down(widths_ms) is None


def test_a_new_duty_may_begin_a_period_afresh():
    assert step_down((3, 2.55, 1, 1, 1, 1), (0, 5, 11.55, 16.55, 21.55, 26.55)) is None


def test_a_pulse_that_misses_its_end_is_a_flash():
    mismatch = step_down((3, 6, 1, 1, 1), (0, 5, 15, 20, 25))
    assert "flashed" in mismatch.summary
    assert "no_flash=false" in mismatch.explained_by


def test_a_pulse_left_out_at_a_new_duty_is_too_dark():
    assert "too dark" in step_down((3, 3, 1, 1, 1), (0, 5, 15, 20, 25)).summary


def test_without_no_flash_a_settling_sink_is_unjudged():
    assert step_down((3, 6, 1, 1, 1), (0, 5, 15, 20, 25), assume={"no_flash": False}) is None


def test_a_flash_as_the_sinks_first_light_is_an_error():
    design, _ = driven("MPQ3367", [(500 * US, 10 * US)], "mix")
    trace = design.trace(20 * MS)
    zero = first_rise(trace, 0)
    pulses = [(zero, 5400 * US), (zero + 10 * MS, 400 * US), (zero + 15 * MS, 400 * US)]
    assert "flashed" in failure(design, with_pulses(trace, pulses, zero - 1), 20 * MS).summary


@pytest.mark.parametrize(("address", "value"), [(0x00, 0x86), (0x01, 0x29)])
def test_a_write_that_changes_no_dimming_opens_no_window(address, value):
    design, _ = driven("MPQ3367", [(500 * US, 25 * US)], "mix")
    written = design.transfer(23 * MS, [address, value])
    trace = design.trace(40 * MS)
    assert failure(design, trace, 40 * MS) is None
    restarted = [(written + n * 5 * MS, MS) for n in range(4)]
    assert failure(design, with_pulses(trace, restarted, written - 1), 40 * MS).check == "led_on_o"


def jittering(period_ns, high_ns, by_ns, count):
    random = Random(1)
    return [
        tuple(t + random.randint(-by_ns, by_ns) for t in (period_ns, high_ns)) for _ in range(count)
    ]


def fading(period_ns, first_ns, step_ns, count):
    return [(period_ns, first_ns + n * step_ns) for n in range(count)]


ALTERNATING = [(500_000 + 10 * (n % 2), 50_000) for n in range(60)]
RESTLESS = {
    "mix, 10 ns": ("MPQ3367", "mix", False, ALTERNATING),
    "mix, 2 µs": ("MP3366", None, False, jittering(500_000, 50_000, 2_000, 16)),
    "shifted mix": ("MPQ3367", "mix", True, jittering(500_000, 44_000, 100, 60)),
    "shifted direct": ("MPQ3367", "pwm", True, jittering(100_000, 10_000, 50, 80)),
    "shifted direct, fading": ("MPQ3367", "pwm", True, fading(100_000, 10_000, 100, 80)),
    "follows the input": ("MP3376A", None, False, jittering(200_000, 10_000, 30, 50)),
}


def restless(name, mode, shifted, periods):
    design, end_ns = driven(name, periods, mode, shifted)
    if name == "MP3376A":
        design.transfer(2100 * US, [0x03, 0x1F, 0x00])  # FPWM 1111, and the fastest slope
    return design, design.trace(end_ns), end_ns


@pytest.mark.parametrize("case", RESTLESS.values(), ids=RESTLESS)
def test_a_restless_dim_is_judged_throughout(case):
    design, trace, end_ns = restless(*case)
    report = judge(design.chip, trace, end_ns)
    assert (report.status, report.mismatches) == ("pass", ())
    assert report.unjudged_ns["led_on_o"] + report.open_ns["led_on_o"] < end_ns / 10
    for stuck in (0, 0x3F):
        wrong = [
            (t, pin, v & ~0x20 | stuck & 0x20 if pin == "led_on_o" and t > end_ns / 2 else v)
            for t, pin, v in trace
        ]
        assert failure(design, wrong, end_ns).summary.startswith("led_on_o[5]")


def test_the_phase_is_judged_under_jitter():
    design, trace, end_ns = restless(*RESTLESS["shifted direct"])
    together = [(t, p, (0x3F if v & 1 else 0) if p == "led_on_o" else v) for t, p, v in trace]
    assert "lags led_on_o[0] by 0.0°" in failure(design, together, end_ns).summary


@pytest.mark.parametrize("step_ns", [200, -200])
def test_chopping_that_freezes_in_a_fade_is_an_error(step_ns):
    design, end_ns = driven("MP3366", fading(500_000, 50_000, step_ns, 40))
    trace = design.trace(end_ns)
    assert failure(design, trace, end_ns) is None
    frozen = [(t, 15_100) for t in range(first_rise(trace, MS), end_ns, 37_736)]  # 40 % at 26.5 kHz
    wrong = with_pulses(trace, frozen, frozen[0][0] - 1)
    assert failure(design, wrong, end_ns).check == "led_on_o"


@pytest.mark.parametrize("name", ["MP3366", "MP3376A"])
def test_a_level_that_freezes_in_a_fade_is_an_error(name):
    periods = [(50_000, 30_000)] * 120 + fading(50_000, 30_000, 30, 120)
    design, end_ns = driven(name, periods)
    trace = design.trace(end_ns)
    assert failure(design, trace, end_ns) is None
    frozen = [c for c in trace if c[1] != "level_o" or c[0] < 6 * MS]
    mismatch = failure(design, frozen, end_ns)
    assert (mismatch.check, mismatch.time_ns < 8 * MS) == ("level_o", True)


@pytest.mark.parametrize("name", ["MP3366", "MP3376A"])
def test_a_dac_that_lacks_its_last_bit_is_an_error(name):
    step_ns = 1953 if name == "MP3366" else 489  # one code
    design, end_ns = driven(name, [(500_000, 200_700)] * 9 + fading(500_000, 200_700, step_ns, 24))
    trace = design.trace(end_ns)
    assert failure(design, trace, end_ns) is None
    late = [c for c in trace if c[1] == "level_o" and c[0] > 4500 * US]
    coarse = [c for c in trace if c not in late or c[2] % 2 == 0]
    if name == "MP3376A":  # its ramp passes the odd codes on its way
        coarse += [(t - 1, pin, v - 1) for t, pin, v in late[1:] if v % 2 == 0]
    assert "level_o has been even" in failure(design, coarse, end_ns).summary


@pytest.mark.parametrize(("level", "right"), [(0, False), (1, True), (2, False)])
def test_analog_dimming_at_200_to_1_is_code_1(level, right):
    design, _ = driven("MPQ3367", [(500_000, 2_500)], "analog")
    shown = {"level_o": level} | (
        {} if level else {"led_on_o": 0, "boost_en_o": 0, "headroom_o": 0}
    )
    trace = [(t, p, shown.get(p, v) if v else v) for t, p, v in design.trace(3 * MS)]
    assert (failure(design, trace, 3 * MS) is None) == right


@pytest.mark.parametrize("clock_ns", [100, 250])
@pytest.mark.parametrize("period_ns", [5 * MS, 50 * US])
def test_a_pulse_of_15000_to_1_reaches_the_shifted_sinks(period_ns, clock_ns):
    design, _ = driven(
        "MPQ3367", [(period_ns, 333)], "pwm", True, tolerances={"clock_ns": clock_ns}
    )
    end_ns = 6 * period_ns + MS
    trace = design.trace(end_ns)
    assert failure(design, trace, end_ns) is None
    late = period_ns + 200 * US
    only_led1 = [(t, p, v & 1 if p == "led_on_o" and t > late else v) for t, p, v in trace]
    assert failure(design, only_led1, end_ns).check == "led_on_o"


def test_a_slow_clock_does_not_excuse_darkness_at_100_to_1():
    design, _ = driven("MP3376A", [(500_000, 5_000)], tolerances={"clock_ns": 1000})
    trace = design.trace(4 * MS)
    assert failure(design, trace, 4 * MS) is None
    assert failure(design, with_pulses(trace, [], 3 * MS, 0xFF), 4 * MS).check == "led_on_o"


@pytest.mark.parametrize(
    ("name", "filter_ns", "ratios"),
    [
        ("MPQ3367", 300, []),
        ("MPQ3367", 375, ["direct_ratio"]),
        ("MPQ3367", 2500, ["direct_ratio", "analog_ratio"]),
        ("MP3376A", 375, []),
        ("MP3376A", 500, ["mix_ratio"]),
    ],
)
def test_a_filter_overrules_the_ratios_whose_pulse_it_swallows(name, filter_ns, ratios):
    assert list(overruled(load_chip(name, tolerances={"dim_filter_ns": filter_ns}))) == ratios


@pytest.mark.parametrize(("high_ns", "wrong"), [(125, 0), (500, 1)])
def test_deep_dimming_is_held_against_the_sinks_where_one_code_spans_its_limit(high_ns, wrong):
    """At 200 Hz these duties give pulses of 5 and 20 µs, and one DAC code is 78 µs."""
    design, _ = driven("MPQ3367", [(500_000, high_ns)], "mix")
    trace = design.trace(30 * MS)
    assert failure(design, trace, 30 * MS) is None
    stuck = [c for c in trace if c[1] != "deep_dim_o"]
    stuck += [(0, "deep_dim_o", 0), (600 * US, "deep_dim_o", wrong)][: 1 + wrong]
    assert failure(design, stuck, 30 * MS).check == "deep_dim_o"


def test_time_that_the_contract_leaves_open_is_not_unjudged():
    design, _ = driven("MPQ3367", [(100 * US, 50 * US)], "analog")
    design.set(2 * MS, "hot_i", 1)
    report = judge(design.chip, design.trace(10 * MS), 10 * MS)
    assert report.open_ns["headroom_o"] == pytest.approx(8.5 * MS, rel=0.01)  # and start-up
    assert report.unjudged_ns["headroom_o"] < 0.2 * MS


@pytest.mark.parametrize(
    ("subject", "status"), [((), "pass"), (("level_o",), "pass"), (("headroom_o",), "error")]
)
def test_a_subject_must_be_judged_for_half_the_run(subject, status):
    design, _ = driven("MP3367", [(100 * US, 10 * US)], "analog")  # on headroom's threshold
    scoreboard = Scoreboard(RunSpec(design.chip, "", 0, Path(), Path()))
    scoreboard.subject = subject
    scoreboard.observe(design.trace(5 * MS))
    report = scoreboard.finish(5 * MS)
    assert report.status == status
    assert ("headroom_o is this test's subject" in report.error) == (status == "error")
