"""One `ledtwin bench`: which measures are taken, in which order, and on what machine."""

import os
import platform
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from importlib.metadata import version
from itertools import chain
from pathlib import Path

from ledtwin.errors import InputError
from ledtwin.units import MS
from ledtwin_flow.benchmark import scale
from ledtwin_flow.benchmark.figures import SIMULATORS, Figures, Measure, ratios
from ledtwin_flow.benchmark.ordinary import EXAMPLE, ordinary
from ledtwin_flow.benchmark.rates import BASELINE_NS, measure_rates
from ledtwin_flow.benchmark.testbenches import Ledtwin
from ledtwin_flow.sim.find import find_simulator
from ledtwin_flow.sim.simulators import Icarus, Simulator
from ledtwin_flow.targets import Choice, load_targets

_CHIP = "MPQ3367"


class Measuring:
    def __init__(self, named: Sequence[str], scratch: Path, tell: Callable[[str], None]) -> None:
        """Uses the simulators that are named; with none, Icarus, and Verilator if it is there."""
        self._scratch, self._tell = scratch, tell
        (self._target,) = load_targets(Choice(chips=(_CHIP,)))
        self._simulators: dict[str, Simulator] = {}
        notes = []
        for name in (name for name in SIMULATORS if name in named or not named):
            try:
                self._simulators[name] = find_simulator(name)
            except InputError as error:
                if named or name == "icarus":
                    raise
                notes.append(f"Verilator is left out: {str(error).removeprefix('no simulator: ')}.")
        self.figures = Figures(_machine(self._simulators), notes=notes)

    def time_workloads(self, workloads: Sequence[str], repeats: int) -> None:
        figures, how = self.figures, (self._scratch, self._tell)
        figures.rates += measure_rates(self._target, self._simulators, workloads, repeats, *how)
        figures.measures += ratios(figures)
        each = f"the median of {repeats} runs" if repeats > 1 else "of one run"
        figures.notes.append(
            f"Each time is {each}. Rates leave out the build and the start-up. "
            f"The baseline runs only the first {BASELINE_NS // MS} ms of each workload, "
            "and only once on Verilator."
        )

    def take(self, name: str) -> None:
        """Take one of the `SCALES`. The first three use each simulator, and the rest Icarus."""
        scratch, baseline = self._scratch, self.figures.rate("icarus", "busy", "baseline")
        ways: dict[str, Callable[[], Iterable[Measure]]] = {
            "start-up": lambda: self._on_each(self._start_up),
            "ordinary": self._ordinary,
            "regression": lambda: self._on_each(partial(scale.regression, scratch, baseline)),
            "jobs": partial(scale.jobs, scratch),
            "twin": scale.twins,
            "soak": lambda: scale.soak(Ledtwin(self._target, Icarus(), scratch)),
            "seeds": partial(scale.seeds, scratch),
            "map": partial(scale.maps, scratch),
        }
        self._tell(f"measuring: {name}")
        self.figures.measures += ways[name]()

    def _on_each(self, measure: Callable[[str], Iterable[Measure]]) -> Iterable[Measure]:
        return chain.from_iterable(map(measure, self._simulators))

    def _start_up(self, name: str) -> Iterable[Measure]:
        return scale.start_up(Ledtwin(self._target, self._simulators[name], self._scratch), name)

    def _ordinary(self) -> Iterable[Measure]:
        if EXAMPLE.is_dir():
            return ordinary(self._simulators, self._scratch)
        self.figures.notes.append("The design whose clock never stops needs a checkout's examples.")
        return ()


def _machine(simulators: Mapping[str, Simulator]) -> dict[str, str]:
    processor = platform.machine()
    with suppress(OSError):
        if found := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            processor = found[1]
    return {
        "processor": f"{processor}, {os.cpu_count()} cores",
        "load": f"load {os.getloadavg()[0]:.1f} at the start",
        "python": f"Python {platform.python_version()}",
        "cocotb": f"cocotb {version('cocotb')}",
        **{name: simulator.version() for name, simulator in simulators.items()},
    }
