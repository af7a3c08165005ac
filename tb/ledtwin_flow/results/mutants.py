"""mutants.json as records: the counts, the verdict, and what became of each mutant."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from math import sqrt
from statistics import NormalDist
from typing import Literal

from ledtwin_flow.common.json_records import SPARSE
from ledtwin_flow.common.score import score
from ledtwin_flow.results.design_info import DesignInfo

FORMAT = 1
MUTANTS_FILE = "mutants.json"
Status = Literal["survived", "equivalent", "killed", "not_compiled"]


@dataclass(kw_only=True)
class Outcome:
    """What became of one mutant."""

    status: Status = "survived"
    reason: str = ""
    killed_by: str | None = None
    run_status: str | None = None  # of the run that killed it
    rule: str | None = None  # the rule that excuses it, or would have
    proved: bool = False  # a proof says that it is equivalent
    passed_tests: list[str] = field(default_factory=list)
    cpu_s: float = 0.0  # of its simulations

    @property
    def fate(self) -> str:
        """The status, with `proved` or `excused` in place of `equivalent`."""
        if self.status != "equivalent":
            return self.status
        return "proved" if self.proved else "excused"

    @property
    def wrong_reason(self) -> bool:
        """Whether a test killed it, though a rule or a proof calls it a right design."""
        return self.status == "killed" and (self.proved or self.rule is not None)


@dataclass(kw_only=True)
class MutantResult(Outcome):
    """One entry of `mutants`."""

    chip: str
    id: str = ""
    file: str
    line: int
    module: str = ""
    targets: tuple[str, ...] = ()
    kind: str
    change: str = ""
    giving: str = ""
    before: str = ""
    after: str = ""
    diff: str

    def __post_init__(self) -> None:
        self.proved |= self.status == "equivalent" and not self.rule  # 0.1.0 had no such key

    @property
    def title(self) -> str:
        """The change, in the form that a rule's `covers` has."""
        return f"{self.module} {''.join(self.targets[:1])}: {self.change}"


@dataclass(kw_only=True)
class Counts:
    total: int = 0  # killed + equivalent + survived
    killed: int = 0
    equivalent: int = 0  # proved + excused
    proved: int = 0
    excused: int = 0  # by a rule
    survived: int = 0
    not_compiled: int = 0
    score: float | None = None  # per cent killed, of those that are neither proved nor excused
    strict_score: float | None = None  # likewise, of those that are not proved

    def count(self, mutants: Iterable[Outcome]) -> None:
        """Set every count and both scores from these mutants."""
        mutants = list(mutants)
        statuses = Counter(each.status for each in mutants)
        self.killed, self.survived = statuses["killed"], statuses["survived"]
        self.equivalent, self.not_compiled = statuses["equivalent"], statuses["not_compiled"]
        self.total = self.killed + self.equivalent + self.survived
        self.score = score(self.killed, self.judged, 2) if self.judged else None
        self.split_equivalent(mutants)

    def split_equivalent(self, mutants: Iterable[Outcome]) -> None:
        self.proved = sum(each.fate == "proved" for each in mutants)
        self.excused = self.equivalent - self.proved
        self.strict_score = score(self.killed, self.unproved, 2) if self.unproved else None

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's 95 % interval for the score of a sample, in per cent."""
        size, z = self.judged, NormalDist().inv_cdf(0.975)
        spread = z * sqrt(self.killed * self.survived / max(size, 1) + z**2 / 4)
        middle, whole = self.killed + z**2 / 2, size + z**2
        return 100 * max(middle - spread, 0) / whole, 100 * min(middle + spread, whole) / whole

    @property
    def judged(self) -> int:
        return self.killed + self.survived

    @property
    def unproved(self) -> int:
        return self.judged + self.excused


@dataclass(kw_only=True)
class ChipMutation(Counts):
    design: str = ""
    sha256: str = ""
    model_sha256: str = field(default="", metadata=SPARSE)
    tests_sha256: str | None = field(default=None, metadata=SPARSE)
    population: int = 0  # the mutants that there are to draw from
    tests: int = 0
    proofs: bool = False  # whether the tools for them were installed


@dataclass(kw_only=True)
class Mutation(Counts):
    """The whole of mutants.json, which is also `mutation` in a merged results.json."""

    format: int = FORMAT
    passed: bool
    complete: bool
    incomplete: str | None
    design: DesignInfo = field(default_factory=DesignInfo)
    seed: int = 1
    sample: int = 0
    named: tuple[str, ...] = ()  # the ids that took the place of a sample
    kinds: tuple[str, ...] = ()  # to which the draw was narrowed
    min_killed: float = 0.0
    thorough: bool = False
    chips: dict[str, ChipMutation]
    mutants: list[MutantResult]

    def __post_init__(self) -> None:
        """Release 0.1.0 did not count proved and excused mutants apart."""
        self.split_equivalent(self.mutants)
        for name, chip in self.chips.items():
            chip.split_equivalent(self.of(name))

    def of(self, chip: str) -> list[MutantResult]:
        return [each for each in self.mutants if each.chip == chip]

    def recount(self) -> None:
        self.count(self.mutants)
        for name, chip in self.chips.items():
            chip.count(self.of(name))

    @property
    def wrong_reasons(self) -> list[MutantResult]:
        return [each for each in self.mutants if each.wrong_reason]

    @property
    def objection(self) -> str:
        """Why it did not pass; empty if it did."""
        if self.passed:
            return ""
        if wrong := self.wrong_reasons:
            reasons = (f"the rule {each.rule}" if each.rule else "a proof" for each in wrong)
            names = ", ".join(dict.fromkeys(reasons))
            return self.incomplete or f"a test killed a mutant that {names} would set aside"
        return self.incomplete or f"{self.survived} of its mutants survived"
