"""A comparison as a person reads it."""

from ledtwin_flow.common.text import indented, visible
from ledtwin_flow.compare.changes import Change, Comparison, RunChange

SHOWN = 20  # of each list


def describe(found: Comparison, old: str, new: str) -> str:
    """`old` and `new` name the two results. The verdict comes last."""
    sections = {
        "newly failing": [_failure(run) for run in found.newly_failing],
        "still failing": [_run(run) for run in found.still_failing],
        "mended": [_run(run) for run in found.mended],
        "excused, and not mended": [_run(run) for run in found.excused],
        "gone": [_run(run) for run in found.gone],
        "added": [_run(run) for run in found.added],
        "coverage lost": _bins(found.coverage_lost),
        "coverage won": _bins(found.coverage_won),
        "code coverage": [_change(each, "not measured") for each in found.code_coverage],
        "changed": [_change(each, "none") for each in found.changed],
    }
    blocks = [_section(title, items) for title, items in sections.items() if items]
    if found.worse:
        verdict = f"WORSE: {new} against {old}: {'; '.join(found.reasons)}"
    else:
        verdict = f"NO WORSE: {new} against {old}{'' if blocks else ': nothing differs'}"
    return visible("\n\n".join([*blocks, verdict]))


def _section(title: str, items: list[str]) -> str:
    shown = items if title == "changed" else items[:SHOWN]
    more = [f"and {len(items) - SHOWN} more, which --json lists"] if shown != items else []
    return f"{title}: {len(items)}\n" + indented("\n".join([*shown, *more]))


def _run(run: RunChange) -> str:
    outcomes = " -> ".join(dict.fromkeys(each or "not run" for each in (run.old, run.new)))
    return f"{run.chip} {run.test} seed {run.seed}: {outcomes}"


def _failure(run: RunChange) -> str:
    return "\n  ".join([_run(run), *run.message.splitlines()[:1], f"rerun: {run.rerun}"])


def _bins(by_chip: dict[str, list[str]]) -> list[str]:
    return [f"{chip} {name}" for chip, names in by_chip.items() for name in names]


def _change(change: Change, unset: str) -> str:
    return f"{change.chip} {change.what}: {change.old or unset} -> {change.new or unset}"
