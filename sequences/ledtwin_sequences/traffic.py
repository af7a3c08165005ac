"""The transfers of a busy bus.

They come back to back just after each step of the test, and ever more rarely while it waits. So a
timer of any length meets some fifty of them, and a long wait stays cheap to simulate.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import cycle
from typing import TYPE_CHECKING

from ledtwin.chip.description import Field
from ledtwin.chip.vocabulary import SETTING_PINS
from ledtwin.units import MS, US
from ledtwin_sequences.items import I2cItem
from ledtwin_sequences.wire import Timing, Wire, bits_of, word_bytes

if TYPE_CHECKING:
    from ledtwin_sequences.base import ChipSequence

SPARE_ROLES = tuple(role for role in SETTING_PINS.values() if role != "switching_rate")
_GAP_SHARE = 0.1  # a gap is at most this share of the time since the test's last step
_LONGEST_GAP_NS = 15 * MS
_LOOK_NS = 200 * US  # how often it looks for a new step during a gap
_STRANGERS = range(0x08, 0x78)  # the addresses that I2C does not reserve

Parts = tuple[Wire, Wire]  # of a transfer: up to where SCL may be held low, and the rest


class Traffic:
    def __init__(self, seq: ChipSequence, fields: Sequence[Field]) -> None:
        self.wanted = True  # False lets `run` end after the transfer in progress
        self._seq, self._chip, self._state = seq, seq.chip, seq.bench.state
        self._random = seq.bench.stream(f"{seq.name}/traffic")
        self._polled = cycle(self._chip.registers)
        self._refreshed = cycle([each for each in self._chip.registers if each.writable] or [None])
        self._changed = cycle(fields or [None])
        self._read_at: dict[int, int] = {}  # when each register was last read
        self._steps, self._stepped_ns = self._test_steps(), seq.now

    async def run(self) -> None:
        """A third of the transfers spend their gap stalled, so the bus is often not free."""
        kinds: list[Callable[[], Parts]] = [self._poll, self._refresh, self._stranger, self._change]
        for kind in cycle(kinds):
            stalls = self._random.random() < 1 / 3
            async with self._seq.bench.hold_bus(self._seq.bench.task()):
                if not self.wanted:
                    return
                head, tail = kind()
                await self._send(head.drive(0, None, 0) if stalls else head)
                if stalls:
                    await self._gap()
                await self._send(tail.stop())
            if not stalls:
                await self._gap()

    def _test_steps(self) -> object:
        """Something that differs after each step of the test."""
        state = self._state
        faults = state.low_strings, state.high_strings, frozenset(state.forced)
        return state.accesses, state.dim_began_ns, state.powered_ns, len(state.low_pins), faults

    async def _gap(self) -> None:
        seq = self._seq
        longest_ns = min(_GAP_SHARE * (seq.now - self._stepped_ns), _LONGEST_GAP_NS)
        ends_ns = seq.now + round(self._random.uniform(0, longest_ns))
        while (steps := self._test_steps()) == self._steps and self.wanted and seq.now < ends_ns:
            await seq.bench.sleep(min(ends_ns - seq.now, _LOOK_NS))
        if steps != self._steps:
            self._steps, self._stepped_ns = steps, seq.now

    async def _send(self, wire: Wire) -> None:
        await self._seq._send("i2c", I2cItem.make(wire=wire))

    def _wires(self) -> Parts:
        timing = Timing.usual(self._seq.bus, self._random)
        return Wire(timing).start(), Wire(timing)

    def _poll(self) -> Parts:
        return self._read(next(self._polled).address)

    def _read(self, address: int) -> Parts:
        seq = self._seq
        if seq.powered and seq.now >= seq.powered_ns + self._chip.timers.ready.latest:
            self._read_at[address] = seq.now
        head, tail = self._wires()
        tail.restart().address(seq.address, read=True).read(seq.bus.register_bytes)
        return head.address(seq.address).write(address), tail

    def _refresh(self) -> Parts:
        register = next(self._refreshed)
        return self._write(register.address, 0) if register else self._poll()

    def _change(self) -> Parts:
        field = next(self._changed)
        if field is None:
            return self._refresh()
        return self._write(field.address, self._random.randrange(1, 1 << field.width) << field.lsb)

    def _write(self, address: int, flipped: int) -> Parts:
        """Write what a register holds, but for some bits. Where that is not safe, read it."""
        seq, start = self._seq, self._chip.roles.get("burn_start")
        word = seq.mirror(address) ^ flipped
        if self._chip.has("fuses") and self._read_at.get(address, -1) < self._state.powered_ns:
            return self._read(address)  # it may have been burnt
        if start and start.address == address and start.extract(word):
            return self._read(address)  # a 0 may end the burn, and a 1 may begin another
        head, tail = self._wires()
        return head.address(seq.address).write(address), tail.write(*word_bytes(self._chip, word))

    def _stranger(self) -> Parts:
        """A write or a read that another device acknowledges. Its data looks meant for the chip."""
        random, bus = self._random, self._seq.bus
        address = random.choice([each for each in _STRANGERS if each not in bus.addresses])
        data = [self._seq.address << 1, random.choice(self._chip.registers).address]
        reads = random.getrandbits(1)
        head, tail = self._wires()
        head.bits([*bits_of(address << 1 | reads), 0])
        for byte in data:
            tail.bits([*bits_of(byte), 0])
        return head, tail.bits([*bits_of(random.getrandbits(8)), reads])
