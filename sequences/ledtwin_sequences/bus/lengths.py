"""Transfers that are far longer than usual, in bytes or in time."""

from ledtwin.units import MS
from ledtwin_sequences.bus.base import BusSequence, clocks
from ledtwin_sequences.procedures.settings import Settings
from ledtwin_sequences.wire import Wire, word_bytes

_LONG = 260  # more than eight bits can count
_BURST_BYTES = 2 * _LONG  # so that a count of words wraps too, or one of nine bits
_MIXED = 0x6A55  # each byte has zeros and ones, and the two differ
_STALL_NS = (36 * MS, 38 * MS)  # SMBus lets a target give up after 35 ms; I2C does not
_LONG_STALL_NS = 110 * MS  # more than 20 bits count at 10 MHz, or 13 at 100 kHz


class I2cLongBursts(BusSequence):
    """A write, a read, another device's transfer and a chain of STARTs, each over 256 long."""

    cost_s = 1.5

    async def body(self) -> None:
        await self.power_on()
        register = self.scratch[0]
        words = _BURST_BYTES // self.size + self.random.randrange(8)
        while not self.usable(register.address, words + 1) and words > 1:
            words -= 1
        data = self.random.randbytes(words * self.size)
        await self.set_flag()
        await self.send(self.writing(register.address, *data).stop())
        await self.bare_read()
        await self.read_all()
        await self.set_flag()
        await self.point(register.address)
        await self.send(self.reading(words * self.size).stop())
        await self.bare_read()
        await self.read_all()
        # A target that loses count takes one of these bytes for its address.
        lookalikes = [self.address << 1] * _LONG
        stranger = clocks([(self.address ^ 0x40) << 1, *lookalikes], acknowledge=0)
        await self.send(self.wire().start().bits(stranger).stop())
        wire = self.writing(register.address)
        for _ in range(_LONG):
            wire.restart().address(self.address)
        await self.send(self.then_read(wire).stop())


class I2cStalls(BusSequence):
    """The controller stalls for over 35 ms in each kind of slot, with SCL low and with it high."""

    cost_s = 1.0

    async def body(self) -> None:
        await self.power_on()
        if self.chip.is_device:
            await self._four_stalls()
            return
        settings = Settings(self)
        # The slowest switching clock is the cheapest to simulate.
        await settings.prefer(switching_rate=min(settings.numbers("switching_rate"), default=None))
        register = next(
            (r for r in self.scratch if not self._sets_rate(r.address)), self.scratch[0]
        )
        for scl in (0, 1):
            write = self.write_clocks(register.address, *self.unlike(register))
            await self._stalled(write, scl, self._slots(len(write)))
            await self.read(register.address)
            await self.write(register.address, _MIXED & self.ones)
            sent = word_bytes(self.chip, self.mirror(register.address))[0]
            slots = {9 + self._bit_with(sent, 0), 9 + self._bit_with(sent, 1), 17}
            slots |= {slot for slot in self._slots(len(self.read_clocks())) if slot > 17}
            await self.point(register.address)
            await self._stalled(self.read_clocks(), scl, slots)
        await self.point(register.address)
        await self.wait(_LONG_STALL_NS)  # the pointer outlasts an idle bus
        wire = self.reading(0).drive(0, None, _LONG_STALL_NS)
        await self.send(wire.read(self.size).stop())
        write = self.write_clocks(register.address, *self.unlike(register))
        released = write.index(1) + 1  # both lines are high, as on an idle bus
        wire = self.wire().start().bits(write[:released]).drive(1, None, _LONG_STALL_NS)
        await self.send(wire.bits(write[released:]).stop())
        await self.read_all()

    async def _four_stalls(self) -> None:
        """A device's clock never stops, so it gets one stall at each level of SCL and SDA."""
        register = self.scratch[0]
        write = self.write_clocks(register.address, *word_bytes(self.chip, 0))
        await self._stalled(write, 1, {write.index(1)})  # both lines are high
        await self._stalled(write, 0, {12, len(write) - 1})
        await self.point(register.address)
        await self._stalled(self.read_clocks(), 1, {10})  # it holds SDA
        await self.read_near(register)

    def _sets_rate(self, address: int) -> bool:
        field = self.chip.roles.get("switching_rate")
        return field is not None and field.address == address

    def _slots(self, length: int) -> set[int]:
        """A data bit and the acknowledge of each byte."""
        firsts = range(0, length, 9)
        return {first + bit for first in firsts for bit in (self.random.randrange(1, 7), 8)}

    def _bit_with(self, byte: int, level: int) -> int:
        return next((n for n in range(1, 7) if byte >> 7 - n & 1 == level), 1)

    async def _stalled(self, levels: list[int], scl: int, slots: set[int]) -> None:
        """Send a transfer that stalls in these clocks: before SCL rises, or after."""
        wire = self.wire().start()
        for index, level in enumerate(levels):
            if index in slots and not scl:
                self._stall(wire, 0)
            wire.bits([level])
            if index in slots and scl:
                self._stall(wire, 1)
        await self.send(wire.stop())

    def _stall(self, wire: Wire, scl: int) -> None:
        wire.drive(scl, None, self.random.randint(*_STALL_NS))
