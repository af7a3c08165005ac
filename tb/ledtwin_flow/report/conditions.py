"""Everything that narrows what a pass means, as labelled lines for any report."""

from collections import Counter
from collections.abc import Iterable

from ledtwin.chip.vocabulary import possessions
from ledtwin_flow.common.json_records import accepts_dicts
from ledtwin_flow.common.text import count
from ledtwin_flow.report.totals import outcome, tally
from ledtwin_flow.results.records import ChipResult, Regression


@accepts_dicts
def conditions(document: Regression, chip: str) -> list[tuple[str, str]]:
    entry = document.chips[chip]
    lines = [("assumed", f"{name}={value}") for name, value in entry.assumed.items()]
    lines += [("set", f"{name} = {value}") for name, value in entry.settings.items()]
    for waiver in entry.waivers:
        text = f"{waiver.name} ({waiver.reason})" if waiver.reason else waiver.name
        if used := waiver.mismatches:
            lines.append(("waived", f"{text}, {count(used, 'mismatch', 'mismatches')}"))
        else:
            lines.append(("unused waiver", text))
    outcomes = {each.test: Counter[str]() for each in entry.expected_failures}
    for run in document.runs if outcomes else ():
        if run.chip == chip and run.test in outcomes:
            outcomes[run.test][outcome(run)] += 1
    for each in entry.expected_failures:
        result = tally(outcomes[each.test]) or "not run"
        lines.append(("expected failure", f"{each.test} ({each.reason}), {result}"))
    if entry.absent:
        lines.append(("features not verified", ", ".join(entry.absent)))
    return lines + _not_run(entry)


def _choices(needs: Iterable[str]) -> list[str]:
    return [name for need in needs for name in need.split("|")]


def _not_run(entry: ChipResult) -> list[tuple[str, str]]:
    def names(why: str) -> list[str]:
        return [test.test for test in entry.not_run if test.why == why]

    lines = [("tests not verified", ", ".join(absent))] if (absent := names("absent")) else []
    reasons = []
    if left := names("not_selected"):
        reasons.append(f"{count(len(left), 'test')} not selected")
    if entry.features == ["i2c"]:  # a register device, whose user knows of no LED driver's tests
        reasons += [
            f"{test.test}, which needs {' and '.join(test.needs)}"
            for test in entry.not_run
            if test.why == "not_on_chip" and possessions().isdisjoint(_choices(test.needs))
        ]
    elif left := names("not_on_chip"):
        reasons.append(f"{count(len(left), 'test')} of features that this chip lacks")
    if left := names("on_request"):
        reasons.append(f"only when named: {', '.join(left)}")
    return [*lines, ("not run", "; ".join(reasons))] if reasons else lines
