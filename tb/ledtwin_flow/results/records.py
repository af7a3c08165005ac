"""The records of results.json. A field's name is its key, and docs/running.md describes them.

A field that release 0.1.0 did not write has a default, so that its results still open.
"""

from dataclasses import dataclass, field

from ledtwin_flow.code_coverage.records import CodeCoverage
from ledtwin_flow.common.json_records import SPARSE
from ledtwin_flow.dut.design import OwnPoint
from ledtwin_flow.plan import NotRun
from ledtwin_flow.results.design_info import DesignInfo
from ledtwin_flow.results.mutants import Mutation
from ledtwin_flow.results.proofs import Proofs
from ledtwin_flow.run.verdict import RunResult

FORMAT = 1


@dataclass(frozen=True)
class AssumptionInfo:
    name: str
    text: str
    value: str | None
    unit: str


@dataclass(frozen=True)
class Waiver:
    name: str
    reason: str
    mismatches: int = 0  # how many it covered


@dataclass(frozen=True)
class ExpectedFailure:
    test: str
    reason: str


@dataclass(frozen=True)
class MapPoint:
    """A statement that the register map makes."""

    name: str
    topic: str
    text: str
    section: str
    tests: list[str]  # the main one first
    cover: list[str]
    unverified: str = ""  # why no test can show it


@dataclass(frozen=True, kw_only=True)
class ChipResult:
    """What one chip's runs tested, and under which conditions."""

    design: str
    top: str
    sha256: str
    model_sha256: str
    tests_sha256: str | None = field(default=None, metadata=SPARSE)  # None from release 0.1.0
    datasheet: str
    features: list[str]
    assumptions: list[AssumptionInfo] = field(default_factory=list)
    assumed: dict[str, str]
    settings: dict[str, str]
    departures: dict[str, str] = field(default_factory=dict)  # why each stated value is untested
    beyond_recommended: bool
    absent: list[str]
    expected_failures: list[ExpectedFailure]
    not_run: list[NotRun]
    waivers: list[Waiver]
    unjudged_ms: dict[str, float]
    own_plan: list[OwnPoint] | None = field(default=None, metadata=SPARSE)
    map_plan: list[MapPoint] | None = field(default=None, metadata=SPARSE)
    open_ms: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class CoverPoint:
    description: str
    bins: dict[str, int]  # how many passing runs reached each


@dataclass(frozen=True)
class LeftOut:
    """The bins of a chip that a design is not asked to reach."""

    absent: list[str] = field(default_factory=list)
    not_recommended: list[str] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Coverage:
    """One chip's functional coverage. A bin is named "point: bin"."""

    bins: int = 0
    hit: int = 0
    holes: list[str] = field(default_factory=list)
    only_with_waivers: list[str] = field(default_factory=list)
    left_out: LeftOut = LeftOut()
    points: dict[str, CoverPoint]


@dataclass(frozen=True)
class BinCount:
    bins: int
    hit: int


@dataclass(frozen=True, kw_only=True)
class PointStatus:
    """A point of the test plan. It holds all that is needed to evaluate it again for a merge."""

    name: str
    topic: str
    text: str
    section: str
    note: str
    status: str
    why: str
    tests: dict[str, str]  # the status of each, the main one first
    waived: list[str]
    cover: dict[str, BinCount]
    needs: list[str] | None = field(default=None, metadata=SPARSE)
    stated: dict[str, str] | None = field(default=None, metadata=SPARSE)
    holds: list[str] | None = field(default=None, metadata=SPARSE)


@dataclass(frozen=True)
class OutOfScope:
    name: str
    text: str
    section: str
    reason: str


@dataclass(frozen=True)
class OtherTest:
    """A test that ran, and that no point cites."""

    test: str
    status: str
    assumes: list[str]


@dataclass(frozen=True, kw_only=True)
class ChipPlan:
    datasheet: str
    status: str
    counts: dict[str, int]  # of the points with each status
    points: list[PointStatus]
    out_of_scope: list[OutOfScope]
    other_tests: list[OtherTest]


@dataclass(frozen=True)
class PlanStatus:
    status: str = "incomplete"
    chips: dict[str, ChipPlan] = field(default_factory=dict)


@dataclass(frozen=True)
class MergedFolder:
    folder: str
    runs: int
    passed: bool


@dataclass(frozen=True, kw_only=True)
class Regression:
    """The whole of results.json. `concluded` fills in `passed`, `objections` and `plan`."""

    format: int = FORMAT
    passed: bool = False
    objections: list[str] = field(default_factory=list)
    min_coverage: float | None
    complete: bool
    incomplete: str | None
    design: DesignInfo
    simulator: str | None
    planned_runs: int
    wall_s: float
    merged: list[MergedFolder] | None = field(default=None, metadata=SPARSE)
    repeated_runs: int | None = field(default=None, metadata=SPARSE)
    chips: dict[str, ChipResult]
    runs: list[RunResult]
    coverage: dict[str, Coverage] = field(default_factory=dict)
    code_coverage: dict[str, CodeCoverage] = field(default_factory=dict)
    mutation: Mutation | None = field(default=None, metadata=SPARSE)
    proofs: Proofs | None = field(default=None, metadata=SPARSE)
    plan: PlanStatus = PlanStatus()

    @property
    def all_held(self) -> bool:
        """Whether every planned run ended, and passed or failed as expected."""
        finished = self.complete and len(self.runs) == self.planned_runs > 0
        return finished and all(run.held for run in self.runs)

    def runs_of(self, chip: str) -> list[RunResult]:
        return [run for run in self.runs if run.chip == chip]
