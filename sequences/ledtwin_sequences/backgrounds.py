"""What may go on beside any test: a busy bus, a grounded one, and a DIM that jitters.

A test lists them in its `backgrounds`, or runs some of its steps `async with self.under(...)`.
One whose pins the chip lacks is passed over.
"""

from __future__ import annotations

from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ledtwin.errors import InputError
from ledtwin_sequences.steps.dim import set_jitter
from ledtwin_sequences.traffic import SPARE_ROLES, Traffic

if TYPE_CHECKING:
    from ledtwin_sequences.base import ChipSequence


class Background:
    """Subclass it to make one of your own."""

    def around(self, seq: ChipSequence) -> AbstractAsyncContextManager[None]:
        """Begin as the context is entered, and end as it is left."""
        raise NotImplementedError


@asynccontextmanager
async def under(self: ChipSequence, *backgrounds: Background) -> AsyncIterator[None]:
    """`async with` it to run some steps under these backgrounds."""
    async with AsyncExitStack() as stack:
        for background in backgrounds:
            if not isinstance(background, Background):
                raise InputError(f"{background!r} is no background, such as BusyBus()")
            await stack.enter_async_context(background.around(self))
        yield


@dataclass(frozen=True)
class BusyBus(Background):
    """Polls, writes of the same value, writes to other fields, and other devices' transfers.

    `fields` are those that it changes, by name or role. By default they are the analog settings
    that no timer and no sink depends on, and none on a board.
    """

    fields: tuple[str, ...] | None = None

    @asynccontextmanager
    async def around(self, seq: ChipSequence) -> AsyncIterator[None]:
        if not seq.has_bus:
            yield
            return
        spare = [
            role for role in SPARE_ROLES if role in seq.chip.roles and not seq.bench.state.board
        ]
        fields = [seq.chip.field(name) for name in (spare if self.fields is None else self.fields)]
        traffic = Traffic(seq, fields)
        job = seq.fork(traffic.run())
        seq.log("the bus is busy")
        try:
            yield
        finally:
            traffic.wanted = False
        await job
        seq.log("the bus is idle")


@dataclass(frozen=True)
class GroundedBus(Background):
    """SCL and SDA are held low, as on a board that does not use I2C. No START is made.

    With `scl` or `sda` false, only the other line is stuck low. SDA alone falls as a START.
    """

    scl: bool = True
    sda: bool = True

    @asynccontextmanager
    async def around(self, seq: ChipSequence) -> AsyncIterator[None]:
        if not seq.has_bus:
            yield
            return
        wire, scl, sda = seq.wire(), int(not self.scl), int(not self.sda)
        step_ns = wire.timing.free_ns
        await seq.send(wire.drive(scl, 1, step_ns).drive(scl, sda, step_ns))
        seq.bench.state.bus_grounded = True
        seq.log(f"the bus is grounded: SCL is {scl}, and SDA {sda}")
        try:
            yield
        finally:
            seq.bench.state.bus_grounded = False
        await seq.send(seq.wire().drive(scl, 1, step_ns).drive(1, 1, step_ns))
        seq.log("the bus is released")


@dataclass(frozen=True)
class JitteringDim(Background):
    """Each edge of DIM comes up to `ns` early, but by no more than a quarter of a pulse or gap."""

    ns: int = 150

    def __post_init__(self) -> None:
        if not (isinstance(self.ns, int) and self.ns >= 0):
            raise InputError(f"DIM's jitter is a whole number of ns from 0, not {self.ns!r}")

    @asynccontextmanager
    async def around(self, seq: ChipSequence) -> AsyncIterator[None]:
        before = seq.bench.state.dim_jitter_ns
        await set_jitter(seq, self.ns)
        try:
            yield
        finally:
            seq.bench.state.dim_jitter_ns = before
        await set_jitter(seq, before)
