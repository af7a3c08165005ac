"""The summary of a regression for the terminal."""

import textwrap
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from ledtwin_flow import code_coverage
from ledtwin_flow.common.json_records import accepts_dicts
from ledtwin_flow.common.text import count, visible
from ledtwin_flow.plan import Plan
from ledtwin_flow.report.advice import speed_advice
from ledtwin_flow.report.conditions import conditions
from ledtwin_flow.report.offer import offer
from ledtwin_flow.report.totals import outcome, tally
from ledtwin_flow.results.coverage import percentage
from ledtwin_flow.results.records import ChipResult, Regression
from ledtwin_flow.results.test_plan import summary_line
from ledtwin_flow.results.test_plan.from_map import UNMODELLED
from ledtwin_flow.run.verdict import RunResult

SHOWN_FAILURES = 20
SHOWN_UNJUDGED = 3
SHOWN_HOLES = 20


@accepts_dicts
def summarise(document: Regression, out: Path, shown: Iterable[RunResult] | None = None) -> str:
    """The failures, then what each chip was tested on and under, and last the verdict.

    With `shown`, only the failures among those runs are described.
    """
    # One failed build is the result of many runs, and is shown once.
    failures: dict[str, RunResult] = {}
    for run in document.runs if shown is None else shown:
        if not run.held:
            failures.setdefault(run.message, run)
    blocks = [_failure(run, out) for run in list(failures.values())[:SHOWN_FAILURES]]
    if len(failures) > SHOWN_FAILURES:
        blocks.append(f"and {len(failures) - SHOWN_FAILURES} more, which results.json lists")
    tested = {run.chip for run in document.runs}
    chips = [chip for chip in document.chips if chip in tested or not document.complete]
    blocks += [_chip(document, chip) for chip in chips]
    blocks += filter(None, (offer(document.runs_of(chip)) for chip in chips))
    blocks += speed_advice(document)
    verdict = _verdict(document, [document.chips[chip] for chip in chips])
    last = [*_merged(document), *document.objections, verdict]
    blocks.append("\n".join([*last, f"results: {out / 'results.json'}"]))
    return visible("\n\n".join(blocks))


def _failure(run: RunResult, out: Path) -> str:
    lines = [run.message, f"rerun: {run.rerun}"]
    if run.log and run.status != "fail":
        lines.append(f"log: {out / run.log}")
    if run.waves:
        lines.append(f"waves: {out / run.waves}")
    return "\n  ".join(lines)


def _tally(runs: Iterable[RunResult]) -> str:
    return tally(Counter(map(outcome, runs)))


def _chip(document: Regression, chip: str) -> str:
    entry, runs = document.chips[chip], document.runs_of(chip)
    sim_ms = sum(run.sim_ms for run in runs)
    checks = count(sum(run.checks for run in runs), "check")
    facts = [("runs", f"{_tally(runs) or 'none'}; {checks} in {sim_ms:.1f} simulated ms")]
    facts += conditions(document, chip)
    for label, times_ms in (("unjudged", entry.unjudged_ms), ("left open", entry.open_ms)):
        times = sorted(times_ms.items(), key=lambda item: -item[1])
        if times and sim_ms:
            shares = [f"{n} {ms:.1f} ms ({ms / sim_ms:.1%})" for n, ms in times[:SHOWN_UNJUDGED]]
            rest = ["less on the others"] if len(times) > SHOWN_UNJUDGED else []
            facts.append((label, ", ".join(shares + rest)))
    facts.append(("plan", summary_line(document.plan, chip)))
    facts += _unverified(entry)
    facts += _coverage(document, chip)
    if chip in document.code_coverage:
        facts += code_coverage.describe(document.code_coverage[chip])
    lines = [f"{chip} against {entry.design}, sha256 {entry.sha256[:12]}"]
    for name, text in facts:
        lines += textwrap.wrap(
            f"{name}: {text}", 100, initial_indent="  ", subsequent_indent="    "
        )
    return "\n".join(lines)


def _unverified(entry: ChipResult) -> list[tuple[str, str]]:
    """What the register map states and no test can show. Properties not modelled come first."""
    points = [point for point in entry.map_plan or () if point.unverified]
    points.sort(key=lambda point: point.topic != UNMODELLED)
    lines = [
        ("not verified", f"{point.name.partition('.')[2]}: {point.unverified}")
        for point in points[:SHOWN_HOLES]
    ]
    more = len(points) - SHOWN_HOLES
    return [*lines, ("not verified", f"{more} more, which the report lists")] if more > 0 else lines


def _coverage(document: Regression, chip: str) -> list[tuple[str, str]]:
    entry = document.coverage[chip]
    parts = [f"{entry.hit} of {count(entry.bins, 'bin')} ({percentage(entry)})"]
    for names, text in (
        (entry.only_with_waivers, "reached only in runs with a waived mismatch"),
        (entry.left_out.absent, "more NOT VERIFIED, of absent features"),
        (entry.left_out.not_recommended, "more need --beyond-recommended"),
    ):
        parts += [f"{len(names)} {text}"] if names else []
    lines = [("coverage", "; ".join(parts))]
    # Whoever runs a few tests, or has one fail, expects holes.
    chosen = any(test.why == "not_selected" for test in document.chips[chip].not_run)
    whole = document.complete and not chosen and all(run.held for run in document.runs)
    if whole or document.min_coverage:
        lines += [("hole", name) for name in entry.holes[:SHOWN_HOLES]]
        if (more := len(entry.holes) - SHOWN_HOLES) > 0:
            lines.append(("holes", f"{more} more, which results.json lists"))
    return lines


def _merged(document: Regression) -> list[str]:
    if document.merged is None:
        return []
    lines = [f"merged: {count(len(document.merged), 'regression')}"]
    if repeats := document.repeated_runs:
        lines[0] += f"; {count(repeats, 'repeated run')} counted once"
    if mutation := document.mutation:
        lines.append(
            f"mutants: {mutation.killed} killed, {mutation.survived} survived, "
            f"{mutation.proved} proved equivalent, {mutation.excused} excused by a rule"
        )
    if document.proofs:
        lines.append(f"proofs: {document.proofs.tally}")
    return lines


def _verdict(document: Regression, chips: list[ChipResult]) -> str:
    alone = len(chips) == 1 or document.design.kind == "user"
    subject = chips[0].design if chips and alone else "the bundled stubs"
    runs = document.runs
    outcomes = _tally(runs) or "no run finished"
    if not document.complete:
        word = "INCOMPLETE" if all(run.held for run in runs) else "FAILED, INCOMPLETE"
        left = count(document.planned_runs - len(runs), "run")
        return f"{word}: {subject}: {outcomes}; {left} left, because {document.incomplete}"
    absent = sum(len(chip.absent) for chip in chips)
    partial = f"; {count(absent, 'feature')} NOT VERIFIED" if absent else ""
    if unverified := sum(1 for chip in chips for point in chip.map_plan or () if point.unverified):
        partial += f"; {count(unverified, 'point')} of the register map NOT VERIFIED"
    if waived := sum(waiver.mismatches for chip in chips for waiver in chip.waivers):
        partial += f"; {count(waived, 'mismatch', 'mismatches')} WAIVED"
    word = "PASSED" if document.passed else "FAILED"
    return f"{word}: {subject}: {outcomes} in {document.wall_s:.0f} s{partial}"


def listing(plan: Plan) -> str:
    """What `--list` prints: a line for each test that would run, and each that could."""
    rows = []
    for selection in plan.selections:
        chip = selection.target.chip.name
        for test in selection.tests:
            rows.append((chip, test.name, ("[smoke] " if test.smoke else "") + test.description))
        if plan.options.tests or plan.options.smoke or plan.options.only:
            continue
        for left in selection.not_run:
            if left.why == "absent":
                rows.append((chip, left.test, f"[not verified: needs {', '.join(left.needs)}]"))
            elif left.why == "on_request":
                rows.append((chip, left.test, "[runs only when named]"))
    chips, names = (max(len(row[column]) for row in rows) for column in (0, 1))
    return visible("\n".join(f"{c:{chips}}  {n:{names}}  {text}" for c, n, text in rows))
