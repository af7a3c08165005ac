"""A controller, a monitor and the protocol checks on two lines, for a plain cocotb test."""

import logging
from collections.abc import Callable, Iterable
from random import Random

import cocotb
from cocotb.triggers import Lock, ReadOnly, Timer

from ledtwin.chip.description import Bus
from ledtwin.errors import InputError
from ledtwin.i2c import Decoder, Symbol
from ledtwin.i2c_modes import i2c_limits
from ledtwin.units import MS
from ledtwin_sequences.wire import Reply, Step, Timing, Wire
from ledtwin_tb.agents.i2c_player import play
from ledtwin_tb.agents.i2c_transfers import Gatherer, I2cTransfer
from ledtwin_tb.i2c.pins import I2cLines, open_lines
from ledtwin_tb.i2c.protocol import ProtocolChecker, Violation
from ledtwin_tb.simulator import first, now

_log = logging.getLogger("bench.i2c")


class I2cProtocolError(AssertionError):
    """The design broke a rule of the bus."""


class Nack(AssertionError):
    """`read` or `write` was not acknowledged. Use `send` where that is expected."""


class I2cPinBus:
    """A violation raises at once, and so fails the test, unless `strict` is False.

    The checks begin with the first waveform sent or, if it only listens, once both lines are high.
    """

    def __init__(
        self,
        lines: I2cLines,
        limits: Bus | None = None,
        *,
        timing: Timing | None = None,
        max_stretch_ns: int = 25 * MS,
        strict: bool = True,
    ) -> None:
        self.limits = limits or i2c_limits()
        self.timing = timing  # None: a new ordinary timing for each transfer
        self.max_stretch_ns, self.strict = max_stretch_ns, strict
        self.transfers: list[I2cTransfer] = []
        self.on_symbol: list[Callable[[Symbol], None]] = []
        self.on_transfer: list[Callable[[I2cTransfer], None]] = []
        self._driven, self._checking = lines.driven, False
        self._scl, self._sda = open_lines(lines)
        self._seen = 0  # violations that were let pass
        self._checker = ProtocolChecker(self.limits)
        self._decoder, self._gatherer = Decoder(self.limits.max_spike_ns), Gatherer()
        self._random, self._lock = Random(cocotb.RANDOM_SEED), Lock()
        _log.setLevel(_log.level or logging.INFO)
        cocotb.start_soon(self._monitor())

    @property
    def violations(self) -> list[Violation]:
        return self._checker.violations

    def wire(self, timing: Timing | None = None) -> Wire:
        """An empty waveform, to draw on and `send`."""
        return Wire(timing or self.timing or Timing.usual(self.limits, self._random))

    async def send(self, wire: Wire) -> Reply:
        """Play any waveform. A NACK does not stop it."""
        if not self._driven:
            raise InputError(
                "these I2cLines can only listen: give sda_pull, or scl_out and sda_out"
            )
        reply = Reply()
        async with self._lock:
            if not self._checking:  # the design and the monitor see an idle bus first
                await Timer(wire.timing.free_ns or 1, "ns")
                self._checking = True
                self._observe()
            await play(wire, reply, self._put)
        return reply

    async def write(self, address: int, data: Iterable[int]) -> None:
        """Write bytes to a target."""
        await self._acknowledged(self.wire().start().address(address).write(*data), address)

    async def read(self, address: int, count: int, pointer: Iterable[int] = ()) -> bytes:
        """Read bytes from a target, after writing `pointer` and a repeated START if it is given."""
        wire = self.wire().start()
        if pointer := tuple(pointer):
            wire.address(address).write(*pointer).restart()
        return await self._acknowledged(wire.address(address, read=True).read(count), address)

    async def _acknowledged(self, wire: Wire, address: int) -> bytes:
        reply = await self.send(wire.stop())
        if not reply.acked:
            place = reply.acks.index(False)
            raise Nack(
                f"{address:#04x} did not acknowledge "
                + (f"byte {place}" if place else "its address")
            )
        return reply.data

    async def _put(self, segments: Iterable[list[Step]]) -> str:
        levels, free = "", True
        for segment in segments:
            for scl, sda, ns, sample in segment:
                await self._drive(scl, sda, ns)
                levels += self._sda.level if sample else ""
                free = levels[-1] == "1" if sample == "free" else free
            if not free:
                break
        return levels

    async def _drive(self, scl: int, sda: int | None, ns: int) -> None:
        rises = scl > self._scl.own
        self._scl.set(scl)
        self._sda.set(self._sda.own if sda is None else sda)
        began_ns = now()
        if ns:
            await Timer(ns, "ns")
        if rises and ns > self.limits.max_spike_ns:
            await self._outlast_stretch(began_ns, ns)

    async def _outlast_stretch(self, released_ns: int, high_ns: int) -> None:
        """If the target has held SCL low, give the clock its whole high time after that."""
        end_ns = released_ns + self.max_stretch_ns
        while self._scl.level == "0" and now() < end_ns:
            await first(self._scl.changed.wait(), Timer(end_ns - now(), "ns"))
        rose_ns = now() if self._scl.level == "0" else self._scl.rose_ns
        if self._scl.level == "0" or rose_ns > end_ns:
            text = f"the target held SCL low for more than {self.max_stretch_ns} ns"
            self.violations.append(Violation(now(), "stretch", text))
            self._raise()
        if rose_ns + high_ns > now():
            await Timer(rose_ns + high_ns - now(), "ns")

    async def _monitor(self) -> None:
        changes = (self._scl.changed, self._sda.changed)
        while True:
            await ReadOnly()
            self._observe()
            # An edge is certain once it has outlasted a spike.
            settled = Timer(self.limits.max_spike_ns + 1, "ns")
            if await first(settled, *(event.wait() for event in changes)) is settled:
                self._publish(self._decoder.flush(now()))
                await first(*(event.wait() for event in changes))

    def _observe(self) -> None:
        levels = {"SCL": self._scl.level, "SDA": self._sda.level}
        self._checking |= not self._driven and set(levels.values()) == {"1"}
        if not self._checking:
            return
        if unknown := [line for line, level in levels.items() if level == "X"]:
            self._checker.unknown(now(), unknown[0])
            self._raise()
            return
        scl, sda = map(int, levels.values())
        own = (self._scl.own, self._sda.own) if self._driven else None
        self._checker.observe(now(), scl, sda, own)
        pulled = self._driven and self._sda.own > sda
        self._publish(self._decoder.feed(now(), scl, sda, pulled))

    def _publish(self, symbols: list[Symbol]) -> None:
        for symbol in symbols:
            self._checker.follow(symbol)
            for hear_symbol in self.on_symbol:
                hear_symbol(symbol)
            if transfer := self._gatherer.add(symbol):
                _log.info("%s", transfer.text)
                self.transfers.append(transfer)
                for hear in self.on_transfer:
                    hear(transfer)
        self._raise()

    def _raise(self) -> None:
        if self.strict and len(self.violations) > self._seen:
            raise I2cProtocolError(str(self.violations[self._seen]))
        self._seen = len(self.violations)
