"""Parts set what the datasheets' equations say, and impossible ones are refused by name."""

import math
from pathlib import Path

import pytest
from pytest import approx

from board.rig import CHIPS, chip, lit
from ledtwin.board import Board, part_names
from ledtwin.chip import load_chip
from ledtwin.errors import InputError

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    ("name", "parts", "pins", "milliamps"),
    [
        ("MPQ3367", {}, {}, 50),
        ("MP3367", {"iset_kohm": 12.45}, {}, 100),
        ("MPQ3364", {}, {}, 75),
        ("MPQ3364", {"iset_kohm": 24.9}, {}, 50),
        ("MP3366", {"iset_kohm": 62}, {}, 20),
        ("MP3376A", {}, {"iset_o": 0xFF}, 50),
        ("MP3376A", {}, {"iset_o": 0x66}, 20),
    ],
)
def test_full_scale_current(name, parts, pins, milliamps):
    assert lit(name, pins, **parts).peak_ma(1) == approx(milliamps, rel=0.001)


@pytest.mark.parametrize(
    ("name", "parts", "pins", "khz"),
    [
        ("MPQ3367", {}, {}, 400),
        ("MPQ3367", {}, {"fsw_o": 2}, 1000),
        ("MPQ3367", {"freq_kohm": 10}, {"fsw_o": 0}, 2200),
        ("MP3367", {"freq_kohm": 40}, {}, 550),
        ("MPQ3364", {"freq_kohm": 44.2}, {}, 500),
        ("MPQ3364", {"sync_khz": 730}, {"fsw_o": 3}, 730),
        ("MP3366", {}, {}, 600),
        ("MP3376A", {}, {"fsw_o": 2}, 650),
    ],
)
def test_switching_frequency(name, parts, pins, khz):
    assert lit(name, pins, **parts).switching_hz == approx(khz * 1e3, rel=0.005)


def test_a_resistor_on_sth_beats_the_register():
    assert lit("MPQ3367", {"short_th_o": 2}).short_threshold_v == 7.5
    board = lit("MPQ3367", {"short_th_o": 2}, sth_kohm=20)
    assert board.short_threshold_v == approx(3.6)
    assert board.parts.overrides == {"short_threshold": "sth_kohm"}
    assert lit("MP3366").short_threshold_v == 5.5


@pytest.mark.parametrize(
    ("name", "parts", "pin", "code"),
    [
        ("MPQ3367", {}, "mode_strap_i", 3),
        ("MPQ3367", {"mix_kohm": None}, "mode_strap_i", 3),
        ("MPQ3367", {"mix_kohm": 0}, "mode_strap_i", 0),
        ("MPQ3367", {"mix_kohm": 36}, "mode_strap_i", 1),
        ("MPQ3367", {"mix_kohm": 62}, "mode_strap_i", 2),
        ("MP3367", {}, "fsp_strap_i", 3),
        ("MP3367", {"fsp_kohm": 10}, "fsp_strap_i", 0),
        ("MP3367", {"fsp_kohm": 47}, "fsp_strap_i", 1),
        ("MP3367", {"pse": True}, "pse_strap_i", 1),
        ("MPQ3364", {}, "addr_strap_i", 0),
        ("MPQ3364", {"adr_kohm": 47}, "addr_strap_i", 1),
        ("MPQ3364", {"adr_kohm": 22}, "addr_strap_i", 2),
        ("MP3376A", {}, "addr_strap_i", 0),
        ("MP3376A", {"a1": 0, "a0": 1}, "addr_strap_i", 1),
        ("MP3376A", {"a1": 1}, "addr_strap_i", 2),
        ("MP3376A", {"a1": None, "a0": None}, "addr_strap_i", 3),
    ],
)
def test_straps(name, parts, pin, code):
    assert Board(chip(name), **parts).inputs[pin] == code


@pytest.mark.parametrize(
    ("name", "parts", "message"),
    [
        ("MPQ3367", {"mix_kohm": 22}, "mix_kohm=22 puts 0.396 V on the MIX/AD pin"),
        ("MPQ3367", {"mix_kohm": 50}, "mix_kohm=50"),
        ("MPQ3367", {"mix_kohm": 100}, "mix_kohm=100"),
        ("MPQ3367", {"fsp_kohm": 20}, "fsp_kohm=20"),
        ("MPQ3364", {"adr_kohm": 100}, "adr_kohm=100"),
        ("MPQ3367", {"adr_kohm": 47}, "adr_kohm: the MPQ3367 has no ADR pin"),
        ("MPQ3364", {"fsp_kohm": 10}, "fsp_kohm: the MPQ3364 has no FSP pin"),
        ("MPQ3364", {"a0": 1}, "a0: the MPQ3364 has no A0 pin"),
        ("MP3366", {"freq_kohm": 40}, "freq_kohm: the MP3366 has no"),
        ("MP3376A", {"iset_kohm": 24.9}, "iset_kohm: the MP3376A has no"),
        ("MP3376A", {"ovp_v": 30}, "ovp_v: the MP3376A has no"),
        ("MP3376A", {"a1": 2}, "a1 must be 0 or 1"),
        ("MPQ3367", {"iset_ohm": 1}, "the nearest is iset_kohm"),
        ("MPQ3367", {"iset_kohm": 5}, "iset_kohm must be from"),
        ("MP3366", {"iset_kohm": None}, "iset_kohm must be a number"),
        ("MPQ3367", {"freq_kohm": 40, "sync_khz": 500}, "freq_kohm and sync_khz"),
        ("MPQ3367", {"sync_khz": 3000}, "sync_khz must be from"),
        ("MPQ3367", {"strings": 7}, "strings must be a whole number from 1 to 6"),
    ],
)
def test_an_impossible_part_is_named(name, parts, message):
    with pytest.raises(InputError, match=message):
        Board(chip(name), **parts)


@pytest.mark.parametrize("name", CHIPS)
@pytest.mark.parametrize("value", [math.nan, math.inf, -300, 10**400, "12", [1]], ids=type)
def test_every_part_refuses_what_is_no_value(name, value):
    for part in part_names(chip(name)):
        with pytest.raises(InputError, match=f"^{part} must be"):
            Board(chip(name), **{part: value})


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("open_string", [7], "string must be a whole number from 1 to 6, not 7"),
        ("ground_cathode", [0], "string must"),
        ("repair", [True], "string must"),
        ("led_v", [1.5], "string must"),
        ("short_leds", [1, 13], "count must be a whole number from 1 to 12"),
        ("set_vin", [-1], "volts"),
        ("set_vin", [43], "volts"),
        ("set_temperature", [math.nan], "celsius"),
        ("advance", [-1], "time_ns"),
        ("drive", [{}, [1.5] * 6], "on_shares"),
    ],
)
def test_an_impossible_argument_is_named_and_changes_nothing(method, arguments, message):
    board, heard = lit("MPQ3367"), []
    board.listeners.append(heard.append)
    with pytest.raises(InputError, match=message):
        getattr(board, method)(*arguments)
    assert board.regulating and not heard


def test_a_variant_has_its_parents_board_with_its_own_channels_and_codes():
    board = lit(ROOT / "examples/variant/my_chip.toml", {"fsw_o": 0})
    assert board.regulating and board.switching_hz == 300_000
    assert board.peak_ma(4) == approx(50)
    with pytest.raises(InputError, match="from 1 to 4"):
        board.open_string(5)


def test_a_variant_without_a_strap_takes_no_part_for_it(tmp_path):
    file = tmp_path / "bare.toml"
    file.write_text('format = 1\nextends = "MP3367"\nname = "B1"\nfeatures.mode_strap = false\n')
    with pytest.raises(InputError, match="the B1 has no MIX/AD pin"):
        Board(load_chip(file), mix_kohm=36)


@pytest.mark.parametrize("name", CHIPS)
def test_the_manual_names_every_part(name):
    manual = (ROOT / "docs/board.md").read_text(encoding="utf-8")
    assert [part for part in part_names(chip(name)) if f"`{part}`" not in manual] == []
