"""Take a benchmark's figures, and write them."""

import tempfile
from collections.abc import Callable, Collection, Sequence
from pathlib import Path

from ledtwin_flow.benchmark.figures import JSON_FILE, SCALES, TABLE_FILE, WORKLOADS, Figures
from ledtwin_flow.benchmark.measuring import Measuring
from ledtwin_flow.benchmark.output import to_json, to_markdown
from ledtwin_flow.benchmark.testbenches import BenchError
from ledtwin_flow.run.out_folder import OutFolder


def benchmark(
    wanted: Collection[str],
    simulators: Sequence[str],
    repeats: int,
    out: Path,
    tell: Callable[[str], None],
) -> Figures:
    """Measure the workloads and scales in `wanted`, and write the figures under `out`.

    With no `simulators`, each installed one is timed.
    """
    with OutFolder(out) as folder, tempfile.TemporaryDirectory(prefix="ledtwin-") as scratch:
        _save(Figures({}), folder)
        measuring = Measuring(simulators, Path(scratch), tell)
        try:
            if workloads := [each for each in WORKLOADS if each in wanted]:
                measuring.time_workloads(workloads, repeats)
            for scale in (each for each in SCALES if each in wanted):
                _save(measuring.figures, folder)
                measuring.take(scale)
            measuring.figures.complete = True
        except BenchError as error:
            measuring.figures.notes.append(f"FAILED: {error}")
        finally:
            _save(measuring.figures, folder)
    return measuring.figures


def _save(figures: Figures, folder: OutFolder) -> None:
    table = to_markdown(figures) if figures.complete else "Not complete.\n"
    folder.write_together({JSON_FILE: to_json(figures), TABLE_FILE: table})
