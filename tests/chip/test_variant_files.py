"""Users' own chip files."""

import re
from pathlib import Path

import pytest

from ledtwin.chip import load_chip
from ledtwin.chip.diff import diff
from ledtwin.errors import InputError

EXAMPLE = Path(__file__).parents[2] / "examples" / "variant" / "my_chip.toml"


def test_the_example():
    chip = load_chip(EXAMPLE)
    assert (chip.name, chip.datasheet, chip.stub) == ("BL4", "MPQ3367", "MPQ3367")
    assert [register.reset for register in chip.registers] == [0xC6, 0x28, 0x00, 0x68, 0xA5]
    assert chip.pins["led_on_o"].width == 4
    assert list(chip.field("CH").codes.values()) == [0xF, 0xF, 0xF, 0x7, 0x3, 0x1]
    assert (chip.field("FT_OCP").clears, chip.field("FT_UVP").clears) == ("read", "power_reset")
    timer = chip.timers.short_string
    assert (timer.earliest, timer.typical, timer.latest) == (3.6e6, 4e6, 4.4e6)
    assert chip.assumptions["auto_increment"].default is True


def test_a_variant_leaves_its_parent_as_it_was():
    load_chip(EXAMPLE)
    assert load_chip("MPQ3367").register(0).reset == 0x86
    assert load_chip("MPQ3367").field("CH").codes[0] == 0x3F


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: f"# 5 µs\n{text}".encode("cp1252"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace(" =", "\N{NO-BREAK SPACE}=").encode(),
        lambda text: re.sub(r"(?m)^[\w\[\].]+", lambda key: key[0].swapcase(), text).encode(),
    ],
    ids=["bom", "utf16", "utf16_unmarked", "windows", "crlf", "cr", "pasted", "letter_case"],
)
def test_it_reads_the_same_however_it_was_saved(tmp_path, save):
    copy = tmp_path / "mein Chip ä.toml"
    copy.write_bytes(save(EXAMPLE.read_text(encoding="utf-8")))
    assert diff(load_chip(EXAMPLE), load_chip(copy)) == []


def test_files_extend_files_by_paths_relative_to_themselves(tmp_path, chip_file):
    (tmp_path / "sub").mkdir()
    chip_file("[defaults]\n0x00 = 0x26", name="base.toml")
    chip = load_chip(chip_file("[defaults]\nFUNCTION_2 = 0x80", "../base.toml", "sub/2nd try.toml"))
    assert (chip.name, chip.register(0).reset, chip.register(1).reset) == (
        "chip_2nd_try",
        0x26,
        0x80,
    )


def test_a_new_typical_time_drops_the_parents_limits_and_source(chip_file):
    path = chip_file("timers.short_string.typical_ms = 10", "MP3366")
    timer = load_chip(path).timers.short_string
    assert (timer.earliest, timer.latest, timer.source) == (9_499_000, 10_501_000, "mine.toml")


def test_fewer_channels_narrow_a_plain_mask(chip_file):
    assert load_chip(chip_file("channels = 6", "MP3376A")).register(0).reset == 0xFF3F


def test_more_channels_come_with_their_codes(chip_file):
    chip = load_chip(chip_file("channels = 8\ncodes.CH = [0xFF, 0x3F, 0x0F]"))
    assert (chip.pins["led_high_i"].width, chip.field("CH").meaning(0)) == (8, 0xFF)


def test_a_removed_feature_takes_its_pins(chip_file):
    chip = load_chip(chip_file("features.phase_shift = false\nfields.PSE.remove = true"))
    assert not any(map(chip.has, ("phase_shift", "pse_strap_i", "role:phase_shift")))
    assert "phase_shift" not in chip.assumptions


@pytest.mark.parametrize(
    ("body", "key", "problem"),
    [
        ("chanels = 4", "chanels", "the nearest is channels"),
        ("channels = 0", "channels", "from 1 to 8"),
        ("channels = true", "channels", "a whole number"),
        ("channels = 8", "channels", "CH selects 6 channels"),
        ("channels = 4\nChannels = 5", "Channels", "given twice"),
        ('name = "MP3367"', "name", "built-in"),
        ('name = "a b"', "name", "a letter"),
        ('stub = "MP3368"', "stub", "the nearest is"),
        ("defaults = 3", "defaults", "a table"),
        ("defaults.MOED = 1", "defaults.MOED", "the nearest is MODE"),
        ("defaults.MODE = 4", "defaults.MODE", "from 0 to 3"),
        ("defaults.MODE = 3", "defaults.MODE", "reserved code"),
        ("defaults.0x00 = 0x60", "defaults", "MODE: the default 3 is a reserved code"),
        ("defaults.FT_OTP = 1", "defaults.FT_OTP", "its default is 0"),
        ("defaults.0x09 = 1", "defaults.0x09", "no register"),
        ("fields.TCMP.default = 1", "fields.TCMP", "the nearest is TCOMP"),
        ("fields.MODE.lsb = 4", "fields.MODE", "overlaps MIXTP"),
        ("fields.OTID.width = 2", "fields.OTID", "past bit 7"),
        ("fields.MODE.default = 9", "fields.MODE", "does not fit"),
        ('fields.SEN.clears = "read"', "fields.SEN.clears", "only a fault flag"),
        ('fields.FT_OCP.clears = "sticky"', "fields.FT_OCP.clears", "unknown value"),
        ("fields.FT_OCP.writable = true", "fields.FT_OCP", "read-only"),
        ('fields.X = { address = 4, lsb = 0, role = "id" }', "fields.X", "which ID has too"),
        ("fields.X = { address = 4 }", "fields.X.lsb", "missing"),
        ("fields.SEN.remove = true", "features.all_short", "the role all_short_enable"),
        ('codes.MODE = ["mix", "pmw"]', "codes.MODE.1", "the nearest is pwm"),
        ('codes.MODE = ["mix_register"]', "codes.MODE", "lacks the feature register_duty"),
        ("codes.MIXTP = [25, 12.5]", "codes.MIXTP.0", "to 1, not 25"),
        ("codes.MIXFR = [200, 400, 800]", "codes.MIXFR", "the code 2 does not fit"),
        ("timers.short.typical_ms = 1", "timers.short", "unknown timer"),
        ("timers.comp.typical = 1", "timers.comp.typical", "the nearest is typical_"),
        ("timers.comp.typical_ms = -1", "timers.comp.typical_ms", "must be from"),
        ("timers.comp.typical_ms = nan", "timers.comp.typical_ms", "must be from"),
        ('timers.comp.typical_ms = "5"', "timers.comp.typical_ms", "a number"),
        ("timers.comp = { typical_ms = 1, typical_us = 5 }", "timers.comp.typical_ms", "twice"),
        ("timers.comp.minimum_ms = 30", "timers.comp", "between"),
        ("timers.comp_long.remove = true", "timers.comp_long", "TCOMP selects it"),
        ("figures.headroom_duty.typical = 10", "figures.headroom_duty.typical", "from 0 to 1"),
        ("features.ramp = true", "features.ramp", "the role ramp_step"),
        ("features.ramp = 1", "features.ramp", "true, false"),
        ("bus.addresses = [0x80]", "bus.addresses", "7-bit"),
        ("bus.addresses = [0x38, 0x39]", "bus.addresses", "address_strap"),
        ('assume.write_moment = "late"', "assume.write_moment", "ack or stop"),
        (r'registers = "a\u0000b"', "registers", "not a file's name"),
        (f"assume.start_up = {1 << 70}", "assume.start_up", "too large"),
        ('registers = "gone.rdl"', "registers", "cannot be read"),
    ],
)
def test_a_mistake_is_reported_with_file_and_key(chip_file, body, key, problem):
    path = chip_file(body)
    with pytest.raises(InputError) as caught:
        load_chip(path)
    assert str(caught.value).startswith(f"{path}: {key}: ")
    assert problem in str(caught.value)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "format: missing"),
        (b"format = 2", "reads format 1, not 2"),
        (b"format = 1", "extends: missing"),
        (b'format = 1\nextends = "MPQ3376"', "extends: unknown chip"),
        (b'format = 1\nextends = "other.toml"', "extends: no chip file"),
        (b"format = 1\nchannels 4", "not valid TOML.*line 2"),
        (b"a = " + b"[" * 5000, "not valid TOML"),
        (b"\x89PNG\0\0\0", "not a text file"),
        (b"#" * 300_000, "limit of 256 KiB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_chip_is_refused(tmp_path, content, message):
    path = tmp_path / "mine.toml"
    path.write_bytes(content)
    with pytest.raises(InputError, match=f"mine.toml: .*{message}"):
        load_chip(path)


def test_a_circle_of_files_is_shown(chip_file):
    chip_file(extends="a.toml", name="b.toml")
    with pytest.raises(InputError, match=r"a\.toml extends b\.toml extends a\.toml"):
        load_chip(chip_file(extends="b.toml", name="a.toml"))


def test_a_chain_of_files_has_a_limit(chip_file):
    for count in range(20):
        path = chip_file(extends=f"f{count - 1}.toml" if count else "MP3366", name=f"f{count}.toml")
    with pytest.raises(InputError, match="more than 16 files"):
        load_chip(path)


@pytest.mark.parametrize(
    ("register", "message"),
    [
        ("reg { regwidth = 8; field {} A[0:0] = 0 } R;", r"own\.rdl: line 2"),
        ("reg { regwidth = 64; field {} A[0:0] = 0; } R;", "8 bits, or all 16"),
        ('reg { regwidth = 8; field { role = "id"; } A[0:0]; } R;', "line 2: A: needs a number"),
        ('reg { regwidth = 8; field { woclr; role = "id"; } A = 0; } R;', "A: a field with a role"),
        ('reg { regwidth = 8; field { role = "dimmode"; } A[0:0] = 0; } R;', "nearest is dim_mode"),
        ("reg { regwidth = 8; field {} A[0:0] = 0; } R @ 0x100;", "pointer_bytes = 2"),
        ("<% 1 %>", "embedded Perl"),
    ],
)
def test_a_mistake_in_systemrdl_names_both_files(tmp_path, chip_file, register, message):
    (tmp_path / "own.rdl").write_text(f"addrmap own {{\n{register}\n}};\n")
    with pytest.raises(InputError, match=f"mine.toml: registers: .*{message}"):
        load_chip(chip_file('registers = "own.rdl"'))
