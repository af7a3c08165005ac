"""Exports, judged by the tools that read them."""

import json
import re
import subprocess
from pathlib import Path

import pytest
from systemrdl import RDLCompiler

from ledtwin.chip import chip_names, load_chip
from ledtwin.chip.diff import diff
from ledtwin.chip.export import export
from ledtwin.errors import InputError

AWKWARD = r"""description = 'a */ b /* c ??/ "d" <% e %> `include µ | \'"""
C_FACTS = [
    "MPQ3367_I2C_ADDRESS == 0x38",
    "MPQ3367_REG_FUNCTION_1_RESET == 0x86",
    "MPQ3367_REG_FAULT_READ_CLEARS == 0x13",
    "MP3367_REG_FAULT_READ_CLEARS == 0x3F",
    "MP3367_MODE_ANALOG << MP3367_MODE_SHIFT == 0x40",
    "MP3367_TCOMP_40_MS == 1",
    "MPQ3364_DISABLE_IC_MASK == 0x40",
    "MPQ3364_I2C_ADDRESS_2 == 0x3A",
    "MP3366_SHORT_STRING_US == 3200",
    "MP3376A_REG_STATUS == 5",
    "MP3376A_ADIM_REG == 2",
    "MP3376A_FS_1P2_MHZ == 5",
    "MY_CHIP_CHANNELS == 6",
    "MPQ3364_ID_CERTAIN_MASK == 0x3F",
    "MPQ3364_REG_IDENTITY_CERTAIN_MASK == 0x3F",
    "MP3376A_ISET_STEP_UA == 196",
    "(MP3376A_ADIM_STEP_PPM + 5) / 10 == 98",
    "(MP3376A_PWM_STEP_PPM + 5) / 10 == 6",
]


def test_all_headers_compile_together(tmp_path, chip_file):
    lines = []
    for name in [*chip_names(), chip_file(f'name = "my-chip"\n{AWKWARD}')]:
        chip = load_chip(name)
        (tmp_path / f"{chip.name}.h").write_text(export(chip, "c"), encoding="utf-8")
        lines += [f'#include "{chip.name}.h"'] * 2
    lines += [f'_Static_assert({fact}, "{fact}");' for fact in C_FACTS]
    (tmp_path / "all.c").write_text("\n".join([*lines, "int main(void) { return 0; }", ""]))
    flags = ["-std=c11", "-Wall", "-Wextra", "-pedantic", "-Werror", "-fsyntax-only"]
    done = subprocess.run(["cc", *flags, "all.c"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("format_name", ["c", "markdown", "json", "rdl"])
def test_every_format_gives_the_step_of_the_full_scale_current(format_name):
    assert "0.196" in export(load_chip("MP3376A"), format_name)


def test_a_header_marks_what_is_uncertain_and_nothing_else():
    assert "bits 7:6 are uncertain" in export(load_chip("MPQ3364"), "c")
    assert "CERTAIN" not in export(load_chip("MPQ3367"), "c")
    sensor = export(load_chip(Path(__file__).parents[2] / "examples/sensor/sensor.toml"), "c")
    assert re.search(r"SENSOR_REG_SCRATCH_RESET_MASK +0x00u", sensor)


def test_macros_that_would_collide_are_refused(chip_file):
    clash = chip_file('codes.FSPR = ["mask", "other"]')
    with pytest.raises(InputError, match="MINE_FSPR_MASK"):
        export(load_chip(clash), "c")


@pytest.mark.parametrize("name", ["MPQ3367", "MP3367", "MPQ3364", "MP3376A"])
def test_exported_systemrdl_gives_the_same_chip_again(tmp_path, chip_file, name):
    chip = load_chip(name)
    (tmp_path / "map.rdl").write_text(export(chip, "rdl"), encoding="utf-8")
    again = load_chip(chip_file('registers = "map.rdl"', name))
    assert again.registers == chip.registers
    assert diff(chip, again) == []


def test_exported_systemrdl_stands_alone(tmp_path, chip_file):
    path = tmp_path / "map.rdl"
    path.write_text(export(load_chip(chip_file(AWKWARD, "MP3376A")), "rdl"), encoding="utf-8")
    compiler = RDLCompiler()
    compiler.compile_file(str(path))
    top = compiler.elaborate().top
    assert top.find_by_path("STATUS.ID").get_property("reset") == 0x11
    assert top.find_by_path("CONTROL.FS").get_property("encode")["FS_800_KHZ"].value == 3
    assert "} STATUS @ 2 * 0x05;" in path.read_text(encoding="utf-8")


def test_a_chip_without_registers_has_no_systemrdl():
    with pytest.raises(InputError, match="no registers"):
        export(load_chip("MP3366"), "rdl")


def test_json_has_bus_addresses_and_nanoseconds():
    chip = json.loads(export(load_chip("MP3376A"), "json"))
    assert [register["address"] for register in chip["registers"]] == [0, 1, 2, 3, 4, 5]
    assert chip["registers"][1]["reset"] == 0x01CB
    assert {timer["name"]: timer["typical_ns"] for timer in chip["timers"]}["burn"] == 400e6


def test_markdown_has_bus_addresses_and_keeps_text_in_its_cell(chip_file):
    page = export(load_chip(chip_file('fields.PWM.description = "a | <b>"', "MP3376A")), "markdown")
    assert "## Register 0x05 STATUS (0x1100 after reset" in page
    assert r"| 13:0 | PWM | read-write | 0x0000 | a \| &lt;b> |" in page
