"""What the chip meets on a bus that it shares: preambles, and transfers ended in an acknowledge."""

from collections.abc import Iterator

from ledtwin.chip.i2c_modes import FAST_MODE_KHZ
from ledtwin_sequences.bus.base import MASTER_CODES, BusSequence, clocks
from ledtwin_sequences.wire import Timing, Wire

_START_BYTE = 0x01
_DEVICE_ID = 0xF8
_SMBUS_ADDRESSES = (0x08, 0x0C, 0x61)  # the host, the alert response and address resolution


class I2cPreambles(BusSequence):
    """The START byte, each master code and each other reserved address comes before an access.

    Nobody acknowledges it, and the access follows after a repeated START, with no STOP between.
    """

    async def body(self) -> None:
        await self.power_on()
        await self.set_flag()  # which a target that answers the alert response would report
        reserved = [*range(0x10), *range(0xF0, 0x100)]
        reserved += [address << 1 | read for address in _SMBUS_ADDRESSES for read in (0, 1)]
        for first in (byte for byte in reserved if byte >> 1 != self.address):
            wire = self._preamble(first)
            if first == _DEVICE_ID:
                wire.write(self.address << 1).restart().write(_DEVICE_ID | 1).read(3)
            await self._access(wire)
        for first in (_START_BYTE, self.random.choice(MASTER_CODES)):
            await self.send(self.then_read(self._preamble(first)).stop())
            # Without the repeated START, what follows is not an address.
            register = self.scratch[0]
            stray = self.write_clocks(register.address, *self.unlike(register))
            await self.send(self._preamble(first).bits(stray).stop())
            await self.send(self._preamble(first).stop())
            await self.read_near(register)

    def _preamble(self, byte: int) -> Wire:
        """A master code is sent in Fast-mode, and the rest at the chip's highest speed."""
        if byte not in MASTER_CODES:
            return self.wire().start().write(byte)
        slower = max(self.bus.max_khz / FAST_MODE_KHZ, 1)
        wire = self.wire(Timing.usual(self.bus, self.random, slower)).start().write(byte)
        wire.timing = Timing.fastest(self.bus, "high", hold_ns=self.bus.low_ns // 4)
        return wire

    async def _access(self, wire: Wire) -> None:
        register = self.random.choice(self.scratch)
        wire.restart().address(self.address).write(
            *self.pointing(register.address), *self.unlike(register)
        )
        await self.send(self.then_read(wire, register.address).stop())


class I2cAcknowledgeSlots(BusSequence):
    """A STOP or a START comes in every acknowledge clock in which the chip leaves SDA free.

    A write, a read, or clocks with no START follow it. Where the chip acknowledges it holds SDA,
    so neither can be made there; `i2c_cut_bytes` has a controller that tries.
    """

    async def body(self) -> None:
        await self.power_on()
        register = self.scratch[1]
        for levels in self._up_to_an_acknowledge(register.address):
            for ending in ("START", "STOP", "STOP and START"):
                for reads in (False, True):
                    await self.point(register.address)
                    wire = self._ended(levels, ending)
                    write = self.write_clocks(register.address, *self.unlike(register))
                    wire.bits(self.read_clocks() if reads else write)
                    await self.send(self.reading(wire=wire.stop()).stop())
            await self.read_near(register)

    def _up_to_an_acknowledge(self, address: int) -> Iterator[list[int]]:
        """The controller's SDA in each transfer, up to the eighth bit of its last byte."""
        other = (self.address ^ 1 << self.random.randrange(7)) << 1
        for data in ([other], [other | 1], [other, address & 0xFF], [other, self.address << 1]):
            yield clocks(data, acknowledge=0)[:-1]
        words = 2 if self.usable(address, 4) else 1
        for count in range(1, min(words * self.size, self.size + 1) + 1):
            yield [*clocks([self.address << 1 | 1]), *clocks([0xFF] * count, acknowledge=0)[:-1]]

    def _ended(self, levels: list[int], ending: str) -> Wire:
        wire = self.wire().start().bits(levels)
        if ending == "START":
            return wire.restart()
        return wire.stop() if ending == "STOP" else wire.stop().start()
