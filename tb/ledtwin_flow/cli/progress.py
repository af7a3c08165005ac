"""Progress on standard error: live on a terminal, and a plain line for each run elsewhere."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from ledtwin_flow.plan import Run
from ledtwin_flow.regress import Observer
from ledtwin_flow.run.verdict import RunResult

if TYPE_CHECKING:
    from rich.progress import Progress


def _outcome(result: RunResult) -> str:
    return "xfail" if result.expected_failure is not None else result.status


class _Lines(Observer):
    def __init__(self, total: int | None) -> None:
        self._total = total
        self._done = 0

    def finished(self, run: Run, result: RunResult) -> None:
        self._done += 1
        position = f"[{self._done:{len(str(self._total))}}/{self._total}]"
        position = position if self._total else f"[{self._done}]"
        cost = f"{result.sim_ms:.1f} ms in {result.cpu_s:.1f} s"
        with suppress(OSError):  # nobody is reading; the results still matter
            print(f"{position} {_outcome(result):7} {run.label} ({cost})", file=sys.stderr)


class _Live(Observer):
    def __init__(self, display: "Progress", total: int | None) -> None:
        self._display = display
        self._bar = display.add_task("", total=total)
        self._running: dict[str, None] = {}

    def started(self, run: Run) -> None:
        self._running[run.label] = None
        self._display.update(self._bar, description=", ".join(list(self._running)))

    def finished(self, run: Run, result: RunResult) -> None:
        self._running.pop(run.label, None)
        if not result.held:
            self._display.console.print(f"{result.status:7} {run.label}", style="red", markup=False)
        self._display.update(self._bar, advance=1, description=", ".join(list(self._running)))

    def note(self, news: str) -> None:
        self._display.console.print(f"ledtwin: {news}", markup=False)


@contextmanager
def show_progress(total: int | None) -> Iterator[Observer]:
    if not sys.stderr.isatty():
        yield _Lines(total)
        return
    from rich import progress  # slow to load, and only a terminal needs it
    from rich.console import Console
    from rich.table import Column

    console = Console(stderr=True, highlight=False)
    if console.is_dumb_terminal:
        yield _Lines(total)
        return
    running = Column(no_wrap=True, overflow="ellipsis", ratio=1)
    with progress.Progress(
        progress.BarColumn(bar_width=20),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False, table_column=running),
        console=console,
        transient=True,
        expand=True,
        refresh_per_second=4,
        redirect_stdout=False,
    ) as display:
        yield _Live(display, total)
