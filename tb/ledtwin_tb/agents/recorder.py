"""The monitor that drains one of the harness's recorders."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from hashlib import sha256
from typing import Any

from cocotb_bus.monitors import BusMonitor

from ledtwin_tb.harness.layout import OCP_CYCLE, PAGE, PAGES, TIME_BITS
from ledtwin_tb.simulator import guarded, now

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
        self._pages: dict[int, Any] = {}
        self._taken = 0
        self.paused = now() > 0  # the recorder holds an earlier test's changes, which are dropped
        self._entry_bits = TIME_BITS + sum(widths.values())
        self._places: list[tuple[str, int, int]] = []  # where each pin lies in the levels' text
        end = sum(widths.values())
        for pin, width in widths.items():
            self._places.append((pin, end - width, end))
            end -= width
        self._last = ""
        self._moves = lru_cache(_REMEMBERED)(self._find_moves)  # a PWM repeats a few for ever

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
        written = int(self.bus.written.value)
        if self.paused or written == self._taken:
            self._taken = written
            return
        if written - self._taken > PAGE * PAGES:
            raise RecorderOverflow(f"{self.entity._name} overflowed: pins change too fast to log")
        now_ns, entries = now(), self._entries(written)
        while entries and int(entries[-1][:TIME_BITS], 2) >= now_ns:
            entries.pop()
        self._taken += len(entries)
        self._publish(entries)

    def resume(self) -> None:
        """Go on from the present levels, which are given as if they had stood since time 0."""
        written = int(self.bus.written.value)
        self._taken = written - 1
        [entry] = self._entries(written)
        self._taken, self.paused = written, False
        self._publish(["0" * TIME_BITS + entry[TIME_BITS:]])

    def _publish(self, entries: list[str]) -> None:
        self.digest.update("".join(entries).encode())
        levels = [self._last, *[entry[TIME_BITS:] for entry in entries]]
        self._last = levels[-1]
        changes = [
            (int(entry[:TIME_BITS], 2), pin, value)
            for entry, moves in zip(entries, map(self._moves, levels, levels[1:]), strict=True)
            for pin, value in moves
        ]
        if changes:
            self._recv(changes)

    def _find_moves(self, before: str, after: str) -> list[tuple[str, int | str]]:
        return [
            (pin, int(bits, 2) if bits.isdigit() else bits)
            for pin, begin, end in self._places
            if (bits := after[begin:end]) != before[begin:end]
        ]

    def _entries(self, written: int) -> list[str]:
        size, entries = self._entry_bits, []
        for page in range(self._taken // PAGE, (written - 1) // PAGE + 1):
            if (index := page % PAGES) not in self._pages:
                self._pages[index] = self.bus.ring[index]
            text = str(self._pages[index].value)
            first, stop = max(self._taken - page * PAGE, 0), min(written - page * PAGE, PAGE)
            entries += [text[(PAGE - 1 - n) * size : (PAGE - n) * size] for n in range(first, stop)]
        return entries


class CycleMonitor(RecorderMonitor):
    """Publishes `ocp_i` once for each switching cycle that the harness marks."""

    def _recv(self, transaction: list[Change]) -> None:
        known = ((time_ns, value) for time_ns, _, value in transaction if isinstance(value, int))
        super()._recv([(time_ns, OCP_CYCLE, value & 1) for time_ns, value in known])
