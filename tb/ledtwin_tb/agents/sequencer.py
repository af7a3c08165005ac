"""Sequencers that several sequences can share, and that survive one being cancelled."""

from asyncio import CancelledError
from collections import deque
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from typing import Any

from cocotb.task import Task, current_task
from cocotb.triggers import Event
from pyuvm import uvm_component, uvm_sequence_item, uvm_sequencer

from ledtwin_sequences.items import I2cItem
from ledtwin_sequences.wire import Wire


class Sequencer(uvm_sequencer):
    def __init__(self, name: str, parent: uvm_component | None = None) -> None:
        super().__init__(name, parent)
        self.items = 0  # how many have been started
        self.ready: Callable[[], Awaitable[None]] | None = None  # no item starts before it

    async def start_item(self, item: uvm_sequence_item) -> None:
        if self.ready:
            await self.ready()
        self.items += 1
        try:
            await super().start_item(item)
        except CancelledError:
            # pyuvm's driver would wait for this item's finish_item for ever.
            item.withdrawn = True
            item.item_ready.set()
            raise


class OwnedLock:
    """A lock that its owner may take again. Others get it in the order in which they asked."""

    def __init__(self) -> None:
        self.owner: object = None
        self._depth = 0
        self._waiting: deque[tuple[object, Event]] = deque()

    async def acquire(self, owner: object) -> None:
        if self.owner is None or self.owner is owner:
            self.owner, self._depth = owner, self._depth + 1
            return
        request = (owner, Event())
        self._waiting.append(request)
        try:
            await request[1].wait()
        except CancelledError:
            if request[1].is_set():
                self.release()
            else:
                self._waiting.remove(request)
            raise

    def keep(self) -> None:
        """Take it once more, for its present owner."""
        self._depth += 1

    def release(self) -> None:
        self._depth -= 1
        if self._depth == 0:
            self.owner = self._waiting[0][0] if self._waiting else None
            for request in [each for each in self._waiting if each[0] is self.owner]:
                self._waiting.remove(request)
                self._depth += 1
                request[1].set()


class I2cSequencer(Sequencer):
    """Gives the bus to one owner at a time, from a START to its STOP.

    An owner is the task in which a sequence was started. So sequences that run in series are one
    owner, with the steps that they fork, and sequences that run side by side are not.
    """

    def __init__(self, name: str, parent: uvm_component | None = None) -> None:
        super().__init__(name, parent)
        self._bus = OwnedLock()
        self._step = OwnedLock()  # among the tasks of the bus's owner
        self._sda = self._scl = 1  # the controller's outputs, after the last waveform
        self._started = False  # a START has had no STOP yet
        self._open_for: Task[Any] | None = None  # who keeps the bus, having left it busy
        self._last: Wire | None = None
        self._abandoned = False  # the owner ended and left the bus busy

    @property
    def in_access(self) -> bool:
        """Whether the running task is inside `access`."""
        return self._step.owner is current_task()

    @asynccontextmanager
    async def hold(self, owner: object = None) -> AsyncIterator[None]:
        """Keep other owners off the bus."""
        await self._bus.acquire(self._bus.owner if self.in_access else owner or current_task())
        try:
            yield
        finally:
            self._bus.release()

    @asynccontextmanager
    async def access(self, owner: object = None) -> AsyncIterator[None]:
        """Keep every other task off the bus, and begin once all earlier waveforms are over."""
        await self.begin_access(owner)
        try:
            yield
        finally:
            self.end_access()

    async def start_item(self, item: I2cItem) -> None:
        await self.begin_access()
        try:
            await super().start_item(item)
        except CancelledError:
            self.end_access()
            raise

    async def finish_item(self, item: I2cItem) -> None:
        try:
            self._follow(item.wire)
            await super().finish_item(item)
        finally:
            self.end_access()

    async def begin_access(self, owner: object = None) -> None:
        nested = self.in_access
        async with self.hold(owner):
            await self._step.acquire(current_task())
            self._bus.keep()
        if nested:
            return
        try:
            if (playing := self.seq_item_export.current_item) is not None:
                await playing.finish_condition.wait()  # its sender was cancelled
            if self._abandoned and self._last:
                self._abandoned = False
                stop = I2cItem.make(wire=Wire(self._last.timing).stop())
                await self.start_item(stop)
                await self.finish_item(stop)
        except CancelledError:
            self.end_access()
            raise

    def end_access(self) -> None:
        self._step.release()
        self._bus.release()

    def _follow(self, wire: Wire) -> None:
        """Keep the bus for its owner if the waveform leaves it busy, and give it up if not."""
        self._last = wire
        for segment in wire.segments:
            for scl, sda, _, _ in segment:
                sda = self._sda if sda is None else sda
                if scl and self._scl and sda != self._sda:
                    self._started = not sda
                self._scl, self._sda = scl, sda
        busy, owner = self._started or not (self._scl and self._sda), self._bus.owner
        if busy and self._open_for is None and isinstance(owner, Task):
            self._open_for = owner
            self._bus.keep()
            if owner.done():
                self._abandon(owner)
            else:
                # Awaiting the task instead would make cocotb drop any exception that it raises.
                owner._add_done_callback(self._abandon)
        elif not busy and self._open_for is not None:
            self._open_for = None
            self._bus.release()

    def _abandon(self, owner: Task[Any]) -> None:
        if self._open_for is owner:
            self._open_for, self._abandoned = None, True
            self._bus.release()
