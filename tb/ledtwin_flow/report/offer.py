"""The one set of `--assume` values that would explain a regression's failures."""

from collections.abc import Sequence

from ledtwin_flow.common.text import count
from ledtwin_flow.report.causes import first_mismatch
from ledtwin_flow.run.verdict import RunResult
from ledtwin_tb.run_spec import assume_flags


def offer(runs: Sequence[RunResult]) -> str:
    """Joins the sets under which single runs hold to their ends. Empty if there is none."""
    failed = [run for run in runs if not run.held]
    firsts = filter(None, map(first_mismatch, failed))
    needs = [[_values(text) for text in each.explained_by] for each in firsts if each.explains_run]
    # A run that leaves no choice, and needs the most, has seen the most of the design.
    needs.sort(key=lambda sets: (len(sets), -len(sets[0])))
    joined: dict[str, str] = {}
    explained = 0
    for sets in needs:
        fitting = [each for each in sets if all(joined.get(n, v) == v for n, v in each.items())]
        if fitting:
            joined |= min(fitting, key=lambda each: len(each.keys() - joined.keys()))
            explained += 1
    if not joined:
        return ""
    flags = assume_flags(" ".join(f"{name}={value}" for name, value in joined.items()))
    return (
        f"Other assumptions would explain {explained} of {count(len(failed), 'failed run')}, each "
        f"to its end:\n  {flags}\n"
        "  If the design is meant to work so, put these under [assume] and run again."
    )


def _values(settings: str) -> dict[str, str]:
    return {name: value for name, _, value in (each.partition("=") for each in settings.split())}
