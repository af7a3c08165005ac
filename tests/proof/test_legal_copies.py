"""A design that uses up its tolerances stays green.

Each copy runs the tests that press hardest on what it changes. For the whole regression:

    LEDTWIN_WHOLE=1 pytest tests/proof/test_legal_copies.py
"""

import pytest

from proof.copies import WHOLE, regress
from proof.legal_copies import COPIES

EVERY_TIMER = (
    "start_up stuck_dim deep_dimming short_string all_short retry fault_pin led_ground output_short"
)
TESTS = {
    "MPQ3367 skewed": "start_up open_string direct_pwm mix_sweep settings i2c_minimum_timings",
    "MPQ3367 early": f"{EVERY_TIMER} i2c_cut_bytes",
    "MPQ3367 late": f"{EVERY_TIMER} over_current",
    "MP3366 early and skewed": "short_string all_open",
    "MP3376A late and skewed": "short_switching_rates ramps i2c_minimum_timings",
}


@pytest.mark.parametrize("name", COPIES)
def test_a_legal_copy_stays_green(name, tmp_path):
    tests = [] if WHOLE else TESTS[name].split()
    design = COPIES[name].write(tmp_path / "rtl")
    outcome = regress(tmp_path / "out", *design, *(f"--test={test}" for test in tests))
    assert outcome.status == 0, outcome.printed
    assert {run["test"] for run in outcome.runs if run["status"] == "pass"} >= set(tests)
