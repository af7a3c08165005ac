"""The regression of a design that was not tuned for speed, against its limit.

It is the second MPQ3367 among the examples, with an oscillator that never stops.
"""

import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path

from ledtwin_flow.benchmark.figures import Measure
from ledtwin_flow.benchmark.testbenches import Ledtwin, Limit, Recorder
from ledtwin_flow.dut.design import Target
from ledtwin_flow.sim.simulators import Simulator
from ledtwin_flow.targets import Choice, load_targets

EXAMPLE = Path(__file__).resolve().parents[3] / "examples/second_mpq3367"  # only in a checkout
# Every tenth test, and a `long_*` one: in the whole regression too, they are most of the length.
TESTS = (
    *("i2c_long_bursts", "reset_values", "i2c_spikes", "analog_sweep", "stuck_dim"),
    *("timeout_edges", "brief_timers_meet_writes", "every_string_short", "output_short", "retry"),
    *("stops_outlast_writes", "long_standby"),
)
_TARGETS = {"icarus": 0.85, "verilator": 0.7}


def never_stopping(scratch: Path) -> Target:
    config = shutil.copytree(EXAMPLE, scratch / "ordinary") / "ledtwin.toml"
    config.write_text(config.read_text("utf-8").replace("gated = true", "gated = false"), "utf-8")
    (target,) = load_targets(Choice(config=config))
    return target


def ordinary(simulators: Mapping[str, Simulator], scratch: Path) -> Iterator[Measure]:
    target, quickest = never_stopping(scratch), list(simulators)[-1]
    with Recorder(target, simulators[quickest], scratch) as recorder:
        recordings = [recorder.record(test) for test in TESTS]
    shortest = min(recordings, key=lambda recording: recording.length_ns)
    sim_ms = sum(recording.result.sim_ms for recording in recordings)
    for name, simulator in simulators.items():
        limit, limit_s, ledtwin_s = Limit(target, simulator, scratch), [], []
        with Ledtwin(target, simulator, scratch) as ledtwin:
            for recording in recordings:
                if name == quickest or recording is shortest:
                    limit.prove(recording.trace, recording.length_ns)
                limit_s.append(limit.run(recording.trace, recording.length_ns).cpu_s)
                ledtwin_s.append(ledtwin.repeat(recording).cpu_s)
        yield Measure(
            f"a design whose clock never stops: ledtwin against the limit, on {name.title()}",
            sum(limit_s) / sum(ledtwin_s),
            _TARGETS[name],
            basis=f"{len(TESTS)} runs, {sim_ms:.0f} simulated ms, "
            f"in {sum(ledtwin_s):.1f} and {sum(limit_s):.1f} CPU s; "
            f"{sum(limit_s[:-1]) / sum(ledtwin_s[:-1]):.2g} without `{TESTS[-1]}`",
        )
