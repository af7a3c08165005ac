"""The matrix's verdict, and matrix.json."""

from collections.abc import Sequence
from typing import Any

from ledtwin_flow.matrix import Comparison, Pair
from ledtwin_flow.results.files import json_text

FORMAT = 1


def passed(pairs: Sequence[Pair], comparisons: Sequence[Comparison]) -> bool:
    finished = len(comparisons) == sum(1 for pair in pairs if pair.plan) > 0
    return finished and all(comparison.agrees for comparison in comparisons)


def to_json(pairs: Sequence[Pair], comparisons: Sequence[Comparison]) -> str:
    by_label = {comparison.pair.label: comparison for comparison in comparisons}
    entries = [_entry(pair, by_label.get(pair.label)) for pair in pairs]
    document = {"format": FORMAT, "passed": passed(pairs, comparisons), "pairs": entries}
    return json_text(document)


def _entry(pair: Pair, comparison: Comparison | None) -> dict[str, Any]:
    return {
        "model": pair.model.name,
        "stub": pair.stub.name,
        "status": status(pair, comparison),
        "pin_conflicts": pair.conflicts,
        "differences": [
            {
                "name": row.name,
                "kind": row.difference.kind if row.difference else None,
                "subjects": row.difference.subjects if row.difference else [row.name],
                "verdict": row.verdict,
                "tests": row.tests,
            }
            for row in (comparison.rows if comparison else ())
        ],
    }


def status(pair: Pair, comparison: Comparison | None) -> str:
    if pair.conflicts:
        return "unmatched"
    if comparison is None or comparison.results.incomplete or comparison.broken:
        return "incomplete"
    return "agrees" if comparison.agrees else "disagrees"
