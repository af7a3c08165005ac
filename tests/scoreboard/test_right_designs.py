"""A right design stays green, whatever latitude it takes."""

import pytest

from ledtwin.chip import chip_names, load_chip
from ledtwin.units import MS, US
from scoreboard.synthetic import Design, judge, near_misses


@pytest.mark.parametrize("name", chip_names())
def test_random_right_designs_pass_random_near_misses(name):
    chip = load_chip(name)
    for seed in range(12):
        report = judge(chip, *near_misses(chip, seed))
        assert (seed, report.status, report.mismatches) == (seed, "pass", ())


def lit(**delays):
    design = Design(load_chip("MPQ3367"))
    design.delay.update(delays)
    design.set(10 * US, "en_i", 1)
    design.dim(20 * US, 100 * US, 50 * US)
    return design


def verdict(design, end_ns):
    report = judge(design.chip, design.trace(end_ns), end_ns)
    return report.status, report.mismatches


def test_a_string_found_open_as_it_goes_live_need_not_show_in_led_fb_o():
    design = lit()
    design.set(300 * US, "ovp_i", 1)
    design.set(300 * US, "led_low_i", 1)
    trace = [c for c in design.trace(2 * MS) if c[1:] != ("led_fb_o", 0x3F)]
    assert judge(design.chip, trace, 2 * MS).status == "pass"


def test_a_latch_may_show_at_ff_well_before_the_pmos():
    design = lit(pmos_on_o=4300, led_fb_o=4300)
    design.set(MS, "uvp_i", 1)
    assert verdict(design, 2 * MS) == ("pass", ())


def test_heat_that_ends_just_after_power_up_may_go_unseen():
    design = lit(en_i=3000)
    design.set(US, "hot_i", 1)
    design.set(12 * US, "hot_i", 0)
    assert verdict(design, 2 * MS) == ("pass", ())


def test_a_return_may_show_after_the_next_pulse_of_dim_has_begun():
    for offset_us in range(0, 50, 2):
        design = lit(led_fb_o=4500)
        design.dim(30 * US, 50 * US, 10 * US)
        design.transfer(600 * US, [0x00, 0xA6])
        design.set(MS, "led_low_i", 1)
        design.set(MS + offset_us * US, "ovp_i", 1)
        for pin in ("ovp_i", "led_low_i"):
            design.set(1200 * US, pin, 0)
        assert verdict(design, 3 * MS) == ("pass", ())
