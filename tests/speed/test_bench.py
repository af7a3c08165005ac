"""`ledtwin bench` times real work, and refuses to time a run that does not hold."""

import json
from dataclasses import replace
from itertools import pairwise

import pytest

from ledtwin_flow.benchmark import measuring, scale
from ledtwin_flow.benchmark.figures import Figures, Measure, Rate, ratios
from ledtwin_flow.benchmark.meter import Usage
from ledtwin_flow.benchmark.ordinary import never_stopping
from ledtwin_flow.benchmark.testbenches import Baseline, BenchError, Limit, Recorder
from ledtwin_flow.benchmark.trace import Trace, by_pin
from ledtwin_flow.cli import main
from ledtwin_flow.run.verdict import RunResult
from ledtwin_flow.sim.simulators import Icarus
from ledtwin_flow.targets import Choice, load_targets

MS_PS = 10**9


@pytest.fixture(scope="module")
def where(tmp_path_factory):
    (target,) = load_targets(Choice(chips=("MPQ3367",)))
    return target, Icarus(), tmp_path_factory.mktemp("bench")


@pytest.fixture(scope="module")
def long(where):
    return Recorder(*where).record("bench_long").trace


def changes(chip, trace, pin):
    """An output's changes, as (ps, value)."""
    return [(ps, v) for ps, name, v in by_pin(chip, trace.outputs, "output") if name == pin]


def test_the_command_reports_a_workload_and_notes_a_missing_verilator(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.setenv("LEDTWIN_VERILATOR", str(tmp_path / "none"))
    assert main(["bench", "--only", "long", "--repeats", "1", "--out", str(tmp_path)]) == 0
    figures, printed = json.loads((tmp_path / "bench.json").read_text()), capsys.readouterr().out
    limit, baseline, ledtwin = figures["rates"]
    assert [rate["bench"] for rate in figures["rates"]] == ["limit", "baseline", "ledtwin"]
    assert limit["sim_ms"] == ledtwin["sim_ms"] > 480 > baseline["sim_ms"]
    assert limit["checks"] == 0 < ledtwin["checks"]
    assert figures["complete"]
    assert [measure["target"] for measure in figures["measures"]] == [0.8, 100]
    assert "Verilator is left out" in printed
    assert (tmp_path / "bench.md").read_text() in printed


def test_earlier_figures_do_not_outlive_a_command_that_fails(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(measuring.scale, "twins", lambda: [Measure("twin", 1500, 1000)])
    command = ["bench", "--only", "twin", "--sim", "icarus", "--out", str(tmp_path)]
    assert main(command) == 0
    assert "| twin | 1500 | 1000 or more | yes |" in (tmp_path / "bench.md").read_text()
    monkeypatch.setenv("LEDTWIN_VERILATOR", str(tmp_path / "none"))
    assert main([*command, "--sim", "verilator"]) == 2
    assert "no simulator" in capsys.readouterr().err
    assert not json.loads((tmp_path / "bench.json").read_text())["complete"]
    assert "1500" not in (tmp_path / "bench.md").read_text()


def test_busy_chops_five_strings_in_turn_at_23_khz_while_the_sixth_retries(where):
    trace = Recorder(*where).record("bench_busy").trace
    sinks = [c for c in changes(where[0].chip, trace, "led_on_o") if c[0] > 10 * MS_PS]
    rises = [
        [ps for (_, was), (ps, now) in pairwise(sinks) if (now & ~was) >> string & 1]
        for string in range(6)
    ]
    hz = [1e12 * (len(times) - 1) / (times[-1] - times[0]) for times in rises]
    assert hz == pytest.approx([23e3, 23e3, 2e3, 23e3, 23e3, 23e3], rel=0.02)
    assert len({times[0] for times in rises[:2] + rises[3:]}) == 5


def test_long_waits_for_the_whole_timer(where, long):
    (began, _), (ended, _) = changes(where[0].chip, long, "led_fb_o")[1:]
    assert ended - began > 456 * MS_PS


def test_the_limit_is_refused_if_its_pins_differ_from_ledtwins(where, long):
    limit = Limit(*where)
    limit.prove(long, 2_000_000)
    with pytest.raises(BenchError, match="did not move as"):
        limit.prove(replace(long, outputs=long.outputs[:2]), 2_000_000)


def test_the_baselines_check_sees_an_output_that_is_one_cycle_late(where, long):
    baseline, (time_ps, levels) = Baseline(*where), long.outputs[1]
    until_ns = time_ps // 1000 + 1000
    baseline.run(long, until_ns)
    late = Trace(long.inputs, [long.outputs[0], (time_ps + 100_000, levels), *long.outputs[2:]])
    with pytest.raises(BenchError, match="baseline did not pass"):
        baseline.run(late, until_ns)


def test_ratios_leave_out_start_up_and_hold_verilator_against_icaruss_baseline():
    rates = [
        Rate("icarus", "busy", "baseline", 10, 2.5, 0.5, None, 1),
        Rate("verilator", "busy", "baseline", 10, 1.5, 0.5, None, 1),
        Rate("verilator", "busy", "ledtwin", 200, 2.5, 0.5, None, 1),
    ]
    (measure,) = ratios(Figures({}, rates))
    assert (measure.value, measure.target, measure.met) == (20, 30, False)
    assert measure.basis.startswith("16 ")


def test_a_recording_plays_on_an_untuned_design_though_inputs_follow_its_outputs(tmp_path):
    where = never_stopping(tmp_path), Icarus(), tmp_path
    recording = Recorder(*where).record("board_all_open")
    assert any(ps % 1000 for ps, _ in recording.trace.inputs)
    assert "wait (" not in where[0].design.wrapper
    Limit(*where).prove(recording.trace, recording.length_ns)


def test_the_regression_is_rated_with_and_without_its_long_waits(tmp_path, monkeypatch):
    runs = [
        RunResult("MP3366", "long_thermal", 1, "pass", sim_ms=90_000, cpu_s=100),
        RunResult("MP3366", "thermal", 1, "pass", sim_ms=30_000, cpu_s=190),
    ]
    monkeypatch.setattr(scale, "_regress", lambda *_: (Usage(cpu_s=300, wall_s=150), runs))
    baseline = Rate("icarus", "busy", "baseline", 10, 5.5, 0.5, None, 1)
    found = {
        simulator: [(m.value, m.target) for m in scale.regression(tmp_path, baseline, simulator)]
        for simulator in ("icarus", "verilator")
    }
    assert found == {
        "icarus": [(200, 60), (75, 60), (pytest.approx(0.685, abs=1e-3), 1), (2.5, 5)],
        "verilator": [(200, 100), (75, 100), (2.5, 5)],
    }
