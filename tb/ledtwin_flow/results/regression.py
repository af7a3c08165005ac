"""A regression's results as they come in, and the record that they make."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any

from ledtwin.chip.assumptions import value_text
from ledtwin_flow.code_coverage.records import CodeCoverage
from ledtwin_flow.common.digest import digest
from ledtwin_flow.common.json_records import from_json, to_json
from ledtwin_flow.dut.design import Target
from ledtwin_flow.plan import Plan, Selection
from ledtwin_flow.results.coverage import empty_coverage, summed
from ledtwin_flow.results.design_info import DesignInfo
from ledtwin_flow.results.records import (
    AssumptionInfo,
    ChipResult,
    ExpectedFailure,
    Regression,
    Waiver,
)
from ledtwin_flow.results.test_plan.from_map import map_points
from ledtwin_flow.results.test_plan.variants import departures
from ledtwin_flow.results.verdict import concluded
from ledtwin_flow.run.verdict import RunResult


def used_waivers(waivers: Sequence[Waiver], runs: Sequence[RunResult]) -> list[Waiver]:
    """The waivers, each with the number of mismatches that it covered in these runs."""
    return [replace(w, mismatches=sum(run.waived.get(w.name, 0) for run in runs)) for w in waivers]


def summed_times(times_ms: Iterable[Mapping[str, float]]) -> dict[str, float]:
    """Each output's time over several runs, such as its unjudged time."""
    sums: dict[str, float] = {}
    for times in times_ms:
        for name, time_ms in times.items():
            sums[name] = round(sums.get(name, 0.0) + time_ms, 6)
    return sums


def model_sha256(target: Target) -> str:
    """A digest of all that a design is judged by: chip data, assumptions and tolerances."""

    def plain(value: Any) -> Any:
        if is_dataclass(value):
            return {each.name: getattr(value, each.name) for each in fields(value) if each.compare}
        return dict(value) if isinstance(value, Mapping) else sorted(value)

    text = json.dumps([target.chip, sorted(target.extra_registers.items())], default=plain)
    return digest(text)


@dataclass
class Results:
    """What `regress` returns. `record()` is all that results.json holds."""

    plan: Plan | None  # None until the command and its design have been read
    sha256: dict[str, str] = field(default_factory=dict)  # of each chip's design
    runs: list[RunResult] = field(default_factory=list)  # the finished ones
    planned: int = 0
    incomplete: str = "the command did not finish"  # why; empty once every run has a result
    wall_s: float = 0.0
    code_coverage: dict[str, dict[str, Any]] = field(default_factory=dict)  # by chip, as JSON

    @property
    def passed(self) -> bool:
        return all(run.held for run in self.runs) and self.record().passed

    @property
    def selections(self) -> tuple[Selection, ...]:
        return self.plan.selections if self.plan else ()

    def of(self, selection: Selection) -> list[RunResult]:
        return [run for run in self.runs if run.chip == selection.target.chip.name]

    def document(self) -> dict[str, Any]:
        """The record as JSON."""
        return dict(to_json(self.record()))

    def record(self) -> Regression:
        chips, coverage, design = {}, {}, DesignInfo()
        for selection in self.selections:
            name, runs = selection.target.chip.name, self.of(selection)
            chips[name] = self._chip(selection, runs)
            coverage[name] = summed(empty_coverage(selection.target), runs)
        if self.selections:
            design = DesignInfo.of(self.selections[0].target.design, self.sha256)
        regression = Regression(
            min_coverage=self.plan.options.min_coverage if self.plan else None,
            complete=not self.incomplete,
            incomplete=self.incomplete or None,
            design=design,
            simulator=self.plan.options.simulator if self.plan else None,
            planned_runs=self.planned,
            wall_s=round(self.wall_s, 1),
            chips=chips,
            runs=list(self.runs),
            coverage=coverage,
            code_coverage=from_json(dict[str, CodeCoverage], self.code_coverage),
        )
        return concluded(regression)

    def _chip(self, selection: Selection, runs: Sequence[RunResult]) -> ChipResult:
        target, chip = selection.target, selection.target.chip
        return ChipResult(
            design=target.design.description,
            top=target.design.rtl.top,
            sha256=self.sha256[chip.name],
            model_sha256=model_sha256(target),
            tests_sha256=target.tests_sha256(),
            datasheet=chip.datasheet,
            features=sorted(target.whole_chip.features),
            assumptions=[
                AssumptionInfo(
                    name=each.name,
                    text=each.text,
                    value=None if each.value is None else value_text(each, each.value),
                    unit=each.unit,
                )
                for each in chip.assumptions.values()
            ],
            assumed=dict(target.assumed),
            settings=dict(target.settings),
            departures=departures(target.whole_chip, chip),
            beyond_recommended=target.beyond_recommended,
            absent=target.absent,
            expected_failures=[ExpectedFailure(*each) for each in target.expected_failures.items()],
            not_run=list(selection.not_run),
            waivers=used_waivers([Waiver(*each) for each in target.waivers.items()], runs),
            map_plan=map_points(chip) or None,
            own_plan=list(target.own_plan) or None,
            unjudged_ms=summed_times(run.unjudged_ms for run in runs),
            open_ms=summed_times(run.open_ms for run in runs),
        )
