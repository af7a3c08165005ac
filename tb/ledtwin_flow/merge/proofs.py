"""Several runs of `prove` as one."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ledtwin_flow.merge.inputs import ProofsInput
from ledtwin_flow.results.proofs import WORST_FIRST, Proofs, PropertyResult


def merged_proofs(inputs: Sequence[ProofsInput], out: Path) -> Proofs:
    """Each property has the worst status that any run gave it."""
    kept: dict[tuple[str, str], PropertyResult] = {}
    for folder, document in inputs:
        way = Path(os.path.relpath(folder.resolve(), out.resolve()))
        for each in document.properties:
            other = kept.get(key := (each.chip, each.name))
            if not other or WORST_FIRST.index(each.status) < WORST_FIRST.index(other.status):
                kept[key] = _moved(each, way)
    runs = [each.document for each in inputs]
    chips = {
        name: replace(chip, not_run=[each for each in chip.not_run if (name, each) not in kept])
        for run in runs
        for name, chip in run.chips.items()
    }
    result = replace(
        next((run for run in runs if run.chips), runs[0]),
        incomplete="; ".join(filter(None, (run.incomplete for run in runs))) or None,
        chips=chips,
        properties=list(kept.values()),
    )
    return replace(result, passed=result.all_proved)


def _moved(result: PropertyResult, way: Path) -> PropertyResult:
    if not (found := result.counterexample):
        return result
    test = found.test and os.path.normpath(way / found.test)
    found = replace(found, vcd=os.path.normpath(way / found.vcd), test=test)
    return replace(result, counterexample=found)
