"""Right designs that differ from the stubs where the datasheets are silent."""

import pytest

from ledtwin.chip import load_chip
from ledtwin.errors import InputError
from proof.copies import WHOLE, Copy, Patch, regress

FUSES_READ_AFTER_RESET = (
    Patch(
        "3376_registers",
        "reg0_o} <= defaults;",
        "reg0_o} <= {REG4_FACTORY, REG3_FACTORY, REG2_FACTORY, REG1_FACTORY, REG0_FACTORY};",
    ),
    Patch(
        "3376_registers",
        "  ledtwin_timer #(",
        """  always @(posedge rst_ni)
    #8000 if (rst_ni) {reg4_o, reg3_o, reg2_o, reg1_o, reg0_o} <= defaults;
  ledtwin_timer #(""",
    ),
)
ABANDONS_A_BURN = (
    Patch(
        "3376_registers",
        "        otpmd_q <= write_data[OTPMD];",
        """        otpmd_q <= write_data[OTPMD];
        if (!write_data[OTPEN]) burn_begun_q <= burn_ended_q;""",
    ),
    Patch("3376_registers", "else if (burnt)", "else if (burnt || !fuse_supply_o)"),
)
COUNTS_SWITCHING_EDGES = Patch(
    "on_timer",
    "  assign done_o = chopped_q + steady_q >= LIMIT[WIDTH-1:0];",
    """  reg [11:0] edges_q;
  always @(posedge ledtwin_mp3376a.clk_sw_i or negedge run_i)
    if (!run_i) edges_q <= 12'd0;
    else if (on_i && !done_o) edges_q <= edges_q + 12'd1;
  assign done_o = edges_q == 12'd2160;""",
)
DARK_ONCE_STOPPED = Patch("mp3376a", "chen_q & {8{awake}}", "chen_q & {8{awake & ~stopped_q}}")
STOPPED_IS_DECLARED = Patch("mp3376a", "  wire stopped_q;\n", "")
DECLARE_STOPPED = Patch("mp3376a", "  wire check;\n", "  wire check, stopped_q;\n")

slow = pytest.mark.skipif(not WHOLE, reason="set LEDTWIN_WHOLE=1")
VARIATIONS = [
    pytest.param(
        Copy("MP3376A", FUSES_READ_AFTER_RESET, assume={"fuse_load": "after_reset"}),
        "fuses_interrupted",
        id="fuses read after the reset",
    ),
    pytest.param(
        Copy("MP3376A", (COUNTS_SWITCHING_EDGES,)), "short_low_duty", id="counts switching edges"
    ),
    pytest.param(
        Copy("MP3376A", (DARK_ONCE_STOPPED, STOPPED_IS_DECLARED, DECLARE_STOPPED)),
        "channels_all_marked",
        id="dark once stopped",
        marks=slow,
    ),
    pytest.param(
        Copy("MPQ3367", (Patch("3367_core", ".short_i(shorted & in_use)", ".short_i(shorted)"),)),
        "channels_all_marked",
        id="a string that goes out of use ends the standby",
    ),
    pytest.param(Copy("MP3376A", ABANDONS_A_BURN), "fuses_disturbed", id="abandons", marks=slow),
]


@pytest.mark.parametrize(("copy", "test"), VARIATIONS)
def test_a_right_variation_stays_green(copy, test, tmp_path):
    outcome = regress(tmp_path / "out", *copy.write(tmp_path / "rtl"), "--test", test)
    assert [run["status"] for run in outcome.runs] == ["pass"], outcome.printed


HOLDS_SDA_FOR_100_NS = Patch(
    "i2c_pad",
    "assign #(FILTER_NS + SDA_SKEW_NS) sda_o = sda_i;",
    """reg held = 1'b1;
  always @(sda_i) held <= #(scl_i ? 100 : 0) sda_i;
  assign #(FILTER_NS + SDA_SKEW_NS) sda_o = held;""",
)


@pytest.mark.parametrize(("lead_ns", "status"), [(100, "pass"), (110, "fail")])
def test_an_internal_hold_must_bridge_the_lead_of_sda(lead_ns, status, tmp_path):
    Copy("MP3376A", (HOLDS_SDA_FOR_100_NS,)).write(tmp_path / "rtl")
    config = tmp_path / "ledtwin.toml"
    design = 'chip = "MP3376A"\ntop = "ledtwin_mp3376a"\nsources = ["rtl/*.v"]'
    config.write_text(f"[design]\n{design}\n[bus]\nsda_lead_ns = {lead_ns}\n")
    outcome = regress(tmp_path / "out", "--config", str(config), "--test", "i2c_zero_hold")
    assert [run["status"] for run in outcome.runs] == [status], outcome.printed
    assert f"bus.sda_lead_ns = {lead_ns}" in outcome.printed


def test_a_lead_that_looks_like_a_start_is_refused(tmp_path):
    chip = tmp_path / "leading.toml"
    chip.write_text('format = 1\nextends = "MP3376A"\n[bus]\nsda_lead_ns = 160\n')
    with pytest.raises(InputError, match=r"bus\.sda_lead_ns: must be at most 159"):
        load_chip(chip)
