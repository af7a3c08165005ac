"""Each alternative value of an assumption can be told from the default, which the stubs take."""

import re

import pytest

from ledtwin import Twin
from ledtwin.chip import chip_names, load_chip
from ledtwin.chip.assumptions import topics, value_text
from proof.copies import Copy, Patch, regress

# The chip, the alternative, the test that tells it apart, and the default.
ALTERNATIVES = [
    ("MPQ3367", "write_moment=stop", "i2c_repeated_start", "write_moment=ack"),
    ("MPQ3367", "auto_increment=true", "i2c_bursts", "auto_increment=false"),
    ("MPQ3367", "unmapped_register=nack", "register_aliasing", "unmapped_register=ack"),
    ("MPQ3367", "latched_flags=read_clear", "read_clear", "latched_flags=sticky"),
    ("MP3367", "latched_flags=sticky", "read_clear", "latched_flags=read_clear"),
    ("MPQ3367", "thermal_pmos=off", "thermal", "thermal_pmos=on"),
    ("MP3376A", "word_order=high_first", "reset_values", "word_order=low_first"),
    ("MP3376A", "mark_off_on_disable=forgotten", "channel_select", "mark_off_on_disable=kept"),
    ("MP3376A", "mark_off_on_disable=all_kept", "channel_select", "mark_off_on_disable=kept"),
    ("MPQ3367", "mark_off_on_disable=kept", "channel_select", "mark_off_on_disable=forgotten"),
    ("MP3376A", "ramp_to_zero=fades", "register_duty", "ramp_to_zero=at_once"),
    ("MPQ3367", "shifted_pulses=apart", "phase_shift", "shifted_pulses=may_join"),
    ("MP3376A", "fuse_load=after_reset", "fuses_interrupted", "fuse_load=in_reset"),
    (
        "MPQ3364",
        "heat_while_disabled=ignored",
        "heat_while_disabled",
        "heat_while_disabled=reported",
    ),
    ("MPQ3364", "straps_on_restart=read_again", "straps_on_restart", "straps_on_restart=kept"),
]


@pytest.mark.parametrize(("chip", "alternative", "test", "default"), ALTERNATIVES)
def test_the_stub_fails_an_alternative_and_is_offered_the_default(
    chip, alternative, test, default, tmp_path
):
    outcome = regress(tmp_path, "--chip", chip, "--assume", alternative, "--test", test)
    (run,) = outcome.runs
    assert (outcome.status, run["status"]) == (1, "fail")
    offered = set(run["mismatches"][0]["explained_by"]) - {"no_flash=false"}
    assert default in offered
    assert {each.partition("=")[0] for each in offered} == {default.partition("=")[0]}
    assert f"--assume {default} would explain it" in outcome.printed
    assert f"--assume {alternative}" in run["rerun"]


def test_every_alternative_has_a_test():
    offered = {
        f"{assumption.name}={value_text(assumption, value)}"
        for chip in chip_names()
        for assumption in load_chip(chip).assumptions.values()
        for value in assumption.choices
        if value != assumption.default
        and assumption.name not in topics()["Pointer and fetch"]  # tests/device has these
    }
    # These only allow more, so the stubs pass them; tests/scoreboard has the last two.
    wider = {"id_high_bits=0x27", "start_before_reset=remembered", "no_flash=false"}
    assert offered == {case[1] for case in ALTERNATIVES} | wider


@pytest.mark.parametrize(("assume", "identity"), [({}, 0x67), ({"id_high_bits": "0x27"}, 0x27)])
def test_id_high_bits_shows_on_the_twins_bus(assume, identity):
    twin = Twin("MPQ3364", assume=assume)
    twin.enable()
    twin.run(ms=1)
    assert twin.smbus().read_byte_data(0x38, 0x03) == identity


@pytest.mark.parametrize(("identity", "status"), [("8'hA7", "pass"), ("8'h47", "fail")])
def test_only_the_low_six_bits_of_an_mpq3364_identity_are_judged(identity, status, tmp_path):
    design = Copy("MPQ3364", (Patch("3367_registers", "8'h67", identity),)).write(tmp_path / "rtl")
    flags = "--assume", "id_high_bits=0x27", "--test", "reset_values"
    (run,) = regress(tmp_path / "out", *design, *flags).runs
    assert run["status"] == status


def test_a_hint_says_how_far_it_holds(tmp_path):
    """A read clears one of the three sticky flags, so neither value of the assumption fits."""
    design = Copy("MPQ3367", (Patch("mpq3367", "6'h13", "6'h33"),)).write(tmp_path / "rtl")
    hint = r"--assume latched_flags=read_clear would explain it(.*) ([\d.]+) ms"

    def run(*flags):
        return regress(tmp_path / "out", *design, "--test", "read_clear", *flags).runs[0]

    fails_ms = run("--assume", "latched_flags=read_clear")["mismatches"][0]["time_ns"] / 1e6
    how_far, until_ms = re.search(hint, run()["message"]).groups()
    assert how_far == ", but only until another mismatch at"
    assert float(until_ms) == pytest.approx(fails_ms, abs=0.001)
    assert "would explain" not in run("--no-hints")["message"]
