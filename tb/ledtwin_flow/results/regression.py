"""The outcome of a regression, and its form in results.json."""

import hashlib
import json
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, is_dataclass
from typing import Any

from ledtwin.chip.assumptions import value_text
from ledtwin_flow.dut.design import Target
from ledtwin_flow.plan import Plan, Selection
from ledtwin_flow.results.coverage import percentage, shortfalls, summed
from ledtwin_flow.results.test_plan import evaluate, objection
from ledtwin_flow.run.bins import declared
from ledtwin_flow.run.verdict import RunResult

FORMAT = 1
Document = dict[str, Any]  # results.json
Runs = Sequence[Mapping[str, Any]]


def held(run: Mapping[str, Any]) -> bool:
    return run["status"] == "pass" or run["expected_failure"] is not None


def concluded(document: Document) -> Document:
    """Add the test plan, the verdict, and each reason against a pass that the runs do not show."""
    least, coverage, runs = document["min_coverage"], document["coverage"], document["runs"]
    objections = [
        f"{chip}: functional coverage is {percentage(coverage[chip])}, below the "
        f"--min-coverage of {least:g} %"
        for chip in shortfalls(coverage, least)
    ]
    if (mutation := document.get("mutation")) and not mutation["passed"]:
        why = mutation["incomplete"] or f"{mutation['survived']} of its mutants survived"
        objections.append(f"the mutation run did not pass: {why}")
    finished = document["complete"] and len(runs) == document["planned_runs"] > 0
    sound, plan = finished and all(map(held, runs)), evaluate(document)
    if sound and (against := objection(plan, least)):  # otherwise it only repeats the runs
        objections.append(against)
    return {**document, "passed": sound and not objections, "objections": objections, "plan": plan}


def totals(runs: Runs, waivers: Mapping[str, str]) -> dict[str, Any]:
    """Of one chip: the mismatches that each waiver covered, and each output's unjudged time."""
    waived: Counter[str] = Counter()
    unjudged: dict[str, float] = {}
    for run in runs:
        waived.update(run["waived"])
        for name, time_ms in run["unjudged_ms"].items():
            unjudged[name] = round(unjudged.get(name, 0.0) + time_ms, 6)
    return {
        "waivers": [
            {"name": name, "reason": reason, "mismatches": waived[name]}
            for name, reason in waivers.items()
        ],
        "unjudged_ms": unjudged,
    }


def _as_dict(run: RunResult) -> dict[str, Any]:
    """Far quicker than `asdict`, which copies every value."""
    return vars(run) | {"mismatches": [asdict(mismatch) for mismatch in run.mismatches]}


def model_sha256(target: Target) -> str:
    """Covers all that a design is judged by: the chip's data, assumptions and tolerances."""

    def plain(value: Any) -> Any:
        if is_dataclass(value):
            return {each.name: getattr(value, each.name) for each in fields(value)}
        return dict(value) if isinstance(value, Mapping) else sorted(value)

    text = json.dumps([target.chip, sorted(target.extra_registers.items())], default=plain)
    return hashlib.sha256(text.encode()).hexdigest()


@dataclass
class Results:
    plan: Plan | None  # None until the command and its design have been read
    sha256: dict[str, str] = field(default_factory=dict)  # of each chip's design
    runs: list[RunResult] = field(default_factory=list)  # the finished ones
    planned: int = 0
    incomplete: str = "the command did not finish"  # why; empty once every run has a result
    wall_s: float = 0.0
    code_coverage: dict[str, dict[str, Any]] = field(default_factory=dict)  # by chip

    @property
    def passed(self) -> bool:
        return all(run.held for run in self.runs) and bool(self.document()["passed"])

    @property
    def selections(self) -> tuple[Selection, ...]:
        return self.plan.selections if self.plan else ()

    def of(self, selection: Selection) -> list[RunResult]:
        return [run for run in self.runs if run.chip == selection.target.chip.name]

    def document(self) -> dict[str, Any]:
        runs = [_as_dict(run) for run in self.runs]
        selections = {s.target.chip.name: s for s in self.selections}
        own = {chip: [run for run in runs if run["chip"] == chip] for chip in selections}
        document = {
            "format": FORMAT,
            "passed": False,
            "objections": [],
            "min_coverage": self.plan.options.min_coverage if self.plan else None,
            "complete": not self.incomplete,
            "incomplete": self.incomplete or None,
            "design": self._design(),
            "simulator": self.plan.options.simulator if self.plan else None,
            "planned_runs": self.planned,
            "wall_s": round(self.wall_s, 1),
            "chips": {chip: self._chip(s, own[chip]) for chip, s in selections.items()},
            "runs": runs,
            "coverage": {
                chip: summed(declared(s.target), own[chip]) for chip, s in selections.items()
            },
            "code_coverage": self.code_coverage,
        }
        return concluded(document)

    def _design(self) -> dict[str, str | None]:
        if not self.selections:
            return dict.fromkeys(("kind", "top", "config", "sha256"))
        design = self.selections[0].target.design
        digests = [digest for _, digest in sorted(self.sha256.items())]
        if len(digests) > 1:
            digests = [hashlib.sha256("".join(digests).encode()).hexdigest()]
        return {
            "kind": design.kind,
            "top": design.rtl.top if design.kind == "user" else None,
            "config": str(design.config) if design.config else None,
            "sha256": digests[0],
        }

    def _chip(self, selection: Selection, runs: Runs) -> dict[str, Any]:
        target, chip = selection.target, selection.target.chip
        return {
            "design": target.design.description,
            "top": target.design.rtl.top,
            "sha256": self.sha256[target.chip.name],
            "model_sha256": model_sha256(target),
            "datasheet": chip.datasheet,
            "features": sorted(target.whole_chip.features),
            "assumptions": [
                {
                    "name": each.name,
                    "text": each.text,
                    "value": None if each.value is None else value_text(each, each.value),
                    "unit": each.unit,
                }
                for each in chip.assumptions.values()
            ],
            "assumed": dict(target.assumed),
            "settings": dict(target.settings),
            "beyond_recommended": target.beyond_recommended,
            "absent": target.absent,
            "expected_failures": [
                {"test": test, "reason": reason}
                for test, reason in target.expected_failures.items()
            ],
            "not_run": [asdict(test) for test in selection.not_run],
            **totals(runs, target.waivers),
        }
