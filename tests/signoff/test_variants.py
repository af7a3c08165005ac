"""A statement passes only at its own values, whatever a chip file or a setting changes."""

import pytest

from ledtwin_flow.targets import Choice
from signoff.test_evaluation import all_passed, named, partial, points


def variant(folder, chip, text):
    """A chip file's results, all of whose tests passed."""
    (file := folder / "mine.toml").write_text(f'format = 1\nextends = "{chip}"\n{text}\n')
    return all_passed(Choice(chips=(str(file),)))


def test_a_point_gives_the_value_that_the_variant_was_held_to(tmp_path):
    found = points(variant(tmp_path, "MPQ3367", "bus.addresses = [0x40]\ndefaults.ID = 0x55"))
    address, identity = found["bus.one_address"], found["registers.id_67"]
    assert (address["status"], identity["status"]) == ("not verified", "not verified")
    assert address["why"] == "the design is held to bus.addresses = 0x40 in place of 0x38"
    assert identity["why"] == "the design is held to fields.id.default = 0x55 in place of 0x67"


@pytest.mark.parametrize(
    ("chip", "text", "unverified"),
    [
        ("MPQ3367", 'description = "the same"', ""),
        ("MPQ3367", "timers.short_string.typical_ms = 4", "protection.short_7700"),
        ("MPQ3367", "timers.comp_long.typical_ms = 60", "protection.led_ground_choice"),
        ("MPQ3367", "bus.low_ns = 1400", "bus.clock_400k"),
        ("MPQ3367", "defaults.MODE = 2", "registers.defaults"),
        ("MPQ3367", "codes.MIXTP = [0.5, 0.125]", "dimming.two_transfer_points"),
        ("MPQ3367", "features.headroom_with_strap = true", "dimming.headroom_by_register"),
        (
            "MP3367",
            'fields.FT_LEDO.clears = "power_reset"',
            "protection.flag_open registers.read_only",
        ),
        ("MP3366", "figures.transfer_point.typical = 0.5", "dimming.one_transfer_point"),
        ("MP3376A", 'assume.mark_off_on_disable = "forgotten"', "protection.short_stays_off"),
        ("MP3376A", 'assume.mark_off_on_disable = "all_kept"', ""),
    ],
)
def test_a_chip_file_leaves_unverified_the_statements_that_it_changes(
    chip, text, unverified, tmp_path
):
    assert named(variant(tmp_path, chip, text), "not verified") == set(unverified.split())


@pytest.mark.parametrize(
    ("config", "unverified"),
    [
        ("duty_codes = 0", ""),
        ("duty_codes = 2", "dimming.dac_8"),
        ("dim_filter_ns = 300", ""),
        ("dim_filter_us = 0.375", "dimming.direct_ratio"),
        ("clock_us = 0.5", "dimming.direct_ratio"),
    ],
)
def test_a_tolerance_that_swallows_a_statement_leaves_it_unverified(config, unverified, tmp_path):
    document = partial(tmp_path, f"[tolerances]\n{config}")
    assert named(document, "not verified") == set(unverified.split())
