"""A lead's three questions, answered for all the chips together and then for each."""

import re
from collections import Counter
from xml.etree.ElementTree import Element

from ledtwin_flow.code_coverage.points import KINDS
from ledtwin_flow.code_coverage.records import CodeCoverage
from ledtwin_flow.common.score import reaches
from ledtwin_flow.common.text import count, grouped, share
from ledtwin_flow.report.coverage import measured_code
from ledtwin_flow.report.markup import Content, badge, h, table
from ledtwin_flow.report.mutation import score, strict_score
from ledtwin_flow.report.plan import TONES, in_scope
from ledtwin_flow.report.totals import Totals, tally
from ledtwin_flow.results.records import Regression
from ledtwin_flow.results.test_plan import evaluation
from ledtwin_flow.results.test_plan.evaluation import PASSED

_Answer = tuple[str, str, list[str]]  # its tone, its headline, and its lines


def answers(document: Regression) -> Element:
    questions = (
        ("Did the whole test plan pass?", "plan", _tested(document)),
        ("What was never reached?", "coverage", _reached(document)),
        ("Would the checks have noticed a bug?", "mutation", _noticed(document)),
    )
    cards = [
        h(
            f"div.card.{tone}",
            h("h2", h("a", question, href=f"#{part}")),
            h("p.headline", headline),
            [h("p", line) for line in lines],
        )
        for question, part, (tone, headline, lines) in questions
    ]
    return h("div.cards", cards, id="answers")


def _tested(document: Regression) -> _Answer:
    plan = document.plan
    chips = plan.chips.values()
    counts = sum((Counter(chip.counts) for chip in chips), Counter[str]())
    waived = sum(bool(point.waived) for chip in chips for point in chip.points)
    analog = sum(len(chip.out_of_scope) for chip in chips)
    headlines = {
        PASSED: f"Yes: {count(counts[PASSED], 'point')}",
        evaluation.FAILED: f"No: {count(counts[evaluation.FAILED], 'point')} failed",
        evaluation.INCOMPLETE: "No: not every test ran",
        evaluation.EXPECTED: "No: tests are known to fail",
        evaluation.NOT_VERIFIED: f"No: {count(counts[plan.status], 'point')} not verified",
    }
    lines = [
        "The plan is a model-written reading of the datasheet's logic."
        if plan.status == PASSED
        else f"{evaluation.tally(counts)}."
    ]
    if waived:
        lines.append(f"A mismatch was waived in the tests of {count(waived, 'point')}.")
    others = [test.status for chip in chips for test in chip.other_tests]
    if beyond := others.count(evaluation.FAILED):
        lines.append(f"Beyond the plan, {count(beyond, 'test')} failed.")
    if analog:
        lines.append(f"Out of scope: {count(analog, 'analog statement')}.")
    tone = "warn" if beyond and plan.status == PASSED else TONES[plan.status]
    return tone, headlines[plan.status], lines


def _reached(document: Regression) -> _Answer:
    chips = document.coverage.values()
    bins, hit = sum(chip.bins for chip in chips), sum(chip.hit for chip in chips)
    if not bins:
        return "plain", "Not measured", ["This result holds no functional coverage."]
    lines = [f"Passing runs reached {hit} of {bins} functional bins ({share(hit, bins)})."]
    if left := sum(len(c.left_out.absent) + len(c.left_out.not_recommended) for c in chips):
        lines.append(f"This design is not asked to reach {left} more.")
    code = measured_code(document).values()
    unreached = sum(each.points - each.hit for c in code for each in (c.line, c.branch))
    shares = f"Code: {_code_shares(list(code))}." if code else "Code coverage was not measured."
    if code and (unmeasured := len(chips) - len(code)):
        shares += f" Not measured on {count(unmeasured, 'chip')}."
    if hit < bins:
        gated = not reaches(hit, bins, document.min_coverage or 0) and document.complete
        return "bad" if gated else "warn", count(bins - hit, "functional bin"), [*lines, shares]
    if unreached:
        return "warn", count(unreached, "line or branch", "lines or branches"), [*lines, shares]
    return "good", "No functional hole", [*lines, shares]


def _code_shares(chips: list[CodeCoverage]) -> str:
    def total(kind: str) -> str:
        counts = [chip.kinds[kind] for chip in chips]
        return share(sum(each.hit for each in counts), sum(each.points for each in counts))

    return ", ".join(f"{kind}\xa0{total(kind)}" for kind in KINDS)


def _noticed(document: Regression) -> _Answer:
    mutation = document.mutation
    if not mutation:
        return "plain", "Not measured", ["This result holds no mutation run of the design."]
    changes = count(mutation.judged, "small change")
    lines = [f"Of {changes} to the design, {mutation.survived} survived."]
    if mutation.proved:
        lines.append(f"Proved equivalent: {mutation.proved} more.")
    if mutation.excused:
        lines.append(
            f"Excused by a rule, with no proof: {mutation.excused} more. "
            f"With those as survivors the score is {strict_score(mutation)}."
        )
    if mutation.wrong_reasons:
        lines.append(f"Killed against a rule or a proof: {len(mutation.wrong_reasons)}.")
    if mutation.kinds:
        lines.append(f"Only these kinds were drawn: {', '.join(mutation.kinds)}.")
    if untried := [chip for chip in document.chips if chip not in mutation.chips]:
        lines.append(f"Not mutated: {', '.join(untried)}.")
    if mutation.named:
        return "warn", "No sample was drawn", [*lines, "The mutants were chosen by name."]
    if not mutation.complete:
        return "warn", "Not finished", [*lines, f"Incomplete: {mutation.incomplete}."]
    tone = "bad" if not mutation.passed else "warn" if untried or mutation.kinds else "good"
    return tone, f"{score(mutation)} of mutants caught", lines


def by_chip(document: Regression, totals: Totals) -> Content:
    code, mutation = measured_code(document), document.mutation
    rows = []
    for name, chip in document.chips.items():
        runs, plan = totals.chips[name], document.plan.chips[name]
        coverage = document.coverage.get(name)
        points = f"{plan.counts.get(PASSED, 0)} of {len(in_scope(plan))} "
        row: dict[str, Content] = {
            "chip": h("b", name),
            "design": [chip.design, h("small", chip.sha256[:12])],
            "runs": re.sub(r"(?<=\d) ", "\xa0", tally(runs.outcomes)) or "none",
            "checks": grouped(runs.checks),
            "plan": [points, badge(plan.status, TONES[plan.status])],
            "coverage": share(coverage.hit, coverage.bins) if coverage else "none",
        }
        if code:
            row["code"] = _code_shares([code[name]]) if name in code else "not measured"
        if mutation:
            mutants = mutation.chips.get(name)
            row["mutants killed"] = score(mutants) if mutants else "not measured"
        rows.append(row)
    return table(list(rows[0]), [list(row.values()) for row in rows], "chips")
