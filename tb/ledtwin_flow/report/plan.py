"""The test plan: each statement of the datasheet, and what became of its tests."""

from itertools import groupby
from xml.etree.ElementTree import Element

from ledtwin_flow.common.text import count
from ledtwin_flow.report import proofs
from ledtwin_flow.report.markup import Content, badge, fold, h, section, table
from ledtwin_flow.results.records import ChipPlan, OtherTest, OutOfScope, PointStatus, Regression
from ledtwin_flow.results.test_plan import evaluation
from ledtwin_flow.results.test_plan.evaluation import FAILED, INCOMPLETE, NOT_ON_CHIP, PASSED

TONES = {
    **dict.fromkeys(evaluation.WORST_FIRST, "warn"),
    **{PASSED: "good", FAILED: "bad", NOT_ON_CHIP: "plain"},
}
_ORDINARY = (PASSED, INCOMPLETE, NOT_ON_CHIP)  # the others are shown unfolded
_Proved = dict[str, list[Content]]  # by plan point, the proofs that support it
_HEADS = ("status", "statement", "tests", "cover points")


def in_scope(plan: ChipPlan) -> list[PointStatus]:
    return [point for point in plan.points if point.status != NOT_ON_CHIP]


def part(document: Regression) -> Element:
    chips = document.plan.chips
    return section(
        "plan",
        "Test plan",
        h(
            "p.dim",
            "A point for each statement about logic that was found in the datasheet or made from "
            "the register map, and for each of your own. It passes when all of its tests ran, and "
            "passed with every seed and no waiver. That is evidence for the statement, and no "
            "proof.",
        ),
        [
            _chip(name, plan, proofs.beside(document, name), alone=len(chips) == 1)
            for name, plan in chips.items()
        ],
    )


def _chip(name: str, plan: ChipPlan, proved: _Proved, alone: bool) -> Element:
    status = badge(plan.status, TONES[plan.status])
    variant = (
        f"The {name} extends the {plan.datasheet}, and has its plan. The tests use the chip file's "
        "values, so a statement of a value that it changes is not verified. Of what it adds, only "
        "fields with special access or a hardware side have points here."
    )
    return fold(
        [h("b", name), " ", status, " ", evaluation.tally(plan.counts)],
        h("p", variant) if name != plan.datasheet else None,
        [_topic(t, list(points), proved) for t, points in groupby(plan.points, lambda p: p.topic)],
        _out_of_scope(plan.out_of_scope),
        _other_tests(plan.other_tests),
        opened=alone or plan.status == FAILED,
    )


def _topic(topic: str, points: list[PointStatus], proved: _Proved) -> Element:
    statuses = [point.status for point in points]
    counts = {status: statuses.count(status) for status in statuses}
    worst = min(counts, key=evaluation.WORST_FIRST.index)
    points = sorted(points, key=lambda point: evaluation.WORST_FIRST.index(point.status))
    flagged = [_row(point, proved) for point in points if point.status not in _ORDINARY]
    rest = [_row(point, proved) for point in points if point.status in _ORDINARY]
    content: Content = table(_HEADS, rest, "plan") if rest else None
    if flagged and rest:
        content = fold(count(len(rest), "other point"), content)
    return fold(
        [topic, " ", badge(evaluation.tally(counts), TONES[worst])],
        table(_HEADS, flagged, "plan") if flagged else None,
        content,
        opened=bool(flagged),
    )


def _row(point: PointStatus, proved: _Proved) -> list[Content]:
    waived = f"Mismatches were waived in its tests: {', '.join(point.waived)}."
    remarks = (point.why, point.note, waived if point.waived and not point.why else "")
    return [
        badge(point.status, TONES[point.status]),
        [
            point.text,
            h("small", f"{point.section} · {point.name}"),
            [h("small.remark", remark) for remark in remarks if remark],
        ],
        [[_test(test, status) for test, status in point.tests.items()], proved.get(point.name)],
        [
            h(
                "code.line" if c.hit == c.bins else "code.line.warn",
                f"{name} {c.hit}/{c.bins}",
            )
            for name, c in point.cover.items()
        ],
    ]


def _test(test: str, status: str) -> Element:
    if status == PASSED:
        return h("code.line", test)
    return h(
        f"code.line.{TONES[status]}", f"{test}: {'not run' if status == INCOMPLETE else status}"
    )


def _out_of_scope(statements: list[OutOfScope]) -> Element | None:
    rows: list[list[Content]] = [
        [[each.text, h("small", each.section)], each.reason] for each in statements
    ]
    summary = f"Out of scope: {count(len(rows), 'analog statement')}"
    return (
        fold(summary, table(("statement", "why it is not tested"), rows, "halves"))
        if rows
        else None
    )


def _other_tests(tests: list[OtherTest]) -> Element | None:
    rows: list[list[Content]] = [
        [_test(each.test, each.status), ", ".join(each.assumes) or "not in the plan"]
        for each in tests
    ]
    summary = f"Beyond the datasheet: {count(len(rows), 'further test')}"
    return fold(summary, table(("test", "rests on"), rows, "halves")) if rows else None
