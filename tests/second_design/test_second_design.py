"""Bugs put into the second MPQ3367 are caught, and the failure points at the right pin or field."""

import json
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

DESIGN = Path(__file__).resolve().parents[2] / "examples" / "second_mpq3367"


class Bug(NamedTuple):
    file: str
    right: str
    wrong: str
    test: str
    blamed: str


BUGS = {
    "wrong_identity": Bug("bl_regs.v", "8'h67", "8'h66", "reset_values", "ID is"),
    "pointer_stays_after_a_write": Bug(
        "bl_i2c.v", "? data : pointer + 8'd1", "? data : pointer", "i2c_bursts", "spread_rate_o"
    ),
    "read_leaves_the_open_flag": Bug(
        "bl_regs.v", "? data[5:0] :", "? {data[5:1], 1'b0} :", "read_clear", "FT_LEDO"
    ),
    "fsp_strap_inverted": Bug(
        "bl_setup.v", "{2'd1, fsp[0]}", "{2'd1, ~fsp[0]}", "fsp_strap", "spread_range_o"
    ),
    "dim_read_a_clock_after_its_time_out": Bug(
        "backlight.v", ".stuck_high(was_high)", ".stuck_high(dim)", "timeout_edges", "level_o"
    ),
    "no_hysteresis": Bug("bl_dimmer.v", "upper - 16'd328", "upper", "transfer_point", "led_on_o"),
    "five_strings_shifted_as_six": Bug(
        "bl_phase.v", "used[4] ? 3'd5", "used[4] ? 3'd6", "phase_shift", "led_on_o"
    ),
    "short_timer_one_percent_longer": Bug(
        "bl_shorts.v", "15'd32200", "15'd32522", "short_string", "led_fb_o"
    ),
    "over_current_after_four_cycles": Bug(
        "bl_overcurrent.v", "tripped = row[4]", "tripped = row[3]", "over_current", "led_fb_o"
    ),
    "fault_pin_released_late": Bug("bl_guard.v", "7'd78", "7'd81", "fault_pin", "ff_oe_o"),
    "converter_ignores_over_voltage": Bug(
        "backlight.v", "!standby && !over_voltage", "!standby", "over_voltage", "boost_en_o"
    ),
}


@pytest.mark.parametrize("bug", BUGS.values(), ids=BUGS)
def test_bug_is_caught(bug: Bug, tmp_path: Path) -> None:
    shutil.copytree(DESIGN / "rtl", tmp_path / "rtl")
    config = shutil.copy(DESIGN / "ledtwin.toml", tmp_path)
    source = tmp_path / "rtl" / bug.file
    text = source.read_text()
    assert text.count(bug.right) == 1
    source.write_text(text.replace(bug.right, bug.wrong))

    out = tmp_path / "out"
    command = [sys.executable, "-m", "ledtwin_flow", "regress", "--config", str(config)]
    command += ["--test", bug.test, "--no-hints", "--jobs", "1", "--out", str(out)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)

    assert done.returncode == 1, done.stdout + done.stderr
    (run,) = json.loads((out / "results.json").read_text())["runs"]
    assert run["status"] == "fail"
    first_mismatch = "\n".join(run["message"].splitlines()[:2])
    assert bug.blamed in first_mismatch
