"""Every test gives a verdict on a chip file that takes features away, or says why it cannot run."""

from random import Random

import pytest

from bench.dry_run import DryBench
from bench.reduced_chips import reduced_chip
from ledtwin import Twin
from ledtwin.chip import chip_names, load_chip
from ledtwin.chip.vocabulary import ROLES
from ledtwin.units import MS, US
from ledtwin_sequences.board import BoardSequence
from ledtwin_sequences.bus.base import BusSequence
from ledtwin_tb import catalog
from ledtwin_tb.coverage import points_for
from proof.copies import WHOLE, regress
from scoreboard.synthetic import Design, judge

DIRECT_ONLY = ("MP3366", ["mix_dimming"], ["direct_pwm"], [])
CASES = {
    "direct PWM only": DIRECT_ONLY,
    "analog only": ("MP3366", ["mix_dimming"], ["analog_dimming"], []),
    "no bus": ("MPQ3367", ["i2c"], [], []),
    "no protection": ("MPQ3364", ["protection"], [], []),
    "no dimming": ("MP3376A", ["dimming"], [], []),
    "no field that can go": ("MP3376A", [], [], list(ROLES)),
}


def random_case(seed):
    random = Random(seed)
    chip = load_chip(random.choice(chip_names()))
    removed = [each for each in sorted(chip.features - {"start_up"}) if random.random() < 0.15]
    return chip.name, removed, [], [role for role in sorted(chip.roles) if random.random() < 0.2]


CASES |= {f"random {seed}": random_case(seed) for seed in range(100 if WHOLE else 2)}


@pytest.mark.parametrize("case", CASES)
def test_steps_model_and_coverage_all_work(case, tmp_path):
    file = reduced_chip(tmp_path, *CASES[case])
    chip = load_chip(file)
    for test in catalog.sequences().values():
        # A board needs a design, and the bus tests use no feature but the bus.
        if not (test.missing(chip) or issubclass(test, BoardSequence | BusSequence)):
            assert DryBench(chip).run(test) > 0, f"{test.name} has nothing to do"
    assert points_for(chip)
    design = Design(chip)
    design.set(10 * US, "en_i", 1)
    design.dim(20 * US, 100 * US, 10 * US)
    design.set(MS, "led_high_i", 1)
    assert judge(chip, design.trace(2 * MS), 2 * MS).status == "pass"
    twin = Twin(file)
    twin.enable()
    twin.run(ms=1)


def test_a_chip_with_direct_pwm_only_fails_the_stub_that_mixes(tmp_path):
    file = reduced_chip(tmp_path, *DIRECT_ONLY)
    (run,) = regress(tmp_path / "out", "--chip", str(file), "--test", "power_reset").runs
    assert run["status"] == "fail"
