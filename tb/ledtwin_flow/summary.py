"""Results as a person reads them."""

import textwrap
from collections import Counter
from pathlib import Path

from ledtwin_flow.plan import Plan, Selection, WhyNot
from ledtwin_flow.results import Results
from ledtwin_flow.verdict import RunResult, printable

SHOWN_FAILURES = 20
SHOWN_UNJUDGED = 3
_OUTCOMES = {"pass": "passed", "fail": "failed", "error": "in error", "timeout": "timed out"}


def count(number: int, noun: str, plural: str = "") -> str:
    return f"{number} {noun if number == 1 else plural or noun + 's'}"


def summarise(results: Results, out: Path) -> str:
    """The failures, then what each chip was tested on and under, and last the verdict."""
    # One failed build is the result of many runs, and is shown once.
    failures: dict[str, RunResult] = {}
    for run in results.runs:
        if not run.held:
            failures.setdefault(run.message, run)
    blocks = [_failure(run, out) for run in list(failures.values())[:SHOWN_FAILURES]]
    if len(failures) > SHOWN_FAILURES:
        blocks.append(f"and {len(failures) - SHOWN_FAILURES} more, which results.json lists")
    blocks += [_chip(results, selection) for selection in results.selections if selection.tests]
    blocks.append(f"{_verdict(results)}\nresults: {out / 'results.json'}")
    return printable("\n\n".join(blocks))


def _failure(run: RunResult, out: Path) -> str:
    lines = [run.message, f"rerun: {run.rerun}"]
    if run.log and run.status != "fail":
        lines.append(f"log: {out / run.log}")
    if run.waves:
        lines.append(f"waves: {out / run.waves}")
    return "\n  ".join(lines)


def _tally(runs: list[RunResult]) -> str:
    outcomes = Counter(
        "failed as expected" if run.expected_failure is not None else _OUTCOMES[run.status]
        for run in runs
    )
    return ", ".join(f"{number} {outcome}" for outcome, number in outcomes.most_common())


def _chip(results: Results, selection: Selection) -> str:
    target, runs = selection.target, results.of(selection)
    sim_ms = sum(run.sim_ms for run in runs)
    checks = count(sum(run.checks for run in runs), "check")
    facts = [("runs", f"{_tally(runs) or 'none'}; {checks} in {sim_ms:.1f} simulated ms")]
    facts += conditions(results, selection)
    unjudged = sorted(results.unjudged_ms(selection).items(), key=lambda item: -item[1])
    if unjudged and sim_ms:
        shares = [f"{n} {ms:.1f} ms ({ms / sim_ms:.1%})" for n, ms in unjudged[:SHOWN_UNJUDGED]]
        rest = ["less on the others"] if len(unjudged) > SHOWN_UNJUDGED else []
        facts.append(("unjudged", ", ".join(shares + rest)))
    digest = results.sha256[target.chip.name][:12]
    lines = [f"{target.chip.name} against {target.design.description}, sha256 {digest}"]
    for name, text in facts:
        lines += textwrap.wrap(
            f"{name}: {text}", 100, initial_indent="  ", subsequent_indent="    "
        )
    return "\n".join(lines)


def conditions(results: Results, selection: Selection) -> list[tuple[str, str]]:
    """Everything that narrows what a pass means, as labelled lines for any report."""
    target = selection.target
    lines = [("assumed", f"{name}={value}") for name, value in target.assumed.items()]
    lines += [("set", f"{name} = {value}") for name, value in target.settings.items()]
    for name, used in results.waived(selection).items():
        waiver = f"{name} ({reason})" if (reason := target.waivers[name]) else name
        if used:
            lines.append(("waived", f"{waiver}, {count(used, 'mismatch', 'mismatches')}"))
        else:
            lines.append(("unused waiver", waiver))
    for test, reason in target.expected_failures.items():
        tally = _tally([run for run in results.of(selection) if run.test == test])
        lines.append(("expected failure", f"{test} ({reason}), {tally or 'not run'}"))
    if target.absent:
        lines.append(("features not verified", ", ".join(target.absent)))
    return lines + _not_run(selection)


def _not_run(selection: Selection) -> list[tuple[str, str]]:
    def names(why: WhyNot) -> list[str]:
        return [test.test for test in selection.not_run if test.why == why]

    lines = [("tests not verified", ", ".join(absent))] if (absent := names("absent")) else []
    reasons = []
    if left := names("not_selected"):
        reasons.append(f"{count(len(left), 'test')} not selected")
    if left := names("not_on_chip"):
        reasons.append(f"{count(len(left), 'test')} of features that this chip lacks")
    if left := names("on_request"):
        reasons.append(f"only when named: {', '.join(left)}")
    return [*lines, ("not run", "; ".join(reasons))] if reasons else lines


def _verdict(results: Results) -> str:
    targets = [selection.target for selection in results.selections if selection.tests]
    subject = targets[0].design.description if len(targets) == 1 else "the bundled stubs"
    if len(targets) > 1 and targets[0].design.kind == "user":
        subject = targets[0].design.description
    tally = _tally(results.runs) or "no run finished"
    if results.incomplete:
        word = "INCOMPLETE" if all(run.held for run in results.runs) else "FAILED, INCOMPLETE"
        left = count(results.planned - len(results.runs), "run")
        return f"{word}: {subject}: {tally}; {left} left, because {results.incomplete}"
    absent = sum(len(target.absent) for target in targets)
    partial = f"; {count(absent, 'feature')} NOT VERIFIED" if absent else ""
    word = "PASSED" if results.passed else "FAILED"
    return f"{word}: {subject}: {tally} in {results.wall_s:.0f} s{partial}"


def listing(plan: Plan) -> str:
    """What `--list` prints: a line for each test that would run, and each that could."""
    rows = []
    for selection in plan.selections:
        chip = selection.target.chip.name
        for test in selection.tests:
            rows.append((chip, test.name, ("[smoke] " if test.smoke else "") + test.description))
        if plan.options.tests or plan.options.smoke:
            continue
        for left in selection.not_run:
            if left.why == "absent":
                rows.append((chip, left.test, f"[not verified: needs {', '.join(left.needs)}]"))
            elif left.why == "on_request":
                rows.append((chip, left.test, "[runs only when named]"))
    chips, names = (max(len(row[column]) for row in rows) for column in (0, 1))
    return printable("\n".join(f"{c:{chips}}  {n:{names}}  {text}" for c, n, text in rows))
