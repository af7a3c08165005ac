"""Right ways of dimming that the stubs do not take stay green, with the setting that each needs."""

import pytest

from proof.copies import WHOLE, Copy, Patch, regress

# It compares the counter with the on-time in every cycle, so a new duty acts in mid-period.
CENTRE_ALIGNED = (
    Patch("chopper", "changed | timing_o & now_i == alarm;", "changed | timing_o;"),
    Patch(
        "chopper",
        """        wave_o    <= 1'b1;
      end else if (now_i - rose_at_q >= on_time_i) begin
        wave_o <= 1'b0;""",
        """        wave_o    <= on_time_i == 19'd0 || period_i - on_time_i < 19'd2;
      end else begin
        wave_o <= now_i - rose_at_q - ((period_i - on_time_i) >> 1) < on_time_i;""",
    ),
)
FADES_TO_ZERO = (
    Patch("ramp", "dark = target_i == 10'd0;", "dark = 1'b0;"),
    Patch("3376_dimming", ".rst_ni       (rst_ni),", ".rst_ni       (rst_ni & running_i),"),
    Patch("3376_dimming", "= target != 10'd0;", "= target != 10'd0 || level_o != 10'd0;"),
)
FILTERS_DIM = (
    Patch("3367_core", ".dim_i(dim_i), .latched_i", ".dim_i(dim_filtered), .latched_i"),
    Patch(
        "3367_core",
        "  wire overheated =",
        "  wire dim_filtered;\n  assign #375 dim_filtered = dim_i;\n  wire overheated =",
    ),
)
FILTER_CONFIG = """format = 1
design = { chip = "MPQ3367", top = "ledtwin_mpq3367", sources = ["rtl/*.v"] }
tolerances = { dim_filter_ns = 375 }
"""


def statuses(tmp_path, tests, *flags):
    """Run these tests, or the whole regression under LEDTWIN_WHOLE."""
    chosen = [] if WHOLE else [f"--test={test}" for test in tests]
    outcome = regress(tmp_path / "out", *flags, *chosen)
    return {run["status"] for run in outcome.runs}, outcome.printed


@pytest.mark.parametrize(("chip", "test"), [("MP3376A", "mix_sweep"), ("MPQ3367", "mix_rates")])
def test_chopping_may_be_centre_aligned(chip, test, tmp_path):
    seen, printed = statuses(tmp_path, [test], *Copy(chip, CENTRE_ALIGNED).write(tmp_path / "rtl"))
    assert seen == {"pass"}, printed


def test_the_level_may_fade_to_zero(tmp_path):
    design, tests = Copy("MP3376A", FADES_TO_ZERO).write(tmp_path / "rtl"), ["register_duty"]
    seen, printed = statuses(tmp_path, tests, *design, "--assume=ramp_to_zero=fades")
    assert seen == {"pass"}, printed
    seen, printed = statuses(tmp_path, tests, *design)
    assert "fail" in seen
    assert "--assume ramp_to_zero=fades would explain it" in printed


def test_a_filter_on_dim_needs_its_tolerance(tmp_path):
    design, config = Copy("MPQ3367", FILTERS_DIM).write(tmp_path / "rtl"), tmp_path / "ledtwin.toml"
    config.write_text(FILTER_CONFIG, encoding="utf-8")
    tests = ["direct_pwm", "phase_shift_narrow", "fades"]
    seen, printed = statuses(tmp_path, tests, f"--config={config}", "--beyond-recommended")
    assert seen == {"pass"}, printed
    assert "fail" in statuses(tmp_path, ["direct_pwm"], *design)[0]
