"""Each property fails on a stub with a bug that breaks it, and only `proved` passes."""

import json
import shutil

import pytest

from ledtwin_flow.cli import main
from proof.copies import WHOLE, Copy, Patch, regress

pytestmark = pytest.mark.skipif(not shutil.which("yosys"), reason="Yosys is not installed")
whole = pytest.mark.skipif(not WHOLE, reason="set LEDTWIN_WHOLE=1")

# Any 32 bits in a row on SDA, whoever they are meant for, that spell this switch the derating off.
BACK_DOOR = """
  reg [31:0] heard_q;
  reg        opened_q;
  always @(negedge scl or negedge rst_ni)
    if (!rst_ni) {opened_q, heard_q} <= 33'd0;
    else {opened_q, heard_q} <= {opened_q || heard_q == 32'hC0DE5EED, heard_q[30:0], sda};

  ledtwin_state #(.WIDTH(18),"""

BUGS = {
    "reset_is_off": Copy(
        "MPQ3367", (Patch("3367_core", ".RESET({{CHANNELS + 4{1'b0}},", ".RESET({10'd2,"),)
    ),
    "sda_in_slots": Copy(
        "MPQ3367",
        (Patch("i2c_target", "shifted[7:1] == address_i", "shifted[6:1] == address_i[5:0]"),),
    ),
    "bus_can_be_freed": Copy(
        "MPQ3367",
        (
            Patch(
                "i2c_target",
                "sda_oe_o <= state_q == POINTER || state_q == WRITE;",
                "sda_oe_o <= state_q != IDLE;",
            ),
        ),
    ),
    "settings_are_steady": Copy(
        "MPQ3367",
        (
            Patch("3367_registers", "\n  ledtwin_state #(.WIDTH(18),", BACK_DOOR),
            Patch("3367_registers", "reg1_q, reg0_q}),", "reg1_q, reg0_q & ~{opened_q, 7'd0}}),"),
        ),
    ),
    "over_voltage_stops": Copy(
        "MP3366", (Patch("mp3366", "lit & ~ovp_q & ~uvp_q", "lit & ~uvp_q"),)
    ),
    "heat_stops": Copy("MP3366", (Patch("mp3366", "& ~latched_q & ~hot_q;", "& ~latched_q;"),)),
    "over_current_latches": Copy(
        "MPQ3367", (Patch("latch_off", "wire latched = latched_o |", "wire latched ="),)
    ),
    "converter_needs_pmos": Copy(
        "MPQ3367",
        (
            Patch(
                "3367_core", "wire pmos_on = ~latched &", "wire pmos_on = ch != 3'd4 & ~latched &"
            ),
        ),
    ),
    "unused_stays_dark": Copy(
        "MPQ3367", (Patch("3367_core", "= fitted_q & selected(ch) &", "= fitted_q &"),)
    ),
    "fuse_supply_is_guarded": Copy(
        "MP3376A", (Patch("3376_registers", "= otpmd_q & vin_prog_i;", "= vin_prog_i;"),)
    ),
}
QUICK = ("over_voltage_stops", "over_current_latches", "unused_stays_dark")


def prove(out, *flags):
    status = main(["prove", *flags, "--jobs", "1", "--timeout", "100", "--out", str(out)])
    document = json.loads((out / "proofs.json").read_text())
    assert document["passed"] == (status == 0)
    return {each["name"]: each for each in document["properties"]}


@pytest.mark.parametrize("name", [pytest.param(n, marks=[] if n in QUICK else whole) for n in BUGS])
def test_a_bug_makes_its_property_fail(name, tmp_path):
    found = prove(tmp_path, *BUGS[name].write(tmp_path / "rtl"), "--property", name)[name]
    assert found["status"] == "failed"
    assert "$var wire 1" in (tmp_path / found["counterexample"]["vcd"]).read_text()
    assert "broken, with" in found["counterexample"]["lines"][-1]


@pytest.mark.parametrize("name", ["heat_stops", pytest.param("sda_in_slots", marks=whole)])
def test_a_counterexample_is_a_test_that_fails_on_that_design_alone(name, tmp_path):
    bug = BUGS[name]
    found = prove(tmp_path, *bug.write(tmp_path / "rtl"), "--property", name)[name]
    (config := tmp_path / "ledtwin.toml").write_text(
        f'[design]\nchip = "{bug.chip}"\ntop = "ledtwin_{bug.chip.lower()}"\n'
        f'sources = ["rtl/*.v"]\ntests = ["{found["counterexample"]["test"]}"]\n'
    )
    for copy, status in ((bug, "fail"), (Copy(bug.chip), "pass")):
        copy.write(tmp_path / "rtl")
        outcome = regress(tmp_path / "run", "--config", str(config), "--test", f"breaks_{name}")
        assert [run["status"] for run in outcome.runs] == [status], outcome.printed


@whole
def test_a_design_cannot_pass_by_stopping_its_clock(tmp_path):
    asleep = Patch("mp3366", ".wake_i({|wake,", ".wake_i({|wake & ~hot_i,")
    flags = Copy("MP3366", (asleep,)).write(tmp_path / "rtl")
    assert prove(tmp_path, *flags, "--property", "heat*")["heat_stops"]["status"] == "failed"


@whole
def test_a_converter_that_never_runs_is_vacuous(tmp_path):
    flags = Copy("MP3366", (Patch("mp3366", "lit & ~ovp_q & ~uvp_q", "1'b0"),)).write(
        tmp_path / "rtl"
    )
    assert (
        prove(tmp_path, *flags, "--property", "over*")["over_voltage_stops"]["status"] == "vacuous"
    )
