"""Time the three benches on each workload."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from statistics import median

from ledtwin.units import MS, US
from ledtwin_flow.benchmark.figures import BenchName, Rate
from ledtwin_flow.benchmark.meter import Usage
from ledtwin_flow.benchmark.testbenches import (
    Baseline,
    Ledtwin,
    Limit,
    Recorder,
    Recording,
)
from ledtwin_flow.dut.design import Target
from ledtwin_flow.sim.simulators import Simulator

BASELINE_NS = 12 * MS  # its cost for each cycle hardly varies, and 480 ms would take minutes
_IDLE_NS = 1 * US
_CYCLE_NS = 100


def measure_rates(
    target: Target,
    simulators: Mapping[str, Simulator],
    workloads: Sequence[str],
    repeats: int,
    scratch: Path,
    tell: Callable[[str], None],
) -> Iterator[Rate]:
    """Time each testbench on each simulator, against pins recorded on the first simulator."""
    tell("recording the workloads")
    recorder = Recorder(target, next(iter(simulators.values())), scratch)
    recordings = {workload: recorder.record(f"bench_{workload}") for workload in workloads}
    for name, simulator in simulators.items():
        tell(f"building the benches for {name}")
        race = _Race(name, target, simulator, scratch)
        for workload, recording in recordings.items():
            tell(f"{workload} on {name}")
            yield from race.run(workload, recording, repeats)


class _Race:
    def __init__(self, name: str, target: Target, simulator: Simulator, scratch: Path) -> None:
        self._name = name
        self._limit = Limit(target, simulator, scratch)
        self._baseline = Baseline(target, simulator, scratch)
        self._ledtwin = Ledtwin(target, simulator, scratch)

    def run(self, workload: str, recording: Recording, repeats: int) -> Iterator[Rate]:
        trace, whole_ns = recording.trace, recording.length_ns
        stretch = trace.until(BASELINE_NS)
        self._limit.prove(trace, whole_ns)
        # Each bench's simulated time, its checks, its run, and its run with nothing to do.
        entries: dict[BenchName, tuple[int, int, Callable[[], Usage], Callable[[], Usage]]] = {
            "limit": (
                *(whole_ns, 0),
                partial(self._limit.run, trace, whole_ns),
                partial(self._limit.run, trace, _IDLE_NS),
            ),
            "baseline": (
                *(BASELINE_NS, (BASELINE_NS - _IDLE_NS) // _CYCLE_NS),
                partial(self._baseline.run, stretch, BASELINE_NS),
                partial(self._baseline.run, stretch, _IDLE_NS),
            ),
            "ledtwin": (
                *(whole_ns, recording.result.checks),
                partial(self._ledtwin.repeat, recording),
                lambda: self._ledtwin.run("bench_idle")[0],
            ),
        }
        # They take turns, so that a machine that slows down does so for all three.
        with self._ledtwin:
            rounds = [
                {
                    bench: (work(), idle())
                    for bench, (_, _, work, idle) in entries.items()
                    # The baseline is slow, and only its rate on Icarus is part of any ratio.
                    if not (turn and bench == "baseline" and self._name != "icarus")
                }
                for turn in range(repeats)
            ]
        for bench, (sim_ns, checks, _, _) in entries.items():
            runs, idles = zip(*(each[bench] for each in rounds if bench in each), strict=True)
            cpu_s, start_up_s = (median(usage.cpu_s for usage in of) for of in (runs, idles))
            peak_mb = max((run.run_mb for run in runs if run.run_mb), default=None)
            yield Rate(self._name, workload, bench, sim_ns / MS, cpu_s, start_up_s, peak_mb, checks)
