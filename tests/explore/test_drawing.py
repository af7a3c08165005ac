"""Scenarios, as they are drawn with no simulator."""

import ast
import re
from dataclasses import replace
from itertools import islice
from pathlib import Path

import pytest

from flow.support import core, write_project
from ledtwin_flow.explore.drawing import draw
from ledtwin_flow.explore.scenario import Scenario, Step
from ledtwin_flow.explore.search import seeds_from
from ledtwin_flow.targets import Choice, load_targets

EXAMPLES = Path(__file__).parents[2] / "examples"


def target_of(**choice):
    (target,) = load_targets(Choice(**choice))
    return target


def steps_of(target, seeds=25):
    return [step for seed in range(seeds) for step in draw(target, seed).steps]


@pytest.fixture(scope="module")
def mpq3367():
    return target_of(chips=("MPQ3367",))


def test_a_seed_gives_one_scenario_and_another_seed_another(mpq3367):
    assert draw(mpq3367, 5).source() == draw(mpq3367, 5).source()
    assert draw(mpq3367, 5).steps != draw(mpq3367, 6).steps


def test_neighbouring_first_seeds_share_no_scenario():
    seeds = [seed for first in range(20) for seed in islice(seeds_from(first), 500)]
    assert len(set(seeds)) == 10_000


def test_scenarios_mix_dim_faults_power_straps_and_the_bus(mpq3367):
    steps = steps_of(mpq3367)
    assert {step.name for step in steps} >= {
        *("dim", "fade", "hold_dim", "short", "open", "pulse", "over_current"),
        *("power_up", "power_down", "read", "write", "send", "external_clock"),
    }
    straps = {name for step in steps if step.name == "power_up" for name in step.keywords}
    assert straps >= {"mode", "fsp", "phase_shift", "grounded", "wait"}


def test_a_fault_ends_just_before_its_timer_may_fire_and_just_after_it_must(mpq3367):
    """COMP's time is 20 ms, with a tolerance of 5 % and 1 µs."""
    pulses = [s.arguments for s in steps_of(mpq3367, 60) if s.name == "pulse"]
    lengths = [ns for comparator, ns in pulses if comparator == "comp_sat"]
    assert any(18_980_000 < ns < 18_999_000 for ns in lengths)
    assert any(21_001_000 < ns < 21_020_000 for ns in lengths)


def test_every_mode_is_burnt():
    target, burnt = target_of(chips=("MP3376A",)), set()
    for seed in range(60):
        mode = None
        for step in draw(target, seed).steps:
            mode = step.keywords.get("dim_mode", None if step.name == "power_up" else mode)
            if step.arguments == ("burn_start", 1):
                burnt.add(mode or target.chip.default_mode)
    assert burnt == {"mix", "analog", "mix_register", "analog_register"}


def test_a_users_design_gets_over_2_khz_only_in_direct_pwm(mpq3367):
    fast = 0
    for seed in range(25):
        strap, mode = None, "mix"
        for step in draw(replace(mpq3367, beyond_recommended=False), seed).steps:
            if step.name == "power_up":
                strap, mode = step.keywords.get("mode"), "mix"
            mode = step.keywords.get("dim_mode", mode)
            if step.name in ("dim", "fade") and step.arguments[0] > 2_000:
                fast += 1
                assert (strap or mode) == "pwm"
    assert fast


def test_absent_features_get_no_stimulus(tmp_path):
    absent = 'absent = ["start_up", "dimming", "protection"]'
    write_project(tmp_path, core(chip="MPQ3367"), absent, chip="MPQ3367")
    names = {step.name for step in steps_of(target_of(config=tmp_path / "ledtwin.toml"))}
    assert {"read", "write", "send"} <= names
    assert not names & {"short", "open", "pulse", "force", "over_current", "fade"}


def test_no_burst_runs_onto_a_register_to_avoid():
    target = target_of(config=EXAMPLES / "second_mpq3367/ledtwin.toml")

    def bursts_from_the_last_register(target):
        sent = [step.arguments[0] for step in steps_of(target) if step.name == "send"]
        return [wire for wire in sent if re.search(r"write\(0x03\).*\.read\([23]\)", wire)]

    assert bursts_from_the_last_register(target)
    assert not bursts_from_the_last_register(replace(target, extra_registers={4: "avoid"}))


def test_a_register_device_gets_power_and_the_bus():
    steps = steps_of(target_of(config=EXAMPLES / "sensor/ledtwin.toml"))
    assert {step.name for step in steps} == {
        *("wait", "power_up", "power_down", "read", "write", "send")
    }


def test_a_name_or_a_message_stays_text():
    evil = 'x"""\nimport os #\r\x0c\x00'
    source = Scenario(evil, 3, (Step("read", (evil,)),)).source(evil)
    _, test = ast.parse(source).body
    assert ast.literal_eval(test.body[-1].body[0].value.value.args[0]) == evil
