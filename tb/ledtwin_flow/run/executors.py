"""What every executor offers, and the one that runs on this machine."""

import shutil
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from threading import Event
from typing import Any, TypeVar

from ledtwin_flow import limits
from ledtwin_flow.common.text import indented
from ledtwin_flow.dut.design import Target
from ledtwin_flow.plan import Options, Run
from ledtwin_flow.run.simulation import build_target, simulate
from ledtwin_flow.run.verdict import RunResult, bare_result
from ledtwin_flow.sim.find import find_simulator
from ledtwin_flow.sim.forks import Forks
from ledtwin_tb.run_spec import DESIGN_MODULE

MAX_SLOTS = 1024
SHOWN_BUILD_LINES = 30
_Item = TypeVar("_Item")
_Outcome = TypeVar("_Outcome")


@dataclass(frozen=True)
class Compiled:
    log: str  # what the simulator said
    succeeded: bool  # false too if the build was cancelled
    handle: Any  # means something only to the executor that made it


def unbuilt_result(run: Run, options: Options, compiled: Compiled) -> RunResult:
    """The result of each run of a design that did not build."""
    said = indented("\n".join(compiled.log.splitlines()[:SHOWN_BUILD_LINES])[:4000])
    message = f"{run.target.chip.name}: {run.target.design.description} did not build\n{said}"
    return bare_result(run, options, "error", message)


class Executor(ABC):
    """Builds designs and runs tests. Its methods block, and may be called from many threads."""

    def __init__(self, options: Options, cancel: Event) -> None:
        self.options = options
        self.cancel = cancel
        self.failure = ""  # why it gave up and set `cancel` itself, if it did

    @abstractmethod
    def slots(self) -> int:
        """How many builds and runs can be under way now."""

    @abstractmethod
    def build(self, target: Target, wrapper_file: Path | None = None) -> Compiled:
        """Compile a target. Give `wrapper_file` if messages should name that copy."""

    @abstractmethod
    def simulate(
        self,
        run: Run,
        compiled: Compiled,
        *,
        log_file: Path,
        waves_file: Path | None = None,
        coverage_file: Path | None = None,
        head_bytes: int = limits.LOG_HEAD_BYTES,
        options: Options | None = None,
    ) -> RunResult | None:
        """Run one test; None if it was cancelled.

        `options` may differ from the executor's own, in what no build depends on.
        """

    @abstractmethod
    def discard(self, compiled: Compiled) -> None:
        """Free a build before the executor closes."""

    def each(
        self, work: Callable[[_Item], _Outcome], items: Iterable[_Item]
    ) -> Iterator[tuple[_Item, _Outcome]]:
        """Work on the items in order, one a slot, until cancelled. Yields each as it ends."""
        waiting = iter(items)
        running: dict[Future[_Outcome], _Item] = {}
        with ThreadPoolExecutor(MAX_SLOTS) as pool:
            try:
                while True:
                    room = 0 if self.cancel.is_set() else self.slots() - len(running)
                    for item in islice(waiting, max(room, 0)):
                        running[pool.submit(work, item)] = item
                    if not running:
                        return
                    # The time limit lets workers that join a farm be given work.
                    for future in wait(running, 0.5, FIRST_COMPLETED).done:
                        yield running.pop(future), future.result()
            except BaseException:
                self.cancel.set()
                raise


class Local(Executor):
    def __init__(
        self, options: Options, cancel: Event, scratch: Path, forks: Forks | None = None
    ) -> None:
        super().__init__(options, cancel)
        self._forks = forks
        self._simulator = find_simulator(options.simulator)
        self._scratch = scratch

    def slots(self) -> int:
        return self.options.jobs

    def build(self, target: Target, wrapper_file: Path | None = None) -> Compiled:
        folder = Path(tempfile.mkdtemp(dir=self._scratch))
        if wrapper_file is None:
            wrapper_file = folder / f"{DESIGN_MODULE}.v"
            wrapper_file.write_text(target.design.wrapper, encoding="utf-8")
        built = build_target(
            target, self._simulator, wrapper_file, folder / "build", self.cancel, self.options
        )
        return Compiled(built.log, built.succeeded, built.build)

    def simulate(
        self,
        run: Run,
        compiled: Compiled,
        *,
        log_file: Path,
        waves_file: Path | None = None,
        coverage_file: Path | None = None,
        head_bytes: int = limits.LOG_HEAD_BYTES,
        options: Options | None = None,
    ) -> RunResult | None:
        return simulate(
            run,
            options or self.options,
            self._simulator,
            compiled.handle,
            log_file=log_file,
            waves_file=waves_file,
            coverage_file=coverage_file,
            cancel=self.cancel,
            head_bytes=head_bytes,
            forks=self._forks,
        )

    def discard(self, compiled: Compiled) -> None:
        if self._forks:
            self._forks.close(compiled.handle.folder)
        shutil.rmtree(compiled.handle.folder.parent, ignore_errors=True)
