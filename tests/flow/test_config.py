"""Reading ledtwin.toml. Nothing here simulates."""

import re
from pathlib import Path

import pytest

from ledtwin.errors import InputError
from ledtwin_flow import limits
from ledtwin_flow.targets import Choice, load_targets

VERILOG = """
module core #(parameter BITS = 4, parameter NAME = "") (
  input osc, rst_n, scl_i, sda_i,
  input [BITS:1] spare,
  output sda_n,
  output [8:1] debug
);
endmodule
"""
CONFIG = """\
format = 1

[design]
chip = "MP3376A"
top = "core"
sources = ["rtl é/*.v"]
absent = ["start_up", "fuses"]
parameters = { BITS = 2 }

[clocks]
osc = { mhz = 4 }

[inputs]
rst_n = "en_i & vin_ok_i"
spare = "{dim_i, 1'b0}"

[outputs]
sda_oe_o = "~sda_n"

[registers]
0x7F = "avoid"

[bus]
max_khz = 400

[tolerances]
reaction_us = 8

[assume]
word_order = "high_first"

[[waive]]
name = "read_clear_moment"
reason = "1"
"""


@pytest.fixture
def load(tmp_path):
    (tmp_path / "rtl é").mkdir()
    (tmp_path / "rtl é/core.v").write_text(VERILOG)

    def load(text: str = CONFIG, encoding: str = "utf-8", **flags):
        (tmp_path / "ledtwin.toml").write_bytes(text.encode(encoding))
        (target,) = load_targets(Choice(config=tmp_path / "ledtwin.toml", **flags))
        return target

    return load


def test_every_table_has_its_effect(load):
    target = load()
    chip = target.chip
    assert (chip.tolerances.clock_ns, chip.tolerances.reaction_ns) == (250, 8000)
    assert (chip.bus.max_khz, chip.bus.low_ns, chip.bus.max_data_hold_ns) == (400, 1300, 900)
    assert chip.assumed("word_order") == "high_first"
    assert target.extra_registers == {0x7F: "avoid"}
    assert target.waivers == {"read_clear_moment": "1"}
    assert "thermal" in target.absent
    assert not target.beyond_recommended
    assert "assign clk_req_o = 1'b0;" in target.design.wrapper  # nothing uses clk_i


def test_flags_beat_the_file(load):
    target = load(assume={"word_order": "low_first"}, beyond_recommended=True)
    assert target.chip.assumed("word_order") == "low_first"
    assert target.beyond_recommended
    assert target.flags[2:] == ("--assume", "word_order=low_first", "--beyond-recommended")


def test_the_contracts_clock_counts_when_it_is_the_fastest(load):
    assert load(CONFIG.replace("{dim_i,", "{clk_i,")).chip.tolerances.clock_ns == 100


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CONFIG, "utf-8-sig"),
        (CONFIG, "utf-16"),
        (CONFIG.replace("\n", "\r\n"), "cp1252"),
        (CONFIG.upper().replace("RTL É/*.V", "rtl é/*.v").replace("1'B0", "1'b0"), "utf-8"),
        (CONFIG.replace('"rtl é/*.v"', r"'rtl é\core.v'"), "utf-8"),
    ],
    ids=["mark", "utf-16", "windows", "capitals", "backslash"],
)
def test_a_file_reads_the_same_however_it_was_saved(load, text, encoding):
    clean, saved = load(), load(text, encoding)
    assert saved.design.wrapper.lower() == clean.design.wrapper.lower()
    assert (saved.assumed, saved.waivers, saved.absent) == (
        clean.assumed,
        clean.waivers,
        clean.absent,
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2", "format: this ledtwin reads format 1"),
        ("[clocks]", "[clock]", "clock: unknown key 'clock'; the nearest is clocks"),
        ("top =", "tops =", "design.tops: unknown key"),
        ('"core"', '"cor"', "design.top: unknown module 'cor'; the nearest is core"),
        ('"MP3376A"', '"MP3376"', "design.chip: unknown chip 'MP3376'; the nearest is MP3376A"),
        ("*.v", "*.sv", "design.sources: nothing matches"),
        ('"fuses"', '"fuse"', "design.absent: unknown feature 'fuse'; the nearest is fuses"),
        ('"start_up", ', "", "outputs: the design lacks the MP3376A's led_on_o"),
        ("BITS = 2", "BIT = 2", "design.parameters: unknown parameter 'BIT'"),
        ("BITS = 2", "BITS = 3", 'inputs.spare: "{dim_i, 1\'b0}" is 2 bits wide, and must be 3'),
        ("mhz = 4", "mhz = 0", "clocks.osc.mhz: must be from"),
        ("mhz = 4", "mhz = 4, gated = true", "clocks.osc: a gated clock needs clk_req_o"),
        ("osc = {", "idle = { khz = 9 }\nosc = {", "clocks.idle: no input has this clock's name"),
        ('rst_n = "en_i & vin_ok_i"', "", "inputs: nothing drives the design's rst_n"),
        ("rst_n =", "rst =", "inputs.rst: unknown design input 'rst'; the nearest is rst_n"),
        ("vin_ok_i", "vin_ok", "inputs.rst_n: unknown contract input or clock 'vin_ok'"),
        ("~sda_n", "~sda_n & en_i", "outputs.sda_oe_o: unknown design output 'en_i'"),
        ("~sda_n", "debug", "outputs.sda_oe_o: 'debug' is 8 bits wide, and must be 1 bit"),
        ("~sda_n", "debug[0]", "outputs.sda_oe_o: 'debug[0]': cannot refer to element 0"),
        ("~sda_n", "TODO", "outputs.sda_oe_o: replace TODO"),
        ("sda_oe_o =", "sda_o =", "outputs.sda_o: unknown contract output"),
        ("0x7F", "0x01", "registers.0x01: that is the datasheet's"),
        ("0x7F", "0x100", "registers.0x100: a register's address"),
        ('"avoid"', '"skip"', "registers.0x7F: unknown value"),
        ("max_khz = 400", "max_khz = 3400", "bus.max_khz: the datasheet allows at most 1200"),
        ("reaction_us", "reaction", "tolerances.reaction: unknown tolerance"),
        ('"high_first"', '"high"', "assume.word_order: the assumption word_order is"),
        ('"read_clear_moment"', '"read_clear"', "waive.name: unknown assumption or check"),
        ('reason = "1"', "", "waive[1].reason: missing"),
        ("[[waive]]\nname", "[[expect_fail]]\ntest", "expect_fail.test: unknown test"),
    ],
)
def test_a_mistake_names_file_and_key(load, old, new, message):
    with pytest.raises(InputError, match=re.escape(f"ledtwin.toml: {message}")):
        load(CONFIG.replace(old, new))


@pytest.mark.parametrize(
    "text",
    [
        "",
        "en_i en_i",
        "en_i &",
        "en_i, dim_i",
        "en_i), .spare(dim_i",
        "en_i; initial $finish",
        "en_i // why",
        "en_i /*",
        "`RESET",
        "$random",
        "dut.en_i",
        "en_i = 1",
        "(" * 900 + "en_i" + ")" * 900,
    ],
    ids=lambda text: text[:24],
)
def test_a_pin_map_value_must_be_one_expression(load, text):
    with pytest.raises(InputError, match=r"inputs\.rst_n: .* is not one Verilog expression"):
        load(CONFIG.replace("en_i & vin_ok_i", text))


def test_a_port_with_the_contracts_name_must_have_its_width(load, tmp_path):
    (tmp_path / "rtl é/core.v").write_text(VERILOG.replace("scl_i,", "scl_i, led_low_i,"))
    with pytest.raises(InputError, match=r"inputs\.led_low_i: .* 1 bit wide, .* is 8"):
        load()


def test_a_file_list_gives_files_folders_and_defines(load, tmp_path, monkeypatch):
    monkeypatch.setenv("BLOCKS", "../rtl é")
    (tmp_path / "lists").mkdir()
    (tmp_path / "lists/all.f").write_text("// top\n+define+A+B=2\n-f more.f\n-f all.f\n")
    (tmp_path / "lists/more.f").write_text('+incdir+.\n"${BLOCKS}/core.v" # the core\n')
    rtl = load(CONFIG.replace("rtl é/*.v", "lists/all.f")).design.rtl
    assert [*map(Path.resolve, rtl.sources)] == [tmp_path / "rtl é/core.v"]
    assert rtl.include_dirs == (tmp_path / "lists",)
    assert rtl.defines == {"A": "1", "B": "2"}


def test_text_in_a_parameter_stays_text(load):
    wrapper = load(CONFIG.replace("BITS = 2", """BITS = "2'd2", NAME = 'a") b\\'""")).design.wrapper
    assert r"""#(.BITS(2'd2), .NAME("a\042) b\134"))""" in wrapper


def test_sources_past_the_limit_are_refused(load, tmp_path):
    with (tmp_path / "rtl é/huge.v").open("wb") as file:
        file.truncate(limits.MAX_SOURCE_BYTES)
    with pytest.raises(InputError, match=r"design\.sources: .* 64 MB"):
        load()


@pytest.mark.parametrize("line", ["# 設計、", '[[waive]]\nname = "acknowledge"\nreason = "表"'])
def test_a_config_in_shift_jis_asks_for_utf_8(tmp_path, line):
    (file := tmp_path / "ledtwin.toml").write_bytes(f"[design]\n{line}\n".encode("shift_jis"))
    with pytest.raises(InputError, match="save it as UTF-8"):
        load_targets(Choice(config=file))
