"""Regulation, thresholds and hystereses, with the chip's outputs forced."""

import pytest
from pytest import approx

from board.rig import CHIPS, FAMILY, chip, light, lit, settle
from ledtwin.board import Board
from ledtwin.units import MS


@pytest.mark.parametrize(
    ("name", "parts", "pins", "volts"),
    [
        ("MPQ3367", {"iset_kohm": 62.25}, {}, 0.35),
        ("MPQ3367", {"iset_kohm": 12.45}, {}, 0.85),
        ("MPQ3367", {}, {"level_o": 12, "headroom_o": 1}, 2),
        ("MP3366", {}, {}, 0.5),
        ("MP3376A", {}, {"iset_o": 0x66}, 0.52),
    ],
)
def test_the_lowest_ledx_is_regulated(name, parts, pins, volts):
    board = lit(name, pins, **parts)
    assert min(map(board.led_v, board.chip.strings)) == approx(volts)


def test_the_highest_string_in_the_loop_sets_the_output():
    parts = {"led_v": 3.0, "leds": 10, "led_spread": 0.05}
    board = lit("MPQ3367", **parts)
    assert board.vout_v - board.led_v(1) == approx(30)
    assert board.led_v(6) - board.led_v(1) == approx(1.5)
    assert board.vout_v - lit("MPQ3367", {"led_fb_o": 0x20}, **parts).vout_v == approx(1.5)


@pytest.mark.parametrize("name", CHIPS)
def test_over_voltage_is_10_to_20_percent_above_the_typical_output(name):
    board = lit(name)
    assert 1.1 < board.ovp_v / board.vout_v < 1.2
    assert board.regulating and board.can_regulate


@pytest.mark.parametrize("name", CHIPS)
@pytest.mark.parametrize("share", [1, 0.1])
def test_a_little_more_power_goes_in_than_comes_out(name, share):
    board = settle(light(Board(chip(name)), share))
    output_mw = board.vout_v * sum(map(board.average_ma, board.chip.strings))
    assert 0.9 < output_mw / (board.vin_v * board.input_ma) < 1


def test_deep_dimming_holds_93_percent_of_over_voltage():
    assert lit("MPQ3367", {"deep_dim_o": 1}, ovp_v=40).vout_v == approx(37.2)


@pytest.mark.parametrize(("code", "volts"), [(0, 24), (1, 31), (2, 37.5)])
def test_a_register_sets_over_voltage_on_the_mp3376a(code, volts):
    assert lit("MP3376A", {"ovp_th_o": code}).ovp_v == volts


def test_over_voltage_ends_a_tenth_below_where_it_began():
    board = lit("MPQ3367", ovp_v=45)
    board.open_string(1)
    for level, volts in ((1, 45), (0, 40.5)):
        while board.inputs["ovp_i"] != level:
            board.advance(board.next_event)
        assert board.vout_v == approx(volts)
        light(board, boost_en_o=0)


def test_an_idle_output_capacitor_is_drained_by_the_strings():
    board = lit("MPQ3367", {"deep_dim_o": 1}, ovp_v=50, output_uf=10)
    light(board, boost_en_o=0).advance(board.now + MS // 10)
    assert 46.5 - board.vout_v == approx(0.3 * 100e-6 / 10e-6, rel=0.001)


@pytest.mark.parametrize(
    ("name", "rising", "falling"),
    [("MPQ3367", 3.1, 3.0), ("MPQ3364", 3.1, 3.0), ("MP3366", 2.57, 2.49), ("MP3376A", 2.5, 2.3)],
)
def test_lock_out(name, rising, falling):
    board, seen = Board(chip(name)), []
    for volts in (falling + 0.01, falling - 0.01, rising - 0.01, rising + 0.01):
        board.set_vin(volts)
        seen.append(board.inputs["vin_ok_i"])
    assert seen == [1, 0, 0, 1]


@pytest.mark.parametrize(
    ("name", "celsius"), [*((name, 170) for name in FAMILY), ("MP3366", 150), ("MP3376A", 150)]
)
def test_thermal_shutdown(name, celsius):
    board, seen = Board(chip(name)), []
    for offset in (-1, 1, -19, -21):
        board.set_temperature(celsius + offset)
        seen.append(board.inputs["hot_i"])
    assert seen == [0, 1, 1, 0]


@pytest.mark.parametrize(
    ("enabled", "level", "celsius", "milliamps"),
    [(1, 255, 140, 50), (1, 255, 155, 30), (1, 255, 170, 10), (1, 102, 155, 20), (0, 255, 165, 50)],
)
def test_derating(enabled, level, celsius, milliamps):
    board = lit("MPQ3367", {"derate_en_o": enabled, "level_o": level}, temperature_c=celsius)
    assert board.peak_ma(1) == approx(milliamps)


def test_fuses_need_more_than_8_volts():
    assert [Board(chip("MP3376A"), vin_v=v).inputs["vin_prog_i"] for v in (7.9, 8.1)] == [0, 1]


@pytest.mark.parametrize("name", FAMILY)
def test_a_grounded_cathode_saturates_comp_within_10_ms(name):
    board = lit(name)
    assert not board.inputs["comp_sat_i"]
    board.ground_cathode(2)
    board.advance(board.now + 10 * MS)
    assert settle(board).inputs["comp_sat_i"] and not board.inputs["ovp_i"]


@pytest.mark.parametrize(
    ("name", "parts", "pins", "reason"),
    [
        ("MPQ3367", {"vin_v": 4}, {}, "the converter can deliver"),
        ("MP3376A", {}, {"ilim_o": 0}, "the converter can deliver"),
        ("MP3376A", {}, {"ovp_th_o": 0}, "over-voltage protection trips at 24.0 V"),
        ("MPQ3367", {"leds": 3}, {}, "cannot go below its input"),
    ],
)
def test_a_board_says_why_it_cannot_regulate(name, parts, pins, reason):
    board = lit(name, pins, **parts)
    assert not board.can_regulate and reason in board.shortfall


def test_a_starved_converter_draws_its_current_limit_less_half_the_ripple():
    board = lit("MPQ3367", vin_v=6, iset_kohm=12.45)
    ripple_a = 6 * (1 - 6 / board.vout_v) / (22e-6 * 400e3)
    assert board.input_ma / 1e3 == approx(2.6 - ripple_a / 2, rel=0.02)
    assert board.peak_ma(1) < 100 and not board.regulating


def test_repair_ends_heat_and_brown_out_but_keeps_other_conditions():
    board, heard = Board(chip("MPQ3367")), []
    board.listeners.append(heard.append)
    for volts, celsius, after in ((24, 85, (24, 85)), (2, 175, (12, 25))):
        board.set_vin(volts)
        board.set_temperature(celsius)
        board.repair()
        assert (board.vin_v, board.temperature_c) == after
    assert heard[:3] == ["VIN is 24 V", "the die is at 85 °C", "the board is repaired"]
