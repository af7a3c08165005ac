"""The bus, the stop and power-up: what right designs may do, what wrong ones may not, and why."""

from dataclasses import replace

import pytest

from ledtwin.chip import load_chip
from ledtwin.chip.description import Named
from ledtwin.units import MS, US
from scoreboard.scripted import Script
from scoreboard.synthetic import Design, judge


def cited(report):
    assert report.status == "fail"
    return set(report.mismatches[0].assumes)


@pytest.mark.parametrize(
    ("sent", "status"), [(0x86, "pass"), (0x12, "pass"), (0x28, "pass"), (0x13, "fail")]
)
def test_a_byte_cut_after_its_eighth_bit_may_be_stored_with_or_without_a_step(sent, status):
    """Register 0 holds 0x86 and register 1 0x28. The STOP's clock is the eighth bit of 0x12."""
    script = Script(auto_increment=True).start().write(0x70, 0x00).bits(0x12, 7).stop()
    assert script.read(sent).report().status == status


def answers_after_a_reset(clocks_in_reset=0, **assume):
    script = Script(**assume).start().set("en_i", 0, 20 * US).bits(0xFF, clocks_in_reset)
    return script.set("en_i", 1, MS).write(0x70, 0x00, 0x12).stop().read(0x12).report()


def test_a_start_from_before_a_reset_is_forgotten_by_default_and_the_setting_is_offered():
    report = answers_after_a_reset()
    assert cited(report) == {"start_before_reset"}
    assert report.mismatches[0].explained_by == ("start_before_reset=remembered",)


@pytest.mark.parametrize("clocks_in_reset", [0, 3])
def test_a_start_from_before_a_reset_may_be_remembered(clocks_in_reset):
    assert answers_after_a_reset(clocks_in_reset, start_before_reset="remembered").status == "pass"


def test_a_stop_ends_a_remembered_start():
    script = Script(start_before_reset="remembered").start().set("en_i", 0, 20 * US).stop()
    assert script.set("en_i", 1, MS).write(0x70).stop().report().status == "fail"


@pytest.mark.parametrize("pin", ["en_i", "vin_ok_i"])
@pytest.mark.parametrize("after_ns", [0, 100, 4 * US, 8 * US])
@pytest.mark.parametrize("scl", [0, 1])
def test_no_pull_begins_as_power_falls(pin, after_ns, scl):
    script = Script().read(0x86).set(pin, 0, after_ns).set("scl_i", scl, 60)
    assert cited(script.set("sda_oe_o", 1, 300).set("sda_oe_o", 0).report()) == set()


@pytest.mark.parametrize(("address", "status"), [(0x70, "pass"), (0x72, "fail")])
def test_a_design_that_has_not_seen_power_fall_may_still_acknowledge(address, status):
    script = Script().start().bits(address).set("en_i", 0).clock(1, 1).set("sda_oe_o", 0)
    assert script.report().status == status


@pytest.mark.parametrize(("after_ms", "assumes"), [(3, {"ready_time"}), (5.1, set())])
def test_a_missing_acknowledge_cites_the_ready_time_up_to_ten_times_its_value(after_ms, assumes):
    script = Script().wait(round((after_ms - 3) * MS)).start().write(0x70, acknowledged=0).stop()
    assert cited(script.report()) == assumes


def test_a_chip_that_has_answered_is_past_its_ready_time():
    script = Script().read(0x86).start().write(0x70, acknowledged=0).stop()
    assert cited(script.report()) == set()


@pytest.mark.parametrize(("address", "assumes"), [(0x72, set()), (0x00, {"register_protocol"})])
def test_a_wrong_address_rests_on_a_ruling_only_if_it_is_reserved(address, assumes):
    assert cited(Script().start().write(address).stop().report()) == assumes


@pytest.mark.parametrize(("data", "assumes"), [((0x01, 0xCB), {"word_order"}), ((0xCA, 1), set())])
def test_a_wrong_word_cites_the_order_only_if_it_is_swapped(data, assumes):
    """Register 1 of the MP3376A holds 0x01CB."""
    assert cited(Script("MP3376A").point(1).read(*data).report()) == assumes


def test_a_flag_that_no_fault_has_set_rests_on_no_ruling():
    assert cited(Script().point(2).read(0x14).report()) == set()


def running(chip):
    design = Design(chip)
    design.set(10 * US, "en_i", 1)
    design.dim(20 * US, 100 * US, 50 * US)
    return design


def stuck(pin, from_ns, act, waived):
    """The pin stops moving at some time, and one assumption is waived."""
    design = running(load_chip("MPQ3367"))
    act(design)
    trace = [change for change in design.trace(12 * MS) if change[1] != pin or change[0] < from_ns]
    return judge(design.chip, trace, 12 * MS, waived=frozenset({waived}))


@pytest.mark.parametrize(
    ("pin", "act", "waived"),
    [
        ("boost_en_o", lambda d: d.set(MS, "hot_i", 1), "thermal_pmos"),
        ("ff_oe_o", lambda d: d.set(MS, "hot_i", 1), "thermal_pmos"),
        ("boost_en_o", lambda d: d.set(MS, "en_i", 0), "power_reset"),
        ("level_o", lambda d: d.set(MS, "en_i", 0), "dac_code"),
        ("boost_en_o", lambda d: d.set(MS, "uvp_i", 1), "latch_off"),
        ("fsw_o", lambda d: d.transfer(MS, [0x01, 0x38]), "write_moment"),
    ],
)
def test_no_waiver_of_an_assumption_excuses_an_output_that_is_dead(pin, act, waived):
    assert stuck(pin, MS, act, waived).status == "fail"


@pytest.mark.parametrize(("late_ms", "status"), [(3, "pass"), (9, "fail")])
def test_a_waived_time_excuses_up_to_ten_times_its_value(late_ms, status):
    design = running(load_chip("MPQ3367"))
    design.set(MS, "hot_i", 1)
    design.set(1100 * US, "hot_i", 0)
    trace = [
        (time_ns + (late_ms * MS if pin == "ff_oe_o" and time_ns > 1500 * US else 0), pin, value)
        for time_ns, pin, value in design.trace(12 * MS)
    ]
    assert judge(design.chip, trace, 12 * MS, waived=frozenset({"ff_release"})).status == status


def over_current(period_ns, stop_ns, **assume):
    """The fifth cycle is at 1 ms. Heat stands in for the latch, which adds only the PMOS's fall."""
    design = running(load_chip("MPQ3367", assume=assume))
    design.set(MS, "hot_i", 1)
    design.delay["boost_en_o"] = stop_ns
    trace = [change for change in design.trace(2 * MS) if change[1] != "hot_i"]
    trace += [(MS + n * period_ns, "ocp_cycle", 1) for n in range(-4, 15)]
    return judge(design.chip, [*trace, (MS, "pmos_on_o", 0)], 2 * MS)


@pytest.mark.parametrize(
    ("period_ns", "stop_ns", "assume", "status"),
    [
        (455, 1310, {}, "pass"),
        (455, 1311, {}, "fail"),
        (1000, 2400, {}, "pass"),
        (1000, 2401, {}, "fail"),
        (455, 2220, {"over_current_stop": 4}, "pass"),
        (455, 2221, {"over_current_stop": 4}, "fail"),
        (5000, 5000, {}, "pass"),
        (5000, 5001, {}, "fail"),
    ],
)
def test_the_converter_stops_in_two_cycles_and_four_clocks(period_ns, stop_ns, assume, status):
    assert over_current(period_ns, stop_ns, **assume).status == status


@pytest.mark.parametrize(
    ("pulses", "status"),
    [
        ([(100, 300)], "pass"),
        ([(4000, 8900)], "pass"),
        ([(100, 5200)], "fail"),
        ([(5100, 5300)], "fail"),
        ([(100, 300), (500, 700)], "fail"),
    ],
)
def test_a_hot_die_may_turn_its_pmos_on_once_as_it_powers_up(pulses, status):
    design = running(load_chip("MPQ3367", assume={"thermal_pmos": "off"}))
    design.set(US, "hot_i", 1)
    edges = [(10 * US + ns, "pmos_on_o", 1 - n) for pulse in pulses for n, ns in enumerate(pulse)]
    assert judge(design.chip, design.trace(MS) + edges, MS).status == status


@pytest.mark.parametrize(("pulses", "status"), [(2160, "pass"), (1790, "fail")])
def test_a_short_timer_may_count_one_whole_cycle_for_each_narrow_pulse(pulses, status):
    """1.8 ms at 1.2 MHz is 2160 cycles, and 1.5 ms 1800. At 500 kHz, 1.5 µs holds one at most."""
    chip = load_chip("MP3376A")
    timer = replace(chip.timers.short_string, typical=round(pulses * 1500 * 500 / 1200))
    design = Design(replace(chip, timers=Named({**chip.timers, "short_string": timer})))
    design.set(10 * US, "en_i", 1)
    design.transfer(3 * MS, [0x01, 0xC9, 0x01])
    design.dim(4 * MS, 100 * US, 375)
    design.set(8 * MS, "led_high_i", 1)
    end_ns = 10 * MS + pulses * 100 * US
    trace = design.trace(end_ns)
    assert [value for _, pin, value in trace if pin == "led_fb_o"][-1] == 0xFE
    assert judge(chip, trace, end_ns).status == status
