"""Absolute maximum ratings, as the datasheets give them, and boards that cannot work."""

import pytest

from ledtwin import Twin, TwinWarning


def passed(twin, kind="absolute_maximum"):
    return [warning.text for warning in twin.warnings if warning.kind == kind]


@pytest.mark.parametrize(
    ("chip", "within", "beyond", "subject", "rating"),
    [
        ("MPQ3367", {"leds": 16, "vin_v": 24}, {"leds": 17}, "the switch pin", "50 V"),
        ("MP3367", {"leds": 16, "vin_v": 24}, {"leds": 20}, "the switch pin", "50 V"),
        ("MPQ3364", {"leds": 16, "vin_v": 24}, {"leds": 17}, "the switch pin", "50 V"),
        ("MP3366", {"leds": 16, "vin_v": 20}, {"leds": 17}, "the switch pin", "50 V"),
        ("MP3366", {"ovp_v": 3, "vin_v": 15}, {"vin_v": 16}, "the OVP pin", "6 V"),
        ("MPQ3367", {"ovp_v": 4, "vin_v": 12}, {"vin_v": 13}, "the OVP pin", "6 V"),
        ("MPQ3367", {"temperature_c": 150}, {"temperature_c": 151}, "the die", "150 °C"),
        ("MP3376A", {"temperature_c": 150}, {"temperature_c": 151}, "the die", "150 °C"),
        ("MP3367", {"iset_kohm": 8.3, "vin_v": 40}, {"vin_v": 42}, "the chip's", "2.97 W"),
        ("MP3376A", {"vin_v": 29, "leds": 9}, {"vin_v": 32, "leds": 7}, "the chip's", "2.7 W"),
    ],
)
def test_a_rating_warns_only_once_it_is_passed(lit, chip, within, beyond, subject, rating):
    writes = {0x01: 0x02CB, 0x03: 0x02FE} if chip == "MP3376A" and "leds" in within else {}
    assert passed(lit(chip, writes=writes, **within)) == []
    (text,) = passed(lit(chip, writes=writes, **within | beyond))
    assert text.startswith(subject) and f"rating of {rating}" in text


def test_a_fault_takes_a_sound_board_past_its_ratings(lit):
    twin = lit(leds=16, vin_v=24)  # over-voltage protection trips at 56 V
    twin.board.short_leds(2)
    twin.board.open_string(3)
    twin.run(ms=5)
    assert [text.partition(" is at")[0] for text in passed(twin)] == ["the switch pin", "LED2"]


def test_a_load_that_protection_soon_ends_is_not_continuous(lit):
    twin = lit(iset_kohm=12.45, vin_v=24)
    twin.board.short_leds(1)
    twin.run(ms=1)
    assert twin.board.dissipation_w > 3.6  # 100 mA at 37 V
    twin.run(ms=100)
    assert twin.warnings == []


def test_a_strict_twin_raises_for_its_board_but_not_for_a_fault_that_the_test_made(lit):
    with pytest.raises(TwinWarning, match=r"50 V.*60\.5 V"):
        lit(leds=20, vin_v=24, strict=True)
    twin = lit("MP3366", strict=True)
    twin.board.set_temperature(175)
    twin.board.short_output()
    assert [warning.kind for warning in twin.warnings] == ["absolute_maximum", "input_current"]


@pytest.mark.parametrize(
    ("chip", "duty", "warns"),
    [("MP3366", 1, True), ("MPQ3367", 1, False), ("MP3376A", 1, False), ("MP3376A", 0, True)],
)
def test_a_short_warns_if_nothing_disconnects_the_supply(lit, chip, duty, warns):
    twin = lit(chip, duty=duty, vin_v=12)
    twin.board.short_output()
    twin.run(ms=50)
    assert (twin.board.input_ma > 0, bool(passed(twin, "input_current"))) == (warns, warns)


@pytest.mark.parametrize(
    ("chip", "parts"),
    [
        ("MPQ3367", {"vin_v": 4}),  # latched off
        ("MP3376A", {"leds": 12}),  # every string marked off as open
        ("MP3376A", {"leds": 2, "vin_v": 30}),  # and as short
        ("MP3366", {"ovp_v": 10, "vin_v": 12}),  # never out of over-voltage
        ("MPQ3364", {"vin_v": 2}),  # never out of lock-out
    ],
)
def test_a_board_that_stopped_its_chip_still_cannot_regulate(lit, chip, parts):
    twin = lit(chip, **parts)
    assert not (twin.board.can_regulate or twin.board.regulating)


def test_a_better_supply_can_regulate_while_the_chip_is_still_latched(lit):
    twin = lit(vin_v=4)
    twin.board.set_vin(12)
    assert twin.fault and twin.board.can_regulate and Twin("MPQ3367").board.can_regulate
