"""The sums over a result's runs. There may be very many runs, so they are gone through once."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

from ledtwin_flow.common.json_records import accepts_dicts
from ledtwin_flow.results.records import Regression
from ledtwin_flow.run.verdict import RunResult

EXPECTED = "failed as expected"
_OUTCOMES = {"pass": "passed", "fail": "failed", "error": "in error", "timeout": "timed out"}


@accepts_dicts
def outcome(run: RunResult) -> str:
    return EXPECTED if run.expected_failure is not None else _OUTCOMES[run.status]


def tally(outcomes: Counter[str]) -> str:
    return ", ".join(f"{number} {word}" for word, number in outcomes.most_common())


@dataclass
class ChipTotals:
    outcomes: Counter[str] = field(default_factory=Counter)
    checks: int = 0
    sim_ms: float = 0.0


class Totals:
    @accepts_dicts
    def __init__(self, document: Regression) -> None:
        self.chips: dict[str, ChipTotals] = defaultdict(ChipTotals)
        self.failed: list[RunResult] = []
        self.expected: list[RunResult] = []
        self.seeds: set[int] = set()
        for run in document.runs:
            chip, word = self.chips[run.chip], outcome(run)
            chip.outcomes[word] += 1
            chip.checks += run.checks
            chip.sim_ms += run.sim_ms
            self.seeds.add(run.seed)
            if word != "passed":
                (self.expected if word == EXPECTED else self.failed).append(run)
        self.outcomes = sum((chip.outcomes for chip in self.chips.values()), Counter[str]())
