"""Reading real register maps, and the lines of [hardware]. No simulator runs."""

import re

import pytest

from device.oracle import EXAMPLE
from ledtwin import InputError, Twin
from ledtwin.chip import load_chip
from ledtwin.chip.export.system_rdl import system_rdl
from ledtwin_flow.results.test_plan.from_map import map_points
from ledtwin_flow.targets import Choice, load_targets


@pytest.fixture
def device(tmp_path):
    def load(body, bus=""):
        (tmp_path / "map.rdl").write_text(f"addrmap map {{ default regwidth = 8;\n{body}\n}};")
        chip = f'format = 1\nregisters = "map.rdl"\n[bus]\naddresses = [0x4A]\n{bus}'
        (tmp_path / "map.toml").write_text(chip)
        return load_chip(tmp_path / "map.toml")

    return load


@pytest.fixture
def variant(tmp_path):
    def load(old, new):
        text = system_rdl(load_chip("MP3367"))
        assert re.search(old, text)
        (tmp_path / "mine.rdl").write_text(re.sub(old, new, text, count=1))
        (tmp_path / "mine.toml").write_text(
            'format = 1\nextends = "MP3367"\nregisters = "mine.rdl"'
        )
        return tmp_path / "mine.toml"

    return load


def test_a_device_has_the_pins_of_the_bus_and_the_specifications_times(device):
    chip = device("reg { field {} a = 0; } r0;", "max_khz = 100")
    needed = {name for name, pin in chip.pins.items() if not pin.optional}
    assert needed == {"clk_i", "en_i", "vin_ok_i", "scl_i", "sda_i", "sda_oe_o"}
    assert (chip.bus.low_ns, chip.bus.high_ns, chip.bus.max_spike_ns) == (4700, 4000, 0)


def test_arrays_and_regfiles_unroll_and_the_pointer_counts_registers(device):
    chip = device(
        "bigendian; regfile { reg { regwidth = 32; field {} en = 0; } ctl[2]; }"
        "ch[2] @ 0x10 += 0x10;"
        "reg { regwidth = 32; field {} solo[31:0]; } far @ 0x1000;",
        "pointer_bytes = 2",
    )
    assert [register.address for register in chip.registers] == [4, 5, 8, 9, 0x400]
    assert chip.field("ch[1].ctl[0].en").address == 8
    assert chip.field("solo") is chip.field("far.solo")
    assert not chip.field("solo").has_reset
    assert chip.assumed("word_order") == "high_first"


def test_a_read_only_and_a_write_only_register_may_share_an_address(device):
    chip = device(
        "reg { field { sw = r; hw = na; } rx[7:0] = 0x5A; } rd @ 0;"
        "reg { field { sw = w; hw = r; } tx[7:0] = 0xFF; } out @ 0;"
    )
    (register,) = chip.registers
    assert (register.reset, register.writable, register.storage) == (0x5A, 0xFF, 0)


@pytest.mark.parametrize(
    ("text", "what", "compared"),
    [
        ("reg { field { sw = r; hw = na; counter; } a[3:0] = 0; } r0;", "counter", False),
        ("external reg { field { onwrite = wuser; } a = 0; } r0;", "wuser", False),
        ("external reg { field { onread = ruser; } a = 0; } r0;", "ruser", False),
        ("reg { field { hw = w; posedge intr; woclr; } a = 0; } r0;", "posedge", False),
        ("reg { field {} b = 0; field { hw = r; } a = 0; a->hwset = b; } r0;", "hwset", False),
        ("reg { field { swacc; } a = 0; } r0;", "swacc", True),
        ("reg { regwidth = 16; accesswidth = 8; field {} a = 0; } r0;", "accesswidth", True),
        (
            "reg { field {} a = 0; } r0; external mem { memwidth = 8; mementries = 4; } m;",
            "mem",
            True,
        ),
    ],
)
def test_what_is_not_modelled_is_listed_with_its_line(device, text, what, compared):
    chip = device(text)
    assert (what, "map.rdl line 2") in [(each.what, each.where) for each in chip.unmodelled]
    point = next(point for point in map_points(chip) if point.name == "fields.r0.a")
    assert bool(point.unverified) != compared


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("reg { field {} a = 0; } r0;\nreg { regwidth = 16; field {} b = 0; } r1;", "line 3: r1"),
        ("reg { field {} a = 0; } r0[100000000];", "at most 4096 fields"),
        ("reg { field {} a = 0; } r0;" * 4097, "at most 4096 fields"),
        ('reg { field { role = "disable"; } a = 0; } r0;', "only a chip that `extends`"),
    ],
    ids=["two widths", "a huge array", "a huge file", "a role"],
)
def test_a_map_is_refused(device, text, message):
    with pytest.raises(InputError, match=message):
        device(text)


def test_an_exported_flag_holds_its_value():
    assert "sw = r; hw = r; hwset; rclr;" in system_rdl(load_chip("MP3367"))


def test_a_flag_as_it_was_once_exported_keeps_its_meaning(variant):
    chip = load_chip(variant("hw = r; hwset;", "hw = w; hwset;"))
    assert chip.field("FT_LEDG").clears == "read"
    assert map_points(chip) == []


def test_a_variants_setting_may_be_written_once(variant):
    twin = Twin(variant(r'sw = rw;(?= hw = r;\s+role = "dim_mode")', "sw = rw1;"))
    twin.enable()
    twin.run(ms=2)
    for word in (0xA6, 0xC7):
        twin.smbus().write_byte_data(0x38, 0, word)
    assert twin.smbus().read_byte_data(0x38, 0) == 0xA7


def test_a_variants_changed_enum_is_said_to_change_no_meaning(variant):
    (point,) = map_points(load_chip(variant("MODE_PWM", "MODE_DIRECT")))
    assert "codes.dim_mode" in point.unverified


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('"ctrl.mod" = "mode_o"', "the nearest is ctrl.mode"),
        ('"ctrl.mode" = "pins_o"', "is 4 bits wide, and must be 2 bits"),
        ('"ctrl.mode.hwset" = "ready_i"', "gives ctrl.mode no such port"),
        ('"status.level" = "trim_o[5:0]"', "trim_o is not an input"),
        ('"status.level" = "level_i[6:1]"', "not a range of level_i[5:0]"),
        ('"status.level" = "offset_i[5:0]"\n"offset.value" = "offset_i"', "overlaps"),
        ('"events.ready.hwset" = "rst_ni"', "rst_ni is driven here, and by another table"),
        ('ctrl.mode = "mode_o"\n"MODE" = "mode_o"', "ctrl.mode is given twice"),
    ],
)
def test_a_wrong_hardware_line_is_named(tmp_path, line, message):
    head = (EXAMPLE / "ledtwin.toml").read_text().partition("[hardware]")[0]
    head = head.replace('"sensor.toml', f'"{EXAMPLE}/sensor.toml').replace(
        "rtl/", f"{EXAMPLE}/rtl/"
    )
    (tmp_path / "ledtwin.toml").write_text(f"{head}[hardware]\n{line}\n")
    with pytest.raises(InputError, match=f"ledtwin.toml: hardware.*{re.escape(message)}"):
        load_targets(Choice(config=tmp_path / "ledtwin.toml"))


def test_a_keyword_as_a_name_is_explained(device):
    with pytest.raises(
        InputError, match=r"line 2: .* not the keyword level; as a name, it is \\level$"
    ):
        device("reg { field {} level[7:0] = 0; } status;")
    assert device(r"reg { field {} \level[7:0] = 0; } status;").field("status.level").width == 8


def test_the_listing_claims_no_reset_value_that_the_map_does_not_give(device, ledtwin):
    device("reg { field {} a[7:0]; } none; reg { field {} b[3:0] = 5; field {} c[7:4]; } half;")
    listing = ledtwin("chips", "map.toml").out
    assert "NONE (no reset value;" in listing
    assert "HALF (0x05 after reset, but for bits 0xF0, which are unknown;" in listing
