"""The matrix as a person reads it."""

from collections.abc import Sequence

from ledtwin.units import at
from ledtwin_flow.cli.tables import print_table
from ledtwin_flow.common.text import count, indented, visible
from ledtwin_flow.matrix import Comparison, Pair, Row
from ledtwin_flow.matrix.document import passed, status

SHOWN_TESTS = 3


def show(pairs: Sequence[Pair], comparisons: Sequence[Comparison]) -> None:
    _show_unmatched(pairs)
    for comparison in comparisons:
        _show_comparison(comparison)
    by_label = {comparison.pair.label: comparison for comparison in comparisons}
    cells = {(p.model.name, p.stub.name): status(p, by_label.get(p.label)) for p in pairs}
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
    """Print the pairs whose pins cannot be matched, each in one direction only."""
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
