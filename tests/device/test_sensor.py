"""The example device passes, and a bug in each kind of access is caught where it should be."""

import json
import os
import shutil

import pytest

from device.oracle import EXAMPLE
from ledtwin_flow.cli import main
from ledtwin_flow.plan import Options, make_plan
from ledtwin_flow.regress import regress as run_plan
from ledtwin_flow.targets import Choice, load_targets

whole = pytest.mark.skipif(not os.environ.get("LEDTWIN_WHOLE"), reason="set LEDTWIN_WHOLE=1")

SET_READY = "      if (ready_i) events_o[0] <= 1'b1;\n"
WRITES_03 = "!(write && pointer == 8'h03)"
# name: the test that must catch it, a word of its message, the right text, and the wrong one
BUGS = {
    "rw": ("hardware_inputs", "limit[1]", "limit_o <= 24'hFFFFFF", "limit_o <= 24'hFF7FFF"),
    "r": ("reset_values", "PART", "8'hA2;", "8'hB2;"),
    "w": ("field_access", "write-only", "{7'd0, locked}", "{command_o, 3'd0, locked}"),
    "rw1": ("field_write_once", "LOT", "if (!spent) lot", "if (lot == 4'd0) lot"),
    "w1": ("field_write_once", "serial.key", "if (!spent) key_o", "key_o"),
    "rclr": ("field_read_effects", "GLITCH", "errors & ~data[1:0]", "errors & ~{1'b0, data[0]}"),
    "rclr by a neighbour": (
        *("field_read_effects", "CLAIMED"),
        *("sent && pointer == 8'h04", "sent && pointer[6:0] == 7'h04"),
    ),
    "rset": ("field_read_effects", "CLAIMED", "claimed <= 1'b1", "claimed <= !claimed"),
    "woclr": ("field_access", "events.", "events_o & ~data[1:0]", "events_o ^ data[1:0]"),
    "woset": ("field_access", "pins.out", "pins_o | data", "pins_o + data"),
    "wot": ("field_access", "pins.out", "pins_o ^ data[3:0]", "pins_o ^ {4{data[0]}}"),
    "wzs": ("field_access", "ZERO.SET", "by_zero[1:0] | ~data", "~data"),
    "wzc": ("field_access", "ZERO.CLEAR", "by_zero[3:2] & data", "data"),
    "wzt": ("field_access", "TOGGLE", "by_zero[5:4] ^ ~data", "by_zero[5:4] ^ data"),
    "wclr": ("field_access", "ANY.CLEAR", "2'b11, 2'b00}", "2'b11, by_any[1:0] & ~data[1:0]}"),
    "wset": ("field_access", "ANY.SET", "{2'b11, 2'b00}", "{{2{|data}}, 2'b00}"),
    "singlepulse": (
        *("field_access", "one cycle"),
        *("start_o <= 1'b0;", "start_o <= start_o && $time % 200 < 100;"),
    ),
    "swwe": ("field_locks", "trim.bias", "if (factory_i)", "if (factory_i || locked)"),
    "swwel": ("field_locks", "trim.gain", "if (!locked) trim_o[3:0]", "trim_o[3:0]"),
    "a lock too wide": ("field_locks", "offset", "8'h05: offset_o", "8'h05: if (!locked) offset_o"),
    "no reset": (
        *("register_bit_bash", "SCRATCH"),
        *("scratch <= data;", "scratch[6:0] <= data[6:0];"),
    ),
    "beside dontcompare": ("read_only_bits", "PART", "8'hA2;", "{3'b101, spare[0], 4'h2} | 8'h10;"),
    "beside donttest": ("register_bit_bash", "SPARE", "{spare, 3'd0", "{spare & 4'h7, 3'd0"),
    "alias": ("field_access", "OUT", "8'h10, 8'h11, 8'h12:", "8'h10, 8'h11:"),
    "hw = w": ("hardware_inputs", "LEVEL", "{2'd0, level}", "{2'd0, level[4], level[4:0]}"),
    "hwset": ("hardware_inputs", "events.high", "if (high_i)", "if (high_i || ready_i)"),
    "hwclr": ("hardware_inputs", "events.busy", "if (done_i) busy_o <= 1'b0;", ""),
    "we": ("hardware_inputs", "offset", "if (calibrated_i)", "if (calibrated_i || offset_i[7])"),
    "precedence = hw": (
        "hardware_held",
        "events.ready",
        "if (ready_i)",
        f"if (ready_i && {WRITES_03})",
    ),
    "precedence = sw": (
        *("hardware_held", "events.busy"),
        *(SET_READY, SET_READY + "if (done_i) busy_o <= 1'b0;"),
    ),
    "an event lost to a write of 0": (
        *("hardware_races", "events.high"),
        *("if (high_i)", f"if (high_i && ({WRITES_03} || data[1]))"),
    ),
    "an event lost in one cycle of a read": (
        *("hardware_races", "OVERRUN"),
        *("if (errors_in[0])", "if (errors_in[0] && !(sent && pointer == 8'h04))"),
    ),
    "an event lost to any write": (
        *("hardware_races", "GLITCH"),
        *("if (errors_in[1])", "if (errors_in[1] && !write)"),
    ),
    "a write beside the register": (
        *("field_access", "ZERO.CLEAR"),
        *("default: ;", "8'h94: by_zero[3:2] <= by_zero[3:2] & data[3:2];\ndefault: ;"),
    ),
    "an event cleared unseen": (
        *("hardware_races", "OVERRUN"),
        *("errors & ~data[1:0]", "data[1:0] != 2'd0 ? 2'd0 : errors"),
    ),
}
QUICK = ("rw1", "precedence = hw")


def regress(folder, *flags):
    out = folder / "out"
    words = ["regress", "--config", str(folder / "ledtwin.toml"), "--jobs", "1", "--out", str(out)]
    return main([*words, *flags]), json.loads((out / "results.json").read_text())


@pytest.fixture
def sensor(tmp_path):
    return shutil.copytree(EXAMPLE, tmp_path / "sensor", ignore=shutil.ignore_patterns("build"))


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new, 1))


@whole
def test_it_passes_at_full_coverage(sensor):
    status, results = regress(sensor, "--min-coverage", "100")
    assert status == 0
    assert set(results["plan"]["chips"]["sensor"]["counts"]) == {"passed", "not verified"}


def test_the_plan_claims_no_field_that_was_not_checked(sensor, capsys):
    edit(sensor / "ledtwin.toml", '"events.high.hwset" = "high_i"', "")
    edit(sensor / "ledtwin.toml", '"guard.command" = "command_o"', "")
    edit(sensor / "ledtwin.toml", "[inputs]", '[inputs]\nhigh_i = "sda_i"')
    edit(sensor / "sensor.rdl", "field {} enable", "field { swmod; } enable")
    status, results = regress(sensor, "--test", "hardware_inputs")
    points = results["plan"]["chips"]["sensor"]["points"]
    assert status == 0
    assert {point["name"] for point in points if point["status"] == "not verified"} == {
        *("fields.id.revision", "fields.test.scan", "map.ctrl.enable.swmod"),
        *("fields.events.high", "hardware.events.high", "hardware.events.high.hwset"),
        *("fields.guard.command", "hardware.guard.command"),
    }
    summary = capsys.readouterr().out
    assert "swmod is not modelled (sensor.rdl line 17)" in summary
    assert "lacks" not in summary  # the LED drivers' tests are not this user's concern
    quiet = regress(sensor, "--test", "hardware_inputs", "--assume", "unwired_hardware=quiet")
    assert quiet[0] == 1


@pytest.mark.parametrize("name", [n if n in QUICK else pytest.param(n, marks=whole) for n in BUGS])
def test_a_bug_is_caught(sensor, name):
    test, word, right, wrong = BUGS[name]
    edit(sensor / "rtl/sensor.v", right, wrong)
    targets = load_targets(Choice(config=sensor / "ledtwin.toml"))
    (run,) = run_plan(make_plan(targets, Options((test,), verdict_only=True)), sensor / "out").runs
    assert run.status == "fail"
    assert word.lower() in run.message.lower()
