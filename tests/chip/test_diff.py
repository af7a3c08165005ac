"""What `diff` lists, and whether pins can be matched."""

from itertools import permutations

import pytest

from ledtwin.chip import chip_names, load_chip
from ledtwin.chip.diff import diff
from ledtwin.chip.headlines import headlines
from ledtwin.chip.matching import pin_conflicts


def between(a, b):
    return {(each.kind, each.name): each for each in diff(load_chip(a), load_chip(b))}


@pytest.mark.parametrize("name", chip_names())
def test_a_chip_does_not_differ_from_itself(name):
    assert between(name, name) == {}


@pytest.mark.parametrize("pair", list(permutations(["MPQ3367", "MP3367"])))
def test_the_two_3367s_part_at_three_flags_and_one_pin(pair):
    found = between(*pair)
    assert list(found) == [
        ("clearing", "FT_LEDG"),
        ("clearing", "FT_UVP"),
        ("clearing", "FT_OCP"),
        ("feature", "headroom_with_strap"),
        ("figure", "measured_dim_hz"),
    ]
    subjects = [each.subjects for each in found.values()]
    assert subjects == [("FT_LEDG",), ("FT_UVP",), ("FT_OCP",), ("headroom_o",), ()]
    assert "revision 1.2" in found["clearing", "FT_UVP"].note


def test_the_first_hazard_is_the_write_that_turns_an_mpq3364_off():
    first = next(iter(between("MP3367", "MPQ3364").values()))
    assert (first.name, first.hazard) == ("0x02[6]", True)
    assert "sets TCOMP on the MP3367 sets DISABLE_IC on the MPQ3364" in first.note
    assert "turns the chip off" in first.note


def test_the_mpq3364s_defaults_codes_timer_and_addresses():
    found = between("MP3367", "MPQ3364")
    assert {name for kind, name in found if kind == "default"} == {"OTID", "FSPMF"}
    assert {name for kind, name in found if kind == "codes"} == {"FSPR", "CH"}
    assert found["default", "OTID"].subjects == ("OTID", "derate_en_o")
    assert found["codes", "FSPR"].subjects == ()  # the analog side gives the code its meaning
    assert found["codes", "CH"].b == "0: LED1 to LED4; 1: LED1 to LED4"
    assert found["timer", "comp"].b.startswith("40 ms")
    assert not found["bus", "I2C addresses"].hazard
    assert between("MPQ3364", "MP3367")["bus", "I2C addresses"].hazard


def test_fields_are_followed_by_role_to_another_name_and_place():
    found = between("MP3367", "MP3376A")
    assert found["moved", "MODE"].b == "MOD 0x01[6:4]"
    assert (found["moved", "FT_LEDO"].a, found["moved", "FT_LEDO"].b) == (
        "FT_LEDO 0x02[0]",
        "FT_LEDO 0x05[1]",
    )
    assert ("codes", "TH_S") not in found  # LEDS has the same four thresholds
    assert not found["default", "MODE"].hazard  # another code, but mix dimming on both


@pytest.mark.parametrize("pair", list(permutations(chip_names(), 2)))
def test_hazards_come_first_and_nothing_listed_is_the_same(pair):
    a, b = map(load_chip, pair)
    found = diff(a, b)
    assert [each.hazard for each in found] == sorted((each.hazard for each in found), reverse=True)
    assert all(each.a != each.b for each in found)
    assert 1 <= len(headlines(a, b, found)) <= 12
    visible = {*a.fields, *b.fields, *a.pins, *b.pins}
    assert {subject for each in found for subject in each.subjects} <= visible


@pytest.mark.parametrize(("typical_us", "shows"), [(760, ()), (900, ("ff_oe_o",))])
def test_a_timer_shows_only_outside_its_tolerance(chip_file, typical_us, shows):
    found = between("MPQ3367", chip_file(f"timers.ff_release.typical_us = {typical_us}"))
    assert {key: each.subjects for key, each in found.items()} == {("timer", "ff_release"): shows}


@pytest.mark.parametrize(
    ("body", "kind", "name"),
    [
        ("fields.SEN.writable = false", "access", "SEN"),
        ("assume.auto_increment = true", "assumption", "auto_increment"),
        ("assume.ready_time = 900", "timer", "ready"),
        ("bus.max_khz = 100", "bus", "fastest SCL"),
        ("codes.FSW = [200e3, 400e3, 1e6]", "codes", "FSW"),
    ],
)
def test_one_change_is_one_hazard(chip_file, body, kind, name):
    found = between("MPQ3367", chip_file(body))
    assert {key: each.hazard for key, each in found.items()} == {(kind, name): True}


@pytest.mark.parametrize(
    ("a", "b", "words"),
    [
        ("MP3367", "MPQ3364", "0x02[6] is DISABLE_IC"),
        ("MPQ3367", "MP3366", "has no I2C"),
        ("MP3366", "MP3376A", "31 V by default"),
        ("MPQ3367", "MP3367", "cleared by a read"),
        ("MPQ3367", "bus.addresses = [0x40]\nbus.max_khz = 100", "is 0x40, where it was 0x38"),
        ("MPQ3367", "bus.max_khz = 1000", "1 MHz"),
    ],
)
def test_the_first_headline_is_what_breaks_first(chip_file, a, b, words):
    pair = load_chip(a), load_chip(chip_file(b) if "=" in b else b)
    assert words in headlines(*pair, diff(*pair))[0]


def test_only_the_two_3367s_have_pins_that_match():
    pairs = permutations(map(load_chip, chip_names()), 2)
    matched = {(a.name, b.name) for a, b in pairs if not pin_conflicts(a, b)}
    assert matched == {("MPQ3367", "MP3367"), ("MP3367", "MPQ3367")}


def test_conflicts_name_the_pins():
    assert pin_conflicts(load_chip("MP3367"), load_chip("MPQ3364")) == [
        "led_low_i, led_high_i, led_on_o, led_fb_o: 6 bits on the MP3367, 4 on the MPQ3364",
        "the MP3367 has no addr_strap_i",
    ]


def test_a_whole_design_can_stand_in_for_a_partial_one_but_not_the_reverse():
    whole, part = load_chip("MP3367"), load_chip("MP3367", absent=["headroom"])
    assert pin_conflicts(part, whole) == []
    assert pin_conflicts(whole, part) == ["the MP3367 has no headroom_o"]
