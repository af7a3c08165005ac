"""Several results as one. Whatever failed or was left undone in any of them is so in the sum."""

import hashlib
import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ledtwin_flow.merge.inputs import MUTANT_STATUSES, Input
from ledtwin_flow.results.coverage import summed
from ledtwin_flow.results.regression import FORMAT, Document, held, totals


def merged(inputs: Sequence[Input], out: Path, min_coverage: float | None) -> Document:
    """Without its verdict. The strictest gate of any input, or of the command, applies."""
    documents = [each.document for each in inputs]
    runs = _distinct_runs(inputs, out)
    chips, coverage = {}, {}
    for chip in dict.fromkeys(chip for document in documents for chip in document["chips"]):
        having = [document for document in documents if chip in document["chips"]]
        own = [run for run in runs if run["chip"] == chip]
        chips[chip] = _chip([document["chips"][chip] for document in having], own)
        coverage[chip] = summed(having[0]["coverage"][chip], own)
    unfinished = [
        f"{each.folder} is incomplete: {each.document['incomplete']}"
        for each in inputs
        if not each.document["complete"]
    ]
    gates = [min_coverage, *(document["min_coverage"] for document in documents)]
    simulators = {name for d in documents if d["simulator"] for name in d["simulator"].split(", ")}
    return {
        "format": FORMAT,
        "passed": False,
        "objections": [],
        "min_coverage": max((gate for gate in gates if gate is not None), default=None),
        "complete": not unfinished,
        "incomplete": "; ".join(unfinished) or None,
        "design": _design(documents, chips),
        "simulator": ", ".join(sorted(simulators)) or None,
        "planned_runs": len(runs) + sum(d["planned_runs"] - len(d["runs"]) for d in documents),
        "wall_s": round(sum(document["wall_s"] for document in documents), 1),
        "merged": [
            {"folder": str(folder), "runs": len(document["runs"]), "passed": document["passed"]}
            for folder, document in inputs
        ],
        "repeated_runs": sum(len(document["runs"]) for document in documents) - len(runs),
        "chips": chips,
        "runs": runs,
        "coverage": coverage,
        "code_coverage": {},
    }


def _distinct_runs(inputs: Sequence[Input], out: Path) -> list[dict[str, Any]]:
    """A run is its chip, test and seed. Of its repeats the worst stands."""

    def merit(run: dict[str, Any]) -> tuple[bool, ...]:
        return held(run), run["status"] == "pass", not run["waived"]

    kept: dict[tuple[str, str, int], dict[str, Any]] = {}
    for folder, document in inputs:
        way = Path(os.path.relpath(folder.resolve(), out.resolve()))
        for run in document["runs"]:
            key = run["chip"], run["test"], run["seed"]
            if key not in kept or merit(run) < merit(kept[key]):
                files = [name for name in ("log", "waves") if run[name]]
                kept[key] = run | {name: os.path.normpath(way / run[name]) for name in files}
    return [kept[key] for key in sorted(kept)]


def _chip(entries: Sequence[dict[str, Any]], runs: Sequence[dict[str, Any]]) -> dict[str, Any]:
    not_run = {test["test"]: test for entry in entries for test in entry["not_run"]}
    ran = {run["test"] for run in runs}
    return entries[0] | {
        **totals(runs, {waiver["name"]: waiver["reason"] for waiver in entries[0]["waivers"]}),
        "not_run": [test for name, test in not_run.items() if name not in ran],
    }


def _design(documents: Sequence[Document], chips: dict[str, Any]) -> dict[str, Any]:
    design: dict[str, Any] = next((d for d in documents if d["chips"]), documents[0])["design"]
    digests = [entry["sha256"] for _, entry in sorted(chips.items())]
    if len(digests) > 1:
        return design | {"sha256": hashlib.sha256("".join(digests).encode()).hexdigest()}
    return design


def merged_mutation(inputs: Sequence[Input]) -> Document:
    """A mutant that was drawn twice counts once, and as a survivor if it ever was one."""
    documents = [each.document for each in inputs]
    every = [mutant for document in documents for mutant in document["mutants"]]
    kept: dict[tuple[str, str], dict[str, Any]] = {}
    for mutant in sorted(every, key=lambda mutant: MUTANT_STATUSES.index(mutant["status"])):
        kept.setdefault((mutant["chip"], mutant["id"]), mutant)
    mutants = list(kept.values())
    chips = {chip: entry for document in documents for chip, entry in document["chips"].items()}
    verdict = {
        "passed": all(document["passed"] is True for document in documents),
        "complete": all(document["complete"] is True for document in documents),
        "incomplete": "; ".join(filter(None, (d["incomplete"] for d in documents))),
    }
    if len(documents) == 1:
        return documents[0] | verdict
    by_chip = {
        chip: entry | _counts([mutant for mutant in mutants if mutant["chip"] == chip])
        for chip, entry in chips.items()
    }
    design = _design(documents, chips)
    together = {"design": design, "chips": by_chip, "mutants": mutants, **_counts(mutants)}
    return documents[0] | verdict | together


def _counts(mutants: Sequence[dict[str, Any]]) -> dict[str, Any]:
    counts = Counter(mutant["status"] for mutant in mutants)
    live = counts["killed"] + counts["survived"]
    return {
        "total": live + counts["equivalent"],
        **{status: counts[status] for status in MUTANT_STATUSES},
        "score": 10_000 * counts["killed"] // live / 100 if live else None,
    }
