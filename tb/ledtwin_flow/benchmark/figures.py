"""What is measured, as plain data, and how it stands against the targets."""

from dataclasses import dataclass, field
from typing import Literal

WORKLOADS = ("busy", "long", "bus")
SCALES = ("start-up", "ordinary", "regression", "jobs", "twin", "soak", "seeds", "map")
JSON_FILE, TABLE_FILE = "bench.json", "bench.md"
SIMULATORS = ("icarus", "verilator")
BenchName = Literal["limit", "baseline", "ledtwin"]


@dataclass(frozen=True)
class Rate:
    """The speed of one testbench, on one workload and one simulator."""

    simulator: str
    workload: str
    bench: BenchName
    sim_ms: float
    cpu_s: float  # of the whole process
    start_up_s: float  # of the same process with nothing to simulate
    peak_mb: float | None
    checks: int

    @property
    def ms_per_s(self) -> float:
        """Simulated ms for each CPU second, without the start-up."""
        return self.sim_ms / max(self.cpu_s - self.start_up_s, 1e-3)


@dataclass(frozen=True)
class Measure:
    """One line of the table of targets."""

    name: str
    value: float
    target: float | None = None
    at_most: bool = False  # the target is a ceiling
    basis: str = ""  # the figures that it comes from

    @property
    def met(self) -> bool | None:
        if self.target is None:
            return None
        return self.value <= self.target if self.at_most else self.value >= self.target


@dataclass
class Figures:
    machine: dict[str, str]
    rates: list[Rate] = field(default_factory=list)
    measures: list[Measure] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    complete: bool = False

    def rate(self, simulator: str, workload: str, bench: BenchName) -> Rate | None:
        wanted = simulator, workload, bench
        return next((r for r in self.rates if (r.simulator, r.workload, r.bench) == wanted), None)


# ledtwin on a simulator and a workload, against a bench; and the least ratio wanted.
_RATIOS: tuple[tuple[str, str, BenchName, float], ...] = (
    ("icarus", "busy", "limit", 0.85),
    ("icarus", "long", "limit", 0.8),
    ("icarus", "bus", "limit", 0.35),
    ("verilator", "busy", "limit", 0.7),
    ("verilator", "long", "limit", 0.7),
    ("icarus", "busy", "baseline", 10),
    ("icarus", "long", "baseline", 100),
    ("icarus", "bus", "baseline", 3),
    ("verilator", "busy", "baseline", 30),
)


def ratios(figures: Figures) -> list[Measure]:
    """The targets that compare two rates, where both rates were measured."""
    measures = []
    for simulator, workload, bench, target in _RATIOS:
        ours = figures.rate(simulator, workload, "ledtwin")
        there = simulator if bench == "limit" else "icarus"
        if ours and (other := figures.rate(there, workload, bench)):
            rival = f"the {bench} on {there.title()}"
            name = f"{workload}: ledtwin on {simulator.title()} against {rival}"
            # The baseline's stretch is short, so its start-up is never counted against it.
            theirs = other.sim_ms / other.cpu_s if bench == "limit" else other.ms_per_s
            basis = f"{ours.sim_ms / ours.cpu_s / theirs:.3g} with ledtwin's start-up"
            measures.append(Measure(name, ours.ms_per_s / other.ms_per_s, target, basis=basis))
    return measures
