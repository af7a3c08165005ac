"""Several results as one. Whatever failed or was left undone in any of them is so in the sum."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ledtwin_flow.common.digest import joint_digest
from ledtwin_flow.merge.inputs import Input
from ledtwin_flow.results.coverage import summed
from ledtwin_flow.results.records import ChipResult, MergedFolder, PlanStatus, Regression
from ledtwin_flow.results.regression import summed_times, used_waivers
from ledtwin_flow.run.verdict import RunResult


def merged(inputs: Sequence[Input], out: Path, min_coverage: float | None) -> Regression:
    """The sum of regressions, before its verdict. The strictest gate of all applies."""
    documents = [each.document for each in inputs]
    runs = _distinct_runs(inputs, out)
    chips, coverage, plans = {}, {}, {}
    for chip in dict.fromkeys(chip for document in documents for chip in document.chips):
        having = [document for document in documents if chip in document.chips]
        own = [run for run in runs if run.chip == chip]
        chips[chip] = _chip([document.chips[chip] for document in having], own)
        coverage[chip] = summed(having[0].coverage[chip], own)
        others = [test for document in having for test in document.plan.chips[chip].other_tests]
        plans[chip] = replace(having[0].plan.chips[chip], other_tests=others)
    unfinished = [f"{f} is incomplete: {d.incomplete}" for f, d in inputs if not d.complete]
    gates = [min_coverage, *(document.min_coverage for document in documents)]
    simulators = {name for d in documents if d.simulator for name in d.simulator.split(", ")}
    design = next((document for document in documents if document.chips), documents[0]).design
    if chips:
        design = replace(design, sha256=joint_digest({n: c.sha256 for n, c in chips.items()}))
    return Regression(
        min_coverage=max((gate for gate in gates if gate is not None), default=None),
        complete=not unfinished,
        incomplete="; ".join(unfinished) or None,
        design=design,
        simulator=", ".join(sorted(simulators)) or None,
        planned_runs=len(runs) + sum(d.planned_runs - len(d.runs) for d in documents),
        wall_s=round(sum(document.wall_s for document in documents), 1),
        merged=[MergedFolder(str(folder), len(d.runs), d.passed) for folder, d in inputs],
        repeated_runs=sum(len(document.runs) for document in documents) - len(runs),
        chips=chips,
        runs=runs,
        coverage=coverage,
        plan=PlanStatus(chips=plans),
    )


def _distinct_runs(inputs: Sequence[Input], out: Path) -> list[RunResult]:
    """One run for each chip, test and seed. Where there are several, the worst is kept."""

    def merit(run: RunResult) -> tuple[bool, ...]:
        return run.held, run.status == "pass", not run.waived

    kept: dict[tuple[str, str, int], RunResult] = {}
    for folder, document in inputs:
        way = Path(os.path.relpath(folder.resolve(), out.resolve()))
        for run in document.runs:
            key = run.chip, run.test, run.seed
            if key not in kept or merit(run) < merit(kept[key]):
                log, waves = (f and os.path.normpath(way / f) for f in (run.log, run.waves))
                kept[key] = replace(run, log=log, waves=waves)
    return [kept[key] for key in sorted(kept)]


def _chip(entries: Sequence[ChipResult], runs: Sequence[RunResult]) -> ChipResult:
    not_run = {test.test: test for entry in entries for test in entry.not_run}
    ran = {run.test for run in runs}
    return replace(
        entries[0],
        waivers=used_waivers(entries[0].waivers, runs),
        unjudged_ms=summed_times(run.unjudged_ms for run in runs),
        open_ms=summed_times(run.open_ms for run in runs),
        not_run=[test for name, test in not_run.items() if name not in ran],
    )
