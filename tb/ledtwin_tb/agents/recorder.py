"""The monitor that drains one of the harness's recorders."""

import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from hashlib import sha256
from typing import Any

from cocotb_bus.monitors import BusMonitor

from ledtwin_tb.harness.layout import OCP_CYCLE, PAGE, PAGES, TIME_BITS
from ledtwin_tb.simulator import bits_reader, guarded, now

_REMEMBERED = 1024

Change = tuple[int, str, int | str]  # time in ns, pin, and its value: a string if it holds X or Z


class RecorderOverflow(RuntimeError):
    pass


class RecorderMonitor(BusMonitor):
    """Reads a recorder's ring. Each transaction is a list of changes, in time order."""

    _signals = ("ring", "written", "wake")

    def __init__(
        self, recorder: Any, widths: Mapping[str, int], callback: Callable[[list[Change]], None]
    ) -> None:
        super().__init__(recorder, None, None, callback=callback, case_insensitive=False)
        self.digest = sha256()  # of every entry so far
        self._written_bits = bits_reader(self.bus.written)
        self._pages: dict[int, Callable[[], str]] = {}
        self._taken = 0
        self.paused = now() > 0  # the recorder holds an earlier test's changes, which are dropped
        end = sum(widths.values())
        self._entry_bits = TIME_BITS + end
        self._split = re.compile(f"(.{{{TIME_BITS}}})(.{{{end}}})").findall
        self._places: list[tuple[str, int, int]] = []  # where each pin lies in the levels' text
        for pin, width in widths.items():
            self._places.append((pin, end - width, end))
            end -= width
        self._last = ""
        self._moves = lru_cache(_REMEMBERED)(self._find_moves)  # a PWM repeats a few for ever

    @property
    def pending(self) -> int:
        """How many entries have been logged, and not yet published."""
        return int(self._written_bits(), 2) - self._taken

    async def _monitor_recv(self) -> None:
        await guarded(self._follow())

    async def _follow(self) -> None:
        while True:
            await self.bus.wake.value_change
            await self._woken()

    async def _woken(self) -> None:
        self.drain()

    def drain(self) -> None:
        """Publish the logged changes, but for those of this nanosecond, which may yet change."""
        if not (count := self.pending) or self.paused:
            self._taken += count
            return
        if count > PAGE * PAGES:
            raise RecorderOverflow(f"{self.entity._name} overflowed: pins change too fast to log")
        now_ns, size, entries = now(), self._entry_bits, self._entries(count)
        while entries and int(entries[-size : TIME_BITS - size], 2) >= now_ns:
            entries = entries[:-size]
        self._taken += len(entries) // size
        self._publish(entries)

    def resume(self) -> None:
        """Go on from the present levels, which are given as if they had stood since time 0."""
        self._taken += self.pending - 1
        entry = self._entries(1)
        self._taken, self.paused = self._taken + 1, False
        self._publish("0" * TIME_BITS + entry[TIME_BITS:])

    def _publish(self, entries: str) -> None:
        self.digest.update(entries.encode())
        changes, before, moves = [], self._last, self._moves
        for stamp, levels in self._split(entries):
            for pin, value in moves(before, levels):
                changes.append((int(stamp, 2), pin, value))
            before = levels
        self._last = before
        if changes:
            self._recv(changes)

    def _find_moves(self, before: str, after: str) -> list[tuple[str, int | str]]:
        return [
            (pin, int(bits, 2) if bits.isdigit() else bits)
            for pin, begin, end in self._places
            if (bits := after[begin:end]) != before[begin:end]
        ]

    def _entries(self, count: int) -> str:
        """The bits of the next so many entries, the oldest first."""
        first, skipped = divmod(self._taken, PAGE)
        pages = []
        for page in range(first, (self._taken + count - 1) // PAGE + 1):
            if (index := ~page % PAGES) not in self._pages:
                self._pages[index] = bits_reader(self.bus.ring[index])
            pages.append(self._pages[index]())
        return "".join(pages)[skipped * self._entry_bits : (skipped + count) * self._entry_bits]


class CycleMonitor(RecorderMonitor):
    """Publishes `ocp_i` once for each switching cycle that the harness marks."""

    def _recv(self, transaction: list[Change]) -> None:
        known = ((time_ns, value) for time_ns, _, value in transaction if isinstance(value, int))
        super()._recv([(time_ns, OCP_CYCLE, value & 1) for time_ns, value in known])
