"""Run the pairs of a matrix."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from threading import Event

from ledtwin_flow.matrix import Comparison, Pair, compare
from ledtwin_flow.matrix.document import to_json
from ledtwin_flow.plan import Plan
from ledtwin_flow.regress import Observer, regress
from ledtwin_flow.report import folder as result_folder
from ledtwin_flow.run.out_folder import OutFolder, withdraw_files

MATRIX_FILE = "matrix.json"
Watch = Callable[[Pair, Plan], AbstractContextManager[Observer]]


def withdraw(out: Path) -> None:
    """Void an earlier matrix, and the regression of each of its pairs."""
    withdraw_files(out, {MATRIX_FILE: to_json([], [])})
    for place in out.glob("*-on-*/"):
        result_folder.withdraw(place)


def run_matrix(
    pairs: Sequence[Pair],
    out: Path,
    watch: Watch = lambda pair, plan: nullcontext(Observer()),
    cancel: Event | None = None,
) -> list[Comparison]:
    """Simulate each pair whose pins match, under `out`. `watch` gives each pair's observer."""
    cancel = cancel or Event()
    comparisons: list[Comparison] = []
    withdraw(out)
    with OutFolder(out) as folder:
        folder.write(MATRIX_FILE, to_json(pairs, comparisons))
        for pair in pairs:
            if pair.plan and not cancel.is_set():
                place = out / f"{pair.model.name}-on-{pair.stub.name}"
                with watch(pair, pair.plan) as observer:
                    comparisons.append(compare(pair, regress(pair.plan, place, observer, cancel)))
                folder.write(MATRIX_FILE, to_json(pairs, comparisons))
    return comparisons
