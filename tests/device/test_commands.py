"""init, chips, diff, export, decode, replay and the twin, on a register device."""

import json
import subprocess
import tomllib
from pathlib import Path

import pytest
from smbus2 import i2c_msg

from device.project import HERE, write_device
from ledtwin import Twin
from ledtwin.chip import load_chip
from ledtwin.errors import InputError

SENSOR = Path(__file__).parents[2] / "examples/sensor"


def drafted(ledtwin, ports, rdl=HERE / "target.rdl"):
    Path("top.v").write_text(f"module top ({ports}); endmodule")
    done = ledtwin(
        "init", "p", "--rdl", str(rdl), "--address", "0x50", "--rtl", "top.v", "--top", "top"
    )
    assert done.status == 0, done.err
    return tomllib.loads(Path("p/ledtwin.toml").read_text())


@pytest.mark.parametrize(
    ("ports", "inputs", "outputs"),
    [
        (
            "input i_clk, input i_rst, input scl_in, input sda_in, output sda_oe",
            {"i_clk": "clk_i", "i_rst": "~(en_i & vin_ok_i)", "scl_in": "scl_i", "sda_in": "sda_i"},
            {"sda_oe_o": "sda_oe"},
        ),
        (
            "input clk, clk_ok_i, rst_ni, soft_reset, scl_i, sda_i, output sda_o",
            {"clk": "clk_i", "rst_ni": "en_i & vin_ok_i", "clk_ok_i": "TODO", "soft_reset": "TODO"},
            {"sda_oe_o": "~sda_o"},
        ),
        (
            "input PCLK, PRESETn, scl_i, sda_i, output scl_t, sda_o, sda_t",
            {"PCLK": "clk_i", "PRESETn": "en_i & vin_ok_i"},
            {"scl_oe_o": "~scl_t", "sda_oe_o": "~sda_o & ~sda_t"},
        ),
        (
            "input clk_a, input clk_b, input nreset, input scl, input sda_i, output sda_oe_n",
            {"clk_a": "TODO", "clk_b": "TODO", "nreset": "en_i & vin_ok_i", "scl": "scl_i"},
            {"sda_oe_o": "~sda_oe_n"},
        ),
    ],
)
def test_init_matches_clock_reset_and_bus_by_name(ledtwin, ports, inputs, outputs):
    config = drafted(ledtwin, ports)
    assert (config["inputs"], config["outputs"]) == (inputs, outputs)


def test_init_matches_hardware_by_name_and_width_and_leaves_the_rest(ledtwin):
    ports = """input clk, inout scl, inout sda, output [1:0] mode_o, input [5:0] status_level_i,
        input ready_i, output ready_o, input high_set, input [1:0] overrun_i, output [23:0] limit_o,
        output [7:0] trim, output [7:0] value_o, input [7:0] offset_next, input offset_we"""
    config = drafted(ledtwin, ports, SENSOR / "sensor.rdl")
    assert config["pads"] == {"scl": "scl", "sda": "sda"}
    assert config["inputs"] == {"clk": "clk_i", "overrun_i": "TODO"}
    assert config["hardware"] == {
        "ctrl.mode": "mode_o",
        "status.level": "status_level_i",
        "events.ready": "ready_o",
        "events.ready.hwset": "ready_i",
        "events.high.hwset": "high_set",
        "offset.value.next": "offset_next",
        "offset.value.we": "offset_we",
        "trim.gain": "trim[3:0]",
        "trim.bias": "trim[7:4]",
        "limit[0].value": "limit_o[7:0]",
        "limit[1].value": "limit_o[15:8]",
        "limit[2].value": "limit_o[23:16]",
    }


def test_init_with_no_rtl_drafts_both_files_and_sees_a_wide_pointer(ledtwin):
    Path("3 wide.rdl").write_text(
        "addrmap m { reg { regwidth = 8; field {} f[7:0]; } r1 @ 0x100; };"
    )
    assert ledtwin("init", "p", "--rdl", "3 wide.rdl", "--address", "74").status == 0
    bus = load_chip("p/device_3_wide.toml").bus
    assert (bus.addresses, bus.pointer_bytes) == ((0x4A,), 2)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--rdl", str(HERE / "target.rdl")], "--rdl and --address go together"),
        (["--rdl", str(HERE / "target.rdl"), "--address", "0xA0"], "that is 0x50"),
        (["--rdl", str(HERE / "target.rdl"), "--address", "4A"], "not a number such as 0x4A"),
        (["--rdl", str(HERE / "target.v"), "--address", "0x50"], "target.v: line 3"),
    ],
)
def test_init_refuses_bad_input_and_writes_nothing(ledtwin, words, message):
    done = ledtwin("init", "p", *words)
    assert (done.status, Path("p").exists()) == (2, False)
    assert message in done.err


def test_an_exported_map_loads_as_the_same_device(ledtwin):
    Path("again.rdl").write_text(
        ledtwin("export", str(SENSOR / "sensor.toml"), "--format", "rdl").out
    )

    def behaviour(chip):
        return [
            (f.address, f.mask, f.reset, f.has_reset, f.readable, f.writable, f.on_read, f.on_write,
             f.once, f.pulse, f.lock, bool(f.alias_of), f.uncompared, f.untested, f.labels,
             f.hardware)
            for f in chip.fields.values()
        ]  # fmt: skip

    again = load_chip(write_device(rdl="again.rdl"))
    assert behaviour(again) == behaviour(load_chip(SENSOR / "sensor.toml"))


def test_the_header_compiles_and_has_the_maps_values(ledtwin):
    header = ledtwin("export", str(SENSOR / "sensor.toml"), "--format", "c").out
    facts = "SENSOR_REG_LIMIT_2 == 0x0A && SENSOR_MODE_CONTINUOUS == 2 && SENSOR_BIAS_MASK == 0xF0"
    Path("use.c").write_text(f'{header}\n_Static_assert({facts}, "");\n')
    subprocess.run(["cc", "-fsyntax-only", "-Werror", "use.c"], check=True)
    assert "SCRATCH_VALUE_DEFAULT" not in header
    assert json.loads(ledtwin("export", str(SENSOR / "sensor.toml"), "--format", "json").out)
    shown = ledtwin("chips", str(SENSOR / "sensor.toml")).out
    assert "writing 1 clears a bit; hwset" in shown
    assert "2: CONTINUOUS" in shown


def test_diff_tells_a_changed_access_enum_reset_and_pointer(ledtwin):
    text = (SENSOR / "sensor.rdl").read_text()
    for old, new in (
        ("onwrite = wzs", "onwrite = woset"),
        ("SINGLE = 1", "ONCE = 1"),
        ("value[7:0]; }", "value[7:0] = 0; }"),
    ):
        text = text.replace(old, new)
    Path("b.rdl").write_text(text)
    a = write_device(rdl=SENSOR / "sensor.rdl", name="a")
    b = write_device("pointer_bytes = 2", rdl="b.rdl", name="b")
    found = json.loads(ledtwin("diff", a, b, "--json").out)["differences"]
    assert {(each["kind"], each["name"], each["hazard"]) for each in found} == {
        ("access", "MARKS.BY_ZERO.SET", True),
        ("codes", "MODE", True),
        ("default", "SCRATCH.VALUE", True),
        ("bus", "pointer size", True),
    }
    brief = ledtwin("diff", a, b, "--brief").out
    assert "1. The pointer size is 16 bits" in brief and "4. MARKS.BY_ZERO.SET" in brief


def running(chip, **assume):
    twin = Twin(chip, assume=assume)
    twin.run(ms=1)  # so that a capture shows the power-up
    twin.enable()
    twin.run(ms=1)
    return twin, twin.smbus()


def test_the_twin_answers_and_its_hardware_side_can_be_driven():
    twin, bus = running(SENSOR / "sensor.toml")
    twin.drive("status.level", 21)
    twin.drive("events.ready.hwset", 1)
    twin.run(us=1)
    twin.drive("events.ready.hwset", 0)
    assert bus.read_i2c_block_data(0x4A, 0x02, 2) == [21, 0x01]
    bus.write_byte_data(0x4A, 0x03, 0x01)
    assert twin.peek("events.ready") == 0
    with pytest.raises(InputError, match="register device"):
        twin.led(1)
    with pytest.raises(InputError, match=r"status\.level"):
        twin.drive("status.levl", 1)


@pytest.mark.parametrize(
    ("assume", "pointer", "burst", "then"),
    [
        ({}, 0x04, [0x55, 0x66, 0x00], 0x00),
        ({"pointer_end": "wraps"}, 0x04, [0x55, 0x66, 0x11], 0x22),
        ({"pointer_end": "sticks"}, 0x04, [0x55, 0x66, 0x66], 0x66),
        ({"pointer_after_nack": "stays"}, 0x00, [0x11, 0x22, 0x33], 0x33),
        ({"pointer_after_nack": "steps"}, 0x00, [0x11, 0x22, 0x33], 0x44),
        ({"pointer_after_stop": "zero"}, 0x01, [0x22, 0x33, 0x44], 0x11),
        ({"increment_bit": "set"}, 0x81, [0x22, 0x33, 0x44], 0x55),
        ({"increment_bit": "set"}, 0x01, [0x22, 0x22, 0x22], 0x22),
        ({"increment_bit": "clear"}, 0x81, [0x22, 0x22, 0x22], 0x22),
    ],
)
def test_each_pointer_rule_on_the_twin_and_in_a_replay(ledtwin, assume, pointer, burst, then):
    twin, bus = running(write_device(), **assume)
    assert (bus.read_i2c_block_data(0x50, pointer, 3), bus.read_byte(0x50)) == (burst, then)
    twin.write_vcd("bus.vcd")
    flags = [f"--assume={name}={value}" for name, value in assume.items()]
    done = ledtwin("replay", "bus.vcd", "--chip", "dev.toml", *flags)
    assert done.status == 0, done.out + done.err


@pytest.mark.parametrize(("rule", "then"), [("steps", 0x44), ("stays", 0xBB)])
def test_where_a_write_leaves_the_pointer(ledtwin, rule, then):
    _, bus = running(write_device(), pointer_after_write=rule)
    bus.write_i2c_block_data(0x50, 0x01, [0xAA, 0xBB])
    assert bus.read_byte(0x50) == then


def test_a_two_byte_pointer_is_decoded_and_a_wrong_answer_is_found(ledtwin):
    chip = write_device("pointer_bytes = 2", rdl=SENSOR / "sensor.rdl")
    twin, bus = running(chip)
    for data in ([0, 0x01, 0x02], [0, 0x14, 0x00]):
        bus.i2c_rdwr(i2c_msg.write(0x50, data))
        bus.i2c_rdwr(i2c_msg.write(0x50, data[:2]), i2c_msg.read(0x50, 1))
    twin.write_vcd("bus.vcd")
    assert "MODE=2 (CONTINUOUS)" in ledtwin("decode", "bus.vcd", "--chip", chip).out
    assert ledtwin("replay", "bus.vcd", "--chip", chip).status == 0
    Path("b.rdl").write_text((SENSOR / "sensor.rdl").read_text().replace("= wzs", "= woset"))
    done = ledtwin("replay", "bus.vcd", "--chip", write_device("pointer_bytes = 2", rdl="b.rdl"))
    assert done.status == 1
    assert "MARKS.BY_ZERO.SET is 3, expected 0" in done.out
