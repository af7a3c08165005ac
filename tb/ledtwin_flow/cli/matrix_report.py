"""The matrix as a person reads it, and as matrix.json."""

import json
from collections.abc import Sequence
from typing import Any

from ledtwin.units import at
from ledtwin_flow.cli.tables import print_table
from ledtwin_flow.common.text import count, indented, visible
from ledtwin_flow.matrix import Comparison, Pair, Row

FORMAT = 1
SHOWN_TESTS = 3


def passed(pairs: Sequence[Pair], comparisons: Sequence[Comparison]) -> bool:
    finished = len(comparisons) == sum(1 for pair in pairs if pair.plan) > 0
    return finished and all(comparison.agrees for comparison in comparisons)


def to_json(pairs: Sequence[Pair], comparisons: Sequence[Comparison]) -> str:
    by_label = {comparison.pair.label: comparison for comparison in comparisons}
    entries = [_entry(pair, by_label.get(pair.label)) for pair in pairs]
    document = {"format": FORMAT, "passed": passed(pairs, comparisons), "pairs": entries}
    return json.dumps(document, indent=1) + "\n"


def _entry(pair: Pair, comparison: Comparison | None) -> dict[str, Any]:
    return {
        "model": pair.model.name,
        "stub": pair.stub.name,
        "status": _status(pair, comparison),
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


def _status(pair: Pair, comparison: Comparison | None) -> str:
    if pair.conflicts:
        return "unmatched"
    if comparison is None or comparison.results.incomplete or comparison.broken:
        return "incomplete"
    return "agrees" if comparison.agrees else "disagrees"


def show(pairs: Sequence[Pair], comparisons: Sequence[Comparison]) -> None:
    _show_unmatched(pairs)
    for comparison in comparisons:
        _show_comparison(comparison)
    by_label = {comparison.pair.label: comparison for comparison in comparisons}
    cells = {(p.model.name, p.stub.name): _status(p, by_label.get(p.label)) for p in pairs}
    models = dict.fromkeys(model for model, _ in cells)
    named = {stub for _, stub in cells}
    stubs = [*(name for name in models if name in named), *sorted(named - models.keys())]
    print("Simulation against diff")
    print_table(
        ["model \\ stub", *stubs],
        ([model, *(cells.get((model, stub), "-") for stub in stubs)] for model in models),
    )
    agreed = sum(comparison.agrees for comparison in comparisons)
    matched = count(sum(1 for pair in pairs if pair.plan), "matched pair")
    verdict = "PASSED" if passed(pairs, comparisons) else "FAILED"
    print(f"\n{verdict}: simulation and diff agree on {agreed} of {matched}")


def _show_unmatched(pairs: Sequence[Pair]) -> None:
    """Each two chips once, whichever has the model."""
    rows: dict[frozenset[str], list[str]] = {}
    for pair in pairs:
        if pair.conflicts:
            names = pair.model.name, pair.stub.name
            differing = "{} of {}".format(*pair.outputs_that_differ())
            rows.setdefault(frozenset(names), [*names, differing, "; ".join(pair.conflicts)])
    if rows:
        print("Not simulated: the pins cannot be matched")
        print_table(["model", "stub", "outputs that differ", "why"], rows.values())
        print("  An adapter would prove little: on an output that differs, any mismatch agrees.\n")


def _show_comparison(comparison: Comparison) -> None:
    pair, results = comparison.pair, comparison.results
    print(f"{pair.label}: {count(len(results.runs), 'run')} of {results.planned}")
    if comparison.rows:
        head = ["difference", pair.model.name, pair.stub.name, "shows at", "simulation"]
        print_table(head, map(_cells, comparison.rows))
    else:
        print("  neither diff nor simulation has a difference")
    problems = [f"{run.message}\n  rerun: {run.rerun}" for run in comparison.broken]
    problems += [_first_sighting(row) for row in comparison.rows if row.verdict == "unlisted"]
    for problem in dict.fromkeys(problems):
        print(f"\n{visible(indented(problem))}")
    print()


def _cells(row: Row) -> list[str]:
    tests = ", ".join(row.tests[:SHOWN_TESTS])
    if len(row.tests) > SHOWN_TESTS:
        tests += f" and {len(row.tests) - SHOWN_TESTS} more"
    outcome = {
        "found": f"found by {tests}",
        "invisible": "cannot show it",
        "missed": "MISSED: no test showed it",
        "unlisted": f"NOT IN DIFF: found by {tests}",
    }[row.verdict]
    if (each := row.difference) is None:
        return [row.name, "", "", row.name, outcome]
    return [each.name, each.a, each.b, ", ".join(each.subjects) or "no pin", outcome]


def _first_sighting(row: Row) -> str:
    run, mismatch = row.sightings[0].run, row.sightings[0].mismatch
    headline = f"{run.chip} {run.test} seed {run.seed}, at {at(mismatch.time_ns)}"
    lines = [f"{headline}: {mismatch.summary}", *mismatch.details, f"rerun: {run.rerun}"]
    return "\n  ".join(lines)
