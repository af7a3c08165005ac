"""Assumptions, tolerances and absent features."""

import pytest

from ledtwin.chip import load_chip, with_assumption
from ledtwin.errors import InputError


@pytest.mark.parametrize("value", [1000, 1000.0, "1000", "1ms", "1 MS", "1000 µs", "1e3us"])
def test_a_number_takes_its_own_unit(value):
    chip = load_chip("MPQ3367", assume={"ready_time": value})
    assert chip.timers.ready.latest == 1_000_000
    assumption = chip.assumptions["ready_time"]
    assert (assumption.value, assumption.default) == (1000, 500)


def test_numbers_reach_timers_figures_bus_and_tolerances():
    assume = {"dim_timeout": 30, "retry": 600, "headroom": "12%", "spike_filter": 20}
    chip = load_chip("MP3367", assume={**assume, "short_counts_on_time": 2, "transfer_edge": 0.001})
    assert (chip.timers.dim_timeout.earliest, chip.timers.dim_timeout.latest) == (
        28_499e3,
        31_501e3,
    )
    assert chip.timers.retry_period.latest == 641_500
    assert chip.figures["headroom_duty"].typical == 0.12
    assert chip.bus.max_spike_ns == 20
    assert (chip.tolerances.blanking_ns, chip.tolerances.transfer_edge) == (2000, 0.001)


@pytest.mark.parametrize(
    ("rate", "expected"), [("25kHz", (23_500, 25_000, 29_500)), (31_000, (31_000,) * 3)]
)
def test_a_mix_rate_keeps_the_stated_range_only_if_it_lies_in_it(rate, expected):
    figure = load_chip("MP3366", assume={"mix_rate": rate}).figures["mix_rate_hz"]
    assert (figure.minimum, figure.typical, figure.maximum) == expected


def test_choices_take_command_line_text():
    chip = load_chip("MP3376A", assume={"Auto_Increment": "TRUE", "word_order": "High_First"})
    assert chip.assumed("auto_increment") is True
    assert chip.assumed("word_order") == "high_first"


@pytest.mark.parametrize(
    ("name", "value", "read_clears"), [("MPQ3367", "read_clear", 0x3F), ("MP3367", "sticky", 0x13)]
)
def test_latched_flags_changes_three_fields(name, value, read_clears):
    loaded = load_chip(name, assume={"latched_flags": value})
    for chip in (loaded, with_assumption(load_chip(name), "latched_flags", value)):
        assert sum(f.mask for f in chip.fields.values() if f.clears == "read") == read_clears
        assert chip.assumed("latched_flags") == value


@pytest.mark.parametrize("value", [0x27, "0x27", "39"])
def test_id_high_bits_changes_the_identity(value):
    register = load_chip("MPQ3364", assume={"id_high_bits": value}).register(3)
    assert (register.reset, register.unjudged) == (0x27, 0xC0)


def test_switching_an_assumption_keeps_the_other_settings():
    chip = load_chip("MP3367", tolerances={"reaction_us": 8}, absent=["phase_shift"])
    other = with_assumption(chip, "write_moment", "stop")
    assert (chip.assumed("write_moment"), other.assumed("write_moment")) == ("ack", "stop")
    assert other.tolerances.reaction_ns == 8000
    assert not other.has("phase_shift")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"assume": {"autoincrement": True}}, "the nearest is auto_increment"),
        ({"assume": {"word_order": "low_first"}}, "does not apply to the MPQ3367"),
        ({"assume": {"read_moment": 1}}, "can only be waived"),
        ({"assume": {"write_moment": "late"}}, "is ack or stop, not 'late'"),
        ({"assume": {"ready_time": "soon"}}, "a number of us"),
        ({"assume": {"ready_time": "5kHz"}}, "a number of us"),
        ({"assume": {"ready_time": True}}, "a number of us"),
        ({"assume": {"dim_timeout": -1}}, "a number of ms"),
        ({"assume": {"dim_timeout": "1e999"}}, "a number of ms"),
        ({"assume": {"dim_timeout": float("nan")}}, "a number of ms"),
        ({"assume": {"consecutive": 2.5}}, "a number of cycles"),
        ({"assume": {"headroom": 10}}, "a fraction from 0 to 1"),
        ({"assume": {"spike_filter": 600}}, "from 0 to 599"),
        ({"tolerances": {"reaction": 8}}, "the nearest is reaction_"),
        ({"tolerances": {"reaction_us": 0}}, "must be a number from"),
        ({"tolerances": {"timer_fraction": 5}}, "from 0 to 0.5"),
        ({"tolerances": {"duty_codes": 1.5}}, "a whole number"),
        ({"absent": ["phaseshift"]}, "the nearest is phase_shift"),
    ],
)
def test_a_wrong_setting_is_named(settings, message):
    with pytest.raises(InputError, match=message):
        load_chip("MPQ3367", **settings)


def test_a_timer_tolerance_moves_only_limits_that_the_datasheet_does_not_give():
    chip = load_chip("MP3366", tolerances={"timer_fraction": 0.1, "timer_us": 0})
    assert (chip.timers.start_up.earliest, chip.timers.start_up.latest) == (450_000, 550_000)
    assert (chip.timers.short_string.earliest, chip.timers.short_string.latest) == (2.4e6, 4e6)


def outputs(chip):
    return {pin.name for pin in chip.pins.values() if pin.direction == "output"}


def test_a_design_of_bus_and_registers_has_one_output_to_drive():
    chip = load_chip("MPQ3367", absent=["start_up", "Dimming", "protection"])
    assert chip.features == {"i2c"}
    assert outputs(chip) == {"sda_oe_o", "clk_req_o"}
    assert [register.reset for register in chip.registers] == [0x86, 0x28, 0x00, 0x67]


def test_an_absent_feature_takes_those_that_need_it_and_their_outputs():
    whole, part = load_chip("MP3367"), load_chip("MP3367", absent=["short_string", "headroom"])
    gone = {"short_string", "all_short", "headroom", "headroom_with_strap"}
    assert whole.features - part.features == gone
    assert set(whole.pins) - set(part.pins) == {"short_th_o", "headroom_o"}


def test_without_protection_the_chip_still_dims():
    chip = load_chip("MPQ3367", absent=["protection"])
    assert chip.has("mix_dimming", "led_on_o", "pmos_on_o")
    assert not any(map(chip.has, ("ff_oe_o", "retry", "thermal")))
