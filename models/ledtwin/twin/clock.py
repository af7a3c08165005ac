"""Simulated time, which any number of twins can share."""

from collections import deque
from collections.abc import Callable
from contextlib import AbstractContextManager
from operator import attrgetter
from threading import RLock
from typing import Protocol

from ledtwin.errors import InputError
from ledtwin.twin.durations import LONGEST_S, duration_ns, nanoseconds
from ledtwin.units import MS, NEVER, US, S

POLL_NS = 100 * US
_LAST_NS = LONGEST_S * S
_NEXT_EVENT = attrgetter("next_event")


class Timed(Protocol):
    @property
    def next_event(self) -> int: ...

    def advance(self, time_ns: int) -> None: ...


class Clock:
    """Time starts at 0, and passes only in a run, a transfer or a patched sleep."""

    def __init__(self) -> None:
        self.now_ns = 0
        self._members: list[Timed] = []
        self._calls: deque[Callable[[], object]] = deque()
        self._holds = 0
        self._lock = RLock()

    @property
    def now_s(self) -> float:
        return self.now_ns / S

    def run(
        self, *, s: float | None = None, ms: float | None = None, us: float | None = None
    ) -> None:
        """Let time pass."""
        self.run_to(self.now_ns + duration_ns(s, ms, us))

    def run_until(self, condition: Callable[[], object], timeout_ms: float = 1000) -> float:
        """Run until `condition()` is true, and return the seconds that took.

        It is asked at every event, and every 100 µs between them. Raises TimeoutError.
        """
        if not callable(condition):
            raise InputError(f"condition must be a function with no arguments, not {condition!r}")
        began = self.now_ns
        end = began + nanoseconds("timeout_ms", timeout_ms, MS)
        while not condition():
            if self.now_ns >= end:
                raise TimeoutError(f"the condition was still false after {timeout_ms:g} ms")
            self.run_to(min(end, self.now_ns + POLL_NS, self._next_event()))
        return (self.now_ns - began) / S

    def run_to(self, time_ns: int) -> None:
        """Run to a moment, taking the events of all twins in their order."""
        if time_ns > _LAST_NS:
            raise InputError(f"simulated time ends at {LONGEST_S:g} s")
        with self._lock:
            while self.now_ns < time_ns:
                now = time_ns
                for member in self._members:
                    if member.next_event < now:
                        now = member.next_event
                self.now_ns = now
                for member in self._members:
                    member.advance(now)
                if self._calls:
                    self._make_calls()

    def join(self, member: Timed) -> None:
        self._members.append(member)

    def call_soon(self, call: Callable[[], object]) -> None:
        """Make a call once every twin has reached this moment, and no transfer is under way."""
        self._calls.append(call)

    def undisturbed(self) -> AbstractContextManager[None]:
        """Keep calls and other threads waiting until the block ends."""
        return self

    def __enter__(self) -> None:
        self._lock.acquire()
        self._holds += 1

    def __exit__(self, *_: object) -> None:
        self._holds -= 1
        try:
            if self._calls:
                self._make_calls()
        finally:
            self._lock.release()

    def _next_event(self) -> int:
        return min(map(_NEXT_EVENT, self._members), default=NEVER)

    def _make_calls(self) -> None:
        if self._holds or not self._calls:
            return
        self._holds += 1  # a call may run the clock, and must not be interrupted by the next
        try:
            while self._calls:
                self._calls.popleft()()
        finally:
            self._holds -= 1
