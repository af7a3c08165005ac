"""The top of the page: the verdict, the design that it is about, and what limits it."""

from xml.etree.ElementTree import Element

from ledtwin_flow.common.text import clipped, count, grouped, some
from ledtwin_flow.report.markup import Content, bullets, h
from ledtwin_flow.report.totals import Totals, tally
from ledtwin_flow.results.records import Regression
from ledtwin_flow.results.test_plan.evaluation import NOT_VERIFIED

_NAMED = 6
_SCOPE = (
    (
        "A pass shows",
        "that in the simulated runs the design's pins agreed with a model of the datasheet, within "
        "its tolerances, and under named assumptions where the datasheet is silent.",
    ),
    (
        "It does not show",
        "behaviour under stimulus that no test gave, anything analog, timing closure or clock "
        "crossings. Nothing here is checked against silicon.",
    ),
)


def title(document: Regression, totals: Totals) -> str:
    return f"{_word(document, totals)}: {clipped(_subject(document), 200)} · ledtwin"


def header(document: Regression, totals: Totals) -> Element:
    word, limits = _word(document, totals), _limits(document, totals)
    tone = "bad" if word.startswith("FAILED") else "warn"
    if document.passed and not limits:
        tone = "good"
    reasons = _reasons(document, totals)
    return h(
        f"header.{tone}",
        h("p.brand", "ledtwin sign-off"),
        h("h1", h("span.word", word), " ", _subject(document)),
        h("p.stub", "This is ledtwin's own stub. It says nothing about a design of yours.")
        if document.design.kind == "stub"
        else None,
        bullets([*reasons, *limits], "reasons") if reasons or limits else None,
        h("dl", [h("div", h("dt", n), h("dd", text)) for n, text in _facts(document, totals)]),
        [h("p.scope", h("b", lead), " ", text) for lead, text in _SCOPE],
    )


def _word(document: Regression, totals: Totals) -> str:
    if not document.chips:
        return "NO RESULT"
    if not document.complete:
        return "FAILED, INCOMPLETE" if totals.failed else "INCOMPLETE"
    return "PASSED" if document.passed else "FAILED"


def _subject(document: Regression) -> str:
    chips = document.chips
    if not chips:
        return "no design was tested"
    designs = list(dict.fromkeys(chip.design for chip in chips.values()))
    if len(designs) > 1 and document.design.kind == "stub":
        return f"the bundled stubs of {count(len(chips), 'chip')}"
    return f"{some(designs, _NAMED)}, against the {some(chips, _NAMED)} model"


def _reasons(document: Regression, totals: Totals) -> list[Content]:
    """Why it is no pass."""
    if not document.chips:
        return [f"Any earlier result in this folder is void: {document.incomplete}."]
    reasons: list[Content] = []
    if totals.failed:
        runs = f"{grouped(len(totals.failed))} of {count(len(document.runs), 'run')}"
        reasons.append(h("a", f"{runs} did not pass", href="#failures"))
    if not document.complete:
        done = f"{grouped(len(document.runs))} of {count(document.planned_runs, 'run')}"
        reasons.append(f"{done} had finished when this was written: {document.incomplete}")
    else:
        reasons += document.objections
    return reasons


def _limits(document: Regression, totals: Totals) -> list[Content]:
    """What a reader must know before taking a pass for a sign-off."""
    chips = document.chips.values()
    left = sum(test.why == "not_selected" for chip in chips for test in chip.not_run)
    absent = sorted({feature for chip in chips for feature in chip.absent})
    waived = sum(waiver.mismatches for chip in chips for waiver in chip.waivers)
    changed = sorted({name for chip in chips for name in (*chip.assumed, *chip.settings)})
    plans = document.plan.chips.values()
    unverified = sum(plan.counts.get(NOT_VERIFIED, 0) for plan in plans)
    limits = (
        (left, "plan", f"Not a whole regression: {count(left, 'test')} not selected"),
        (unverified, "plan", f"{count(unverified, 'point')} of the test plan not verified"),
        (absent, "exceptions", f"Absent from the design: {some(absent, _NAMED)}"),
        (waived, "exceptions", f"{count(waived, 'mismatch', 'mismatches')} waived"),
        (totals.expected, "expected", f"{count(len(totals.expected), 'run')} failed as expected"),
        (changed, "exceptions", f"Set by the user: {some(changed, _NAMED)}"),
    )
    return [h("a", text, href=f"#{part}") for applies, part, text in limits if applies]


def _facts(document: Regression, totals: Totals) -> list[tuple[str, Content]]:
    if not document.chips:
        return []
    design, seeds, merged = document.design, totals.seeds, document.merged
    span = f"{len(seeds)}, from {min(seeds)} to {max(seeds)}" if len(seeds) > 1 else ""
    facts = {
        "runs": tally(totals.outcomes) or "none finished",
        "seeds" if span else "seed": span or "".join(map(str, seeds)),
        "simulator": document.simulator,
        "wall time": f"{grouped(document.wall_s)} s",
        "merged from": merged and some([each.folder for each in merged], _NAMED),
        "repeats, counted once": document.repeated_runs,
        "top": design.top,
        "config": design.config,
    }
    shown: list[tuple[str, Content]] = [(name, str(text)) for name, text in facts.items() if text]
    return [*shown, ("design sha256", h("code", design.sha256))]
