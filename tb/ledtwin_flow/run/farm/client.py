"""The executor that hands its work to a farm."""

import asyncio
import logging
from collections.abc import Callable, Coroutine
from concurrent.futures import wait
from dataclasses import replace
from pathlib import Path
from threading import Event, Thread
from typing import Any, Self, TypeVar

from ledtwin_flow import limits
from ledtwin_flow.dut.data_files import unchanged
from ledtwin_flow.dut.design import Target
from ledtwin_flow.plan import Options, Run
from ledtwin_flow.run.executors import MAX_SLOTS, Compiled, Executor
from ledtwin_flow.run.farm.bundle import freeze, pack
from ledtwin_flow.run.farm.dispatch import Dispatcher, Fatal, Shipment
from ledtwin_flow.run.farm.jobs import Job
from ledtwin_flow.run.verdict import RunResult, bare_result

POLL_S = 0.2
_Value = TypeVar("_Value")


class Farm(Executor):
    """The executor for a farm. As a context manager, it holds the connection."""

    def __init__(self, options: Options, cancel: Event, note: Callable[[str], None]) -> None:
        super().__init__(options, cancel)
        self._dispatcher = Dispatcher(options.scheduler or "", note)
        self._loop = asyncio.new_event_loop()
        self._loop.set_exception_handler(lambda *_: None)  # Dask leaves failed futures unread
        self._thread = Thread(target=self._loop.run_forever, daemon=True)
        self._log = logging.getLogger("distributed")
        self._closing = False

    def __enter__(self) -> Self:
        # Dask logs a traceback for each trouble of which we say one line.
        self._levels = {log: log.level for log in (self._log, self._log.getChild("client"))}
        for log in self._levels:
            log.setLevel(logging.CRITICAL + 1)
        self._thread.start()
        try:
            self._wait_for(self._dispatcher.connect())
        except BaseException:
            self.__exit__()
            raise
        if not self.cancel.is_set():
            asyncio.run_coroutine_threadsafe(self._watch(), self._loop)
        return self

    def __exit__(self, *_: object) -> None:
        asyncio.run_coroutine_threadsafe(self._close(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()
        for log, level in self._levels.items():
            log.setLevel(level)

    async def _watch(self) -> None:
        await self._dispatcher.watch()
        if not self.cancel.is_set() and not self._closing:
            self.failure = f"the scheduler at {self.options.scheduler} was lost"
            self.cancel.set()

    async def _close(self) -> None:
        self._closing = True
        await self._dispatcher.close()
        if tasks := asyncio.all_tasks() - {asyncio.current_task()}:
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks, timeout=1)

    def _wait_for(self, work: Coroutine[Any, Any, _Value]) -> _Value | None:
        future = asyncio.run_coroutine_threadsafe(work, self._loop)
        while not wait([future], POLL_S).done:
            if self.cancel.is_set():
                future.cancel()
                return None
        return future.result()

    def slots(self) -> int:
        return min(max(self._dispatcher.workers.slots, 1), MAX_SLOTS)

    def build(self, target: Target, wrapper_file: Path | None = None) -> Compiled:
        with unchanged(target.design.code):
            shipment = Shipment(pack(target, wrapper_file))
        job, label = Job(shipment.name, self.options), f"the {target.chip.name}'s build"
        try:
            answer = self._wait_for(self._dispatcher.do(job, shipment, label))
        except Fatal as error:
            return Compiled(str(error), False, shipment)
        if answer is None:
            return Compiled("the build was stopped before it ended", False, shipment)
        return Compiled(answer.build_log, answer.built, shipment)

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
        options = options or self.options
        played = tuple(each for each in run.target.captures if each.name == run.test.name)
        run = replace(run, target=replace(run.target, captures=played))
        job = Job(
            compiled.handle.name,
            self.options,
            run=freeze((run, options)),
            waves_suffix=waves_file.suffix if waves_file else None,
            coverage=coverage_file is not None,
            head_bytes=head_bytes,
        )
        try:
            answer = self._wait_for(self._dispatcher.do(job, compiled.handle, run.label))
        except Fatal as error:
            result = bare_result(run, options, "error", f"{run.label}: {error}")
            log_file.write_text(f"ledtwin: error\n{result.message}\n", encoding="utf-8")
            return result
        if answer is None:
            return None
        for name, file in (("log", log_file), ("waves", waves_file), ("coverage", coverage_file)):
            if file and name in answer.files:
                file.write_bytes(answer.files[name])
        return answer.result

    def discard(self, compiled: Compiled) -> None:
        """Do nothing, since workers drop their oldest builds by themselves."""
