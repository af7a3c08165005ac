"""What release 0.1.0 offered for results as plain JSON, and no typed function stands in for."""

from collections.abc import Mapping, Sequence
from typing import Any

from ledtwin_flow.common.json_records import accepts_dicts, to_json
from ledtwin_flow.results.records import Waiver
from ledtwin_flow.results.regression import summed_times, used_waivers
from ledtwin_flow.run.verdict import RunResult

Document = dict[str, Any]  # results.json, or a part of it
Runs = Sequence[Mapping[str, Any]]


@accepts_dicts
def held(run: RunResult) -> bool:
    return run.held


@accepts_dicts
def totals(runs: Sequence[RunResult], waivers: Mapping[str, str]) -> Document:
    """A chip's `waivers` and `unjudged_ms`, from its runs and the reason for each waiver."""
    used = used_waivers([Waiver(*each) for each in waivers.items()], runs)
    return {"waivers": to_json(used), "unjudged_ms": summed_times(run.unjudged_ms for run in runs)}
