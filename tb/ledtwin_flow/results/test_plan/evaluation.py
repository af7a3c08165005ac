"""Holds a regression's results against the plan."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

from ledtwin_flow.common.json_records import accepts_dicts
from ledtwin_flow.results.records import (
    BinCount,
    ChipPlan,
    OtherTest,
    OutOfScope,
    PlanStatus,
    PointStatus,
    Regression,
)
from ledtwin_flow.results.test_plan.points import (
    Point,
    assumed_tests,
    from_map,
    from_own,
    points_of,
)
from ledtwin_flow.results.test_plan.stored import stored_points
from ledtwin_flow.results.test_plan.variants import held_to

FAILED = "failed"
INCOMPLETE = "incomplete"  # a test that could have run did not
EXPECTED = "expected failure"
NOT_VERIFIED = "not verified"  # the design lacks the feature, or is held to something else
PASSED = "passed"
NOT_ON_CHIP = "not on chip"  # a chip file took the feature away
WORST_FIRST = (FAILED, INCOMPLETE, EXPECTED, NOT_VERIFIED, PASSED, NOT_ON_CHIP)

_NOT_RUN = {"absent": NOT_VERIFIED, "not_on_chip": NOT_ON_CHIP, "not_selected": INCOMPLETE}
_NAMED_POINTS = 3


@dataclass
class _Runs:
    """What became of one test on one chip, over all its seeds."""

    outcomes: set[str] = field(default_factory=set)
    waived: set[str] = field(default_factory=set)


@accepts_dicts
def evaluate(document: Regression) -> PlanStatus:
    """Each chip's points with their status, and the worst of these.

    A chip that the result has a plan for already is held against that one again.
    """
    runs: dict[str, dict[str, _Runs]] = defaultdict(lambda: defaultdict(_Runs))
    for run in document.runs:
        test = runs[run.chip][run.test]
        if run.expected_failure is not None:
            test.outcomes.add(EXPECTED)
        else:
            test.outcomes.add(PASSED if run.status == "pass" else FAILED)
        test.waived.update(name for name, count in run.waived.items() if count)
    chips = {name: _Chip(document, name, runs[name]).evaluate() for name in document.chips}
    return PlanStatus(_worst([c.status for c in chips.values()] or [INCOMPLETE]), chips)


@accepts_dicts
def objection(plan: PlanStatus, min_coverage: float | None = None) -> str:
    """Why the plan forbids a pass; empty if it does not.

    A failed point always does. Full coverage is a sign-off, so it asks too that no point be
    untested or known to fail.
    """
    forbidden = (FAILED, INCOMPLETE, EXPECTED) if (min_coverage or 0) >= 100 else (FAILED,)
    if (status := plan.status) not in forbidden:
        return ""
    empty = [name for name, chip in plan.chips.items() if set(chip.counts) <= {NOT_ON_CHIP}]
    if status == INCOMPLETE and empty:
        return f"--min-coverage 100 needs a test plan, and that has no point for {', '.join(empty)}"
    names = [
        f"{chip} {point.name}"
        for chip, entry in plan.chips.items()
        for point in entry.points
        if point.status == status
    ]
    more = f" and {len(names) - _NAMED_POINTS} more" if len(names) > _NAMED_POINTS else ""
    lead = {
        FAILED: "the test plan fails at",
        INCOMPLETE: "--min-coverage 100 needs the whole test plan, and not every test ran for",
        EXPECTED: "--min-coverage 100 needs the whole test plan, and a test fails as expected at",
    }
    return f"{lead[status]} {', '.join(names[:_NAMED_POINTS]) or 'any point'}{more}"


@accepts_dicts
def summary_line(plan: PlanStatus, chip: str) -> str:
    return tally(plan.chips[chip].counts)


def tally(counts: dict[str, int]) -> str:
    """As in "41 of 52 points passed, 2 failed, 9 not verified"."""
    total = sum(counts.values()) - counts.get(NOT_ON_CHIP, 0)
    rest = [f"{counts[s]} {s}" for s in WORST_FIRST if s != PASSED and counts.get(s)]
    return ", ".join([f"{counts.get(PASSED, 0)} of {total} points passed", *rest])


def _worst(statuses: Iterable[str]) -> str:
    return min(statuses, key=WORST_FIRST.index)


class _Chip:
    def __init__(self, document: Regression, name: str, runs: dict[str, _Runs]) -> None:
        self._chip = document.chips[name]
        self._datasheet = self._chip.datasheet or name
        self._stored = document.plan.chips.get(name)
        self._complete = document.complete
        self._runs = dict(runs)
        self._values = {each.name: each.value for each in self._chip.assumptions}
        self._values |= self._chip.settings
        self._not_run = {entry.test: entry for entry in self._chip.not_run}
        self._unverified = {each.name: each.unverified for each in self._chip.map_plan or ()}
        self._cover = document.coverage[name].points if name in document.coverage else {}

    def evaluate(self) -> ChipPlan:
        statements: Sequence[Point]
        if self._stored:
            statements = stored_points(self._stored)
            assumed = {each.test: tuple(each.assumes) for each in self._stored.other_tests}
        else:
            statements, assumed = points_of(self._datasheet), assumed_tests(self._datasheet)
            made = map(from_map, self._chip.map_plan or ())
            statements = [*statements, *made, *map(from_own, self._chip.own_plan or ())]
        points = [self._point(point) for point in statements if not point.out_of_scope]
        counts = Counter(point.status for point in points)
        cited = {test for point in statements for test in point.tests}
        # A plan with no point has tested nothing.
        whole = self._complete and any(point.status != NOT_ON_CHIP for point in points)
        return ChipPlan(
            datasheet=self._datasheet,
            status=_worst([*counts, PASSED if whole else INCOMPLETE]),
            counts={status: counts[status] for status in WORST_FIRST if counts[status]},
            points=points,
            out_of_scope=[
                OutOfScope(p.name, p.text, p.section, p.out_of_scope)
                for p in statements
                if p.out_of_scope
            ],
            other_tests=[
                OtherTest(
                    test=test,
                    status=self._test(test),
                    assumes=[name for name in assumed.get(test, ()) if name in self._values],
                )
                for test in self._runs
                if test not in cited
            ],
        )

    def _point(self, point: Point) -> PointStatus:
        tests = {test: self._test(test) for test in point.tests}
        ran = [self._runs[test] for test in tests if test in self._runs]
        waived = sorted({name for test in ran for name in test.waived})
        status, why = self._status(point, tests)
        if status == PASSED and waived:
            status, why = NOT_VERIFIED, f"its tests passed only by waiving {', '.join(waived)}"
        bins = {name: self._cover[name].bins for name in point.cover if name in self._cover}
        return PointStatus(
            name=point.name,
            topic=point.topic,
            text=point.text,
            section=point.section,
            note=point.note,
            status=status,
            why=why,
            tests=tests,
            waived=waived,
            cover={
                name: BinCount(len(counts), sum(map(bool, counts.values())))
                for name, counts in bins.items()
            },
            needs=list(point.needs),
            stated=dict(point.stated),
            holds=list(point.holds),
        )

    def _test(self, test: str) -> str:
        if test in self._runs:
            return _worst(self._runs[test].outcomes)
        if test in self._not_run:
            return _NOT_RUN.get(self._not_run[test].why, INCOMPLETE)
        return FAILED if self._complete else INCOMPLETE  # in a whole result, no such test exists

    def _status(self, point: Point, tests: dict[str, str]) -> tuple[str, str]:
        features = point.needs if self._chip.features is None else self._chip.features
        if lacking := [need for need in point.needs if need not in features]:
            return NOT_ON_CHIP, f"the chip file leaves out {', '.join(lacking)}"
        if absent := [need for need in point.needs if need in self._chip.absent]:
            return NOT_VERIFIED, f"the design lacks {', '.join(absent)}"
        if why := self._unverified.get(point.name):
            return NOT_VERIFIED, why
        if not tests:
            return FAILED, "no test exercises it"
        able = [status for status in tests.values() if status not in (NOT_VERIFIED, NOT_ON_CHIP)]
        if (worst := _worst([*able, PASSED])) == FAILED:
            return FAILED, ""
        if tests[main := point.tests[0]] in (NOT_VERIFIED, NOT_ON_CHIP):
            return NOT_VERIFIED, f"{main} needs {', '.join(self._not_run[main].needs)}"
        departures = self._departures(point)
        if departures and worst == PASSED:
            return NOT_VERIFIED, "; ".join(departures)
        return worst, ""

    def _departures(self, point: Point) -> list[str]:
        """How the design is held to something other than the statement."""
        found = [
            held_to(name, value, stated)
            for name, stated in point.stated
            if (value := self._values.get(name)) is not None and not _keeps(value, stated)
        ]
        return found or [
            why
            for key, why in self._chip.departures.items()
            if any(fnmatchcase(key, glob) for glob in point.holds)
        ]


def _keeps(value: str, stated: str) -> bool:
    """Whether a value is one that `stated` allows: "5", "kept or all_kept" or "at most 2"."""
    if stated.startswith("at most "):
        return float(value) <= float(stated.removeprefix("at most "))
    return value in stated.split(" or ")
