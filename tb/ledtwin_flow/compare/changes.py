"""The differences between two regressions, and whether the later one is worse."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from ledtwin_flow.code_coverage.report import figure
from ledtwin_flow.common.text import count
from ledtwin_flow.results.coverage import keys
from ledtwin_flow.results.records import FORMAT, ChipResult, Regression
from ledtwin_flow.run.verdict import RunResult

WAIVED, EXPECTED = "pass with waived mismatches", "expected failure"
_RANKS = {"pass": 0, WAIVED: 1, EXPECTED: 2}  # the best first
_FAILING = len(_RANKS)


@dataclass(frozen=True)
class RunChange:
    chip: str
    test: str
    seed: int
    old: str | None  # its outcome, or None if it did not run
    new: str | None
    message: str  # of its latest run, like `rerun`
    rerun: str


@dataclass(frozen=True)
class Change:
    """Of a condition under which a chip was judged, or of a figure. None stands for not set."""

    chip: str
    what: str
    old: str | None
    new: str | None


@dataclass
class Comparison:
    """What `ledtwin compare --json` prints."""

    format: int = FORMAT
    worse: bool = False
    reasons: list[str] = field(default_factory=list)  # why it is worse
    newly_failing: list[RunChange] = field(default_factory=list)
    mended: list[RunChange] = field(default_factory=list)
    excused: list[RunChange] = field(default_factory=list)  # better only by a waiver or expect_fail
    still_failing: list[RunChange] = field(default_factory=list)
    gone: list[RunChange] = field(default_factory=list)
    added: list[RunChange] = field(default_factory=list)
    coverage_won: dict[str, list[str]] = field(default_factory=dict)  # bins, by chip
    coverage_lost: dict[str, list[str]] = field(default_factory=dict)
    code_coverage: list[Change] = field(default_factory=list)
    changed: list[Change] = field(default_factory=list)


def compare(old: Regression, new: Regression) -> Comparison:
    found = Comparison()
    _compare_runs(old, new, found)
    for chip in old.chips | new.chips:
        before, after = _reached(old, chip), _reached(new, chip)
        if won := [name for name in after if name not in before]:
            found.coverage_won[chip] = won
        if lost := [name for name in before if name not in after]:
            found.coverage_lost[chip] = lost
        if chip in old.chips and chip in new.chips:
            found.changed += _changes(chip, *(_conditions(each, chip) for each in (old, new)))
            found.code_coverage += _changes(chip, *(_code(each, chip) for each in (old, new)))
    found.reasons = list(_reasons(old, new, found))
    found.worse = bool(found.reasons)
    return found


def _outcome(run: RunResult) -> str:
    if run.expected_failure is not None:
        return EXPECTED
    return WAIVED if run.status == "pass" and any(run.waived.values()) else run.status


def _compare_runs(old: Regression, new: Regression, found: Comparison) -> None:
    before, after = ({(r.chip, r.test, r.seed): r for r in each.runs} for each in (old, new))
    for key, run in (before | after).items():
        was, now = (_outcome(runs[key]) if key in runs else None for runs in (before, after))
        change = RunChange(*key, was, now, run.message, run.rerun)
        rank_was, rank_now = (_RANKS.get(each or "pass", _FAILING) for each in (was, now))
        if now is None:
            found.gone.append(change)
        elif was is None and rank_now < _FAILING:
            found.added.append(change)
        elif rank_now > rank_was:
            found.newly_failing.append(change)
        elif rank_now < rank_was:
            (found.mended if now == "pass" else found.excused).append(change)
        elif rank_now == _FAILING:
            found.still_failing.append(change)


def _reached(regression: Regression, chip: str) -> dict[str, None]:
    if (coverage := regression.coverage.get(chip)) is None:
        return {}
    holes = set(coverage.holes)
    return {name: None for name in keys(coverage) if name not in holes}


def _changes(chip: str, old: dict[str, str], new: dict[str, str]) -> list[Change]:
    every = (Change(chip, what, old.get(what), new.get(what)) for what in old | new)
    return [change for change in every if change.old != change.new]


def _conditions(regression: Regression, name: str) -> dict[str, str]:
    chip: ChipResult = regression.chips[name]
    gate = regression.min_coverage
    found = {
        "design": chip.design,
        "design sha256": chip.sha256[:12],
        "chip data sha256": chip.model_sha256[:12],
        "tests sha256": (chip.tests_sha256 or "")[:12],
        "simulator": regression.simulator,
        "--min-coverage": None if gate is None else f"{gate:g}",
        "--beyond-recommended": "given" if chip.beyond_recommended else None,
        **{f"assumption {each.name}": each.value for each in chip.assumptions},
        **{f"setting {key}": value for key, value in chip.settings.items()},
        **{f"feature {feature}": "absent" for feature in chip.absent},
        **{f"waiver {each.name}": each.reason or "given" for each in chip.waivers},
        **{f"expected failure {each.test}": each.reason for each in chip.expected_failures},
    }
    return {what: value for what, value in found.items() if value}


def _code(regression: Regression, chip: str) -> dict[str, str]:
    kinds = regression.code_coverage[chip].kinds if chip in regression.code_coverage else {}
    return {kind: figure(kind, each).removeprefix(f"{kind} ") for kind, each in kinds.items()}


def _reasons(old: Regression, new: Regression, found: Comparison) -> Iterator[str]:
    if found.newly_failing:
        yield f"{count(len(found.newly_failing), 'run')} newly failing"
    # Other seeds may stand in for those that are gone, unless one of these had failed.
    before, after = (Counter((run.chip, run.test) for run in each.runs) for each in (old, new))
    missed = [
        run
        for run in found.gone
        if run.old not in _RANKS or after[run.chip, run.test] < before[run.chip, run.test]
    ]
    if missed:
        yield f"{count(len(missed), 'run')} gone"
    if lost := sum(map(len, found.coverage_lost.values())):
        yield f"{count(lost, 'bin')} lost"
    for chip in (chip for chip in old.code_coverage if chip in new.code_coverage):
        for kind, was in old.code_coverage[chip].kinds.items():
            now = new.code_coverage[chip].kinds[kind]
            if now.points - now.hit > was.points - was.hit:
                yield f"{chip} has more holes in its {kind} coverage"
    if not new.complete:
        yield f"it is incomplete, because {new.incomplete}"
    elif old.passed and not new.passed:
        yield from new.objections or ([] if found.newly_failing else ["it did not pass"])
