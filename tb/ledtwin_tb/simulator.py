"""Simulated time in whole nanoseconds, and the capture of exceptions and logged errors."""

import logging
import warnings
import weakref
from collections.abc import Awaitable, Callable, Coroutine
from functools import cache, partial
from typing import Any, TypeVar

from cocotb import start_soon
from cocotb.simtime import convert, get_sim_time
from cocotb.task import Task
from cocotb.triggers import Event, Timer, Trigger

from ledtwin_tb.user_files import describe, raised_at

_Result = TypeVar("_Result")
_log = logging.getLogger("bench")


@cache
def _steps_per_ns() -> int:
    return convert(1, "ns", to="step")


def now() -> int:
    return get_sim_time() // _steps_per_ns()


def bits_reader(signal: Any) -> Callable[[], str]:
    """A function that gives `str(signal.value)`, at a tenth of the cost."""
    read: Callable[[], str] = signal._handle.get_signal_val_binstr
    return read


async def sleep(ns: int) -> None:
    """Wait this long, rounded up to a whole nanosecond, on which no clock has an edge."""
    steps_per_ns = _steps_per_ns()
    if steps := ns * steps_per_ns + -get_sim_time() % steps_per_ns:
        await Timer(steps, "step")


async def first(*triggers: Trigger) -> Trigger:
    """Wait for any of these. Unlike cocotb's `First`, it may be cancelled twice in one instant."""
    fired: list[Trigger] = []
    any_fired = Event()

    def fire(trigger: Trigger) -> None:
        fired.append(trigger)
        any_fired.set()

    callbacks = [trigger._register(partial(fire, trigger)) for trigger in triggers]
    try:
        await any_fired.wait()
    finally:
        for trigger, callback in zip(triggers, callbacks, strict=True):
            if trigger not in fired:
                callback.cancel()
    return fired[0]


async def guarded(work: Awaitable[_Result]) -> _Result | None:
    """Turn an exception into a logged error, so that the run ends with a report that names it."""
    try:
        return await work
    except Exception as error:
        log_exception(error)
    return None


def fork(work: Coroutine[Any, Any, Any]) -> Task[Any]:
    """Start a guarded task."""
    task = start_soon(guarded(work))
    weakref.finalize(task, work.close)  # cancelled before it began, it was not forgotten
    return task


def log_exception(error: Exception) -> None:
    _log.error("%s%s", describe(error), raised_at(error), exc_info=error)


class ErrorWatch:
    """Keeps the first error that anything logs. cocotb and pyuvm would let it pass."""

    def __init__(self) -> None:
        self.first = ""
        self.heard = Event()
        # pyuvm's loggers do not propagate, so a handler would miss them.
        self._make_record = logging.getLogRecordFactory()
        logging.setLogRecordFactory(self._inspect)
        self._show_warning = warnings.showwarning
        warnings.showwarning = self._warned

    def _warned(self, message: Warning | str, *place: Any, **options: Any) -> None:
        # A step without its `await` does nothing, and the test would pass without it.
        if str(message).endswith("was never awaited"):
            _log.error("%s, line %d: %s", place[1], place[2], message)
        else:
            self._show_warning(message, *place, **options)

    def _inspect(self, *arguments: Any, **options: Any) -> logging.LogRecord:
        record = self._make_record(*arguments, **options)
        if record.levelno >= logging.ERROR and not self.first:
            self.first = record.getMessage() or "an error was logged"
            self.heard.set()
        return record
