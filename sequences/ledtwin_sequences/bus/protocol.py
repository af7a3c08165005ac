"""The I2C protocol: addressing, and every way in which a transfer can go on or end."""

from ledtwin_sequences.bus.base import BusSequence, clocks
from ledtwin_sequences.wire import Wire, word_bytes

_GENERAL_CALL_RESET = (0x00, 0x06)
_TEN_BIT_HEADER = 0xF0


class I2cAddresses(BusSequence):
    """At each address that the straps give, the chip ignores all 127 others."""

    cost_s = 1.5

    async def body(self) -> None:
        for strap in range(len(self.bus.addresses)):
            await self.power_up(address=strap)
            register = self.scratch[0]
            await self.write(register.address, self.any_word())
            stray = (register.address, *self.unlike(register))
            for other in range(0x80):
                if other != self.address:
                    await self.call(other, stray)
            await self.bare_read()
            ours = self.address << 1
            for data in (
                _GENERAL_CALL_RESET,
                (_TEN_BIT_HEADER, self.address, *stray),
                (_TEN_BIT_HEADER, ours, *stray),
                (ours ^ 0x80, ours, *stray),
                (ours ^ 0x80, ours | 1, 0xFF, 0xFF),
            ):
                for acknowledge in (0, 1):
                    await self.send(self.wire().start().bits(clocks(data, acknowledge)).stop())
            await self.read_all()

    async def call(self, other: int, stray: tuple[int, ...]) -> None:
        """Write to another device and read from it, at length if its address is close."""
        close = (other ^ self.address).bit_count() == 1 or other in (0, *self.bus.addresses)
        wire = self.wire().start()
        wire.bits(clocks([other << 1, *(stray if close else ())], self.random.getrandbits(1)))
        await self.send(wire.restart().address(other, read=True).read(1 if close else 0).stop())


class I2cRepeatedStart(BusSequence):
    """Reads, writes and calls to other devices follow each other in every order, with no STOP."""

    smoke = True

    async def body(self) -> None:
        await self.power_on()
        parts = [self.pointer, self.value, self.fetch, self.stranger, self.call_only]
        for first in parts:
            for second in parts:
                wire = self.wire().start()
                for part in (first, second, self.random.choice(parts)):
                    part(wire)
                    wire.restart()
                self.pointer(wire)
                await self.send(self.then_read(wire).stop())
            await self.read_all()
        for register in self.scratch:
            # The settings' pins show whether a write waits for its STOP.
            wire = self.writing(register.address, *self.unlike(register))
            await self.send(wire.drive(0, None, 4 * self.reaction_ns).stop())
            await self.read(register.address)

    def pointer(self, wire: Wire) -> None:
        # Low enough for the reads that follow to stay among the registers, if the pointer moves.
        wire.address(self.address).write(self.random.choice(self.chip.registers[:2]).address)

    def value(self, wire: Wire) -> None:
        address = self.random.choice(self.scratch).address
        wire.address(self.address).write(address, *word_bytes(self.chip, self.any_word()))

    def fetch(self, wire: Wire) -> None:
        if self.usable(self.chip.registers[-1].address, 5) or not self.chip.assumed(
            "auto_increment"
        ):
            wire.address(self.address, read=True).read(self.size)
        else:
            self.pointer(wire)
            self.then_read(wire)

    def stranger(self, wire: Wire) -> None:
        other = self.address ^ 1 << self.random.randrange(7)
        wire.bits(clocks([other << 1, self.scratch[0].address, *self.random.randbytes(2)], 0))

    def call_only(self, wire: Wire) -> None:
        wire.address(self.address)


class I2cBursts(BusSequence):
    """Writes and reads of each length up to three registers, with bare reads and lone bytes."""

    cost_s = 1.0

    async def body(self) -> None:
        await self.power_on()
        for address in (*(register.address for register in self.chip.registers), 0xFE, 0xFF):
            for count in range(1, 3 * self.size + 1):
                words = -(-count // self.size)
                if not self.usable(address, words + 1):
                    continue
                await self.send(self.writing(address, *self.random.randbytes(count)).stop())
                await self.bare_read()
                await self.point(address)
                await self.send(self.reading(count).stop())
                await self.bare_read()
            await self.read_all()
        for register in self.scratch:
            # Where a register has two bytes, these must not be joined into a word.
            first, second = self.random.randbytes(2)
            await self.send(self.writing(register.address, first).stop())
            await self.send(self.writing(register.address, second).stop())
            await self.read(register.address)
        if self.has_flag and self.usable(self.flag_register, 3):
            await self.flags_in_bursts()

    async def flags_in_bursts(self) -> None:
        await self.power_cycle()
        for count in range(1, 3 * self.size + 1):
            await self.set_flag()
            await self.point(self.flag_register)
            await self.send(self.reading(count).stop())
            await self.read_flags()


class I2cEndings(BusSequence):
    """After a NACK or a STOP the chip lets clocks pass."""

    async def body(self) -> None:
        await self.power_on()
        for register in self.scratch:
            for word in (0, self.ones, self.any_word()):
                await self.write(register.address, word)
                for count in range(1, self.size + 1):
                    # The clocks after the NACK carry an ACK, which must not wake the chip again.
                    await self.point(register.address)
                    await self.send(self.reading(count).read(2).stop())
                if self.usable(register.address, 2):
                    # Acknowledged, the last byte leaves the chip sending as the controller stops.
                    await self.point(register.address)
                    await self.send(self.reading(0).read(self.size, ack_last=True).stop())
                data = (register.address, *self.unlike(register))
                for strays in (clocks(data[1:]), self.write_clocks(*data)):
                    await self.send(self.writing(register.address).stop().bits(strays).stop())
                await self.read(register.address)


class I2cCutBytes(BusSequence):
    """A START or a STOP comes at every clock of a write, a read, and a read of the flags."""

    cost_s = 3.0

    async def body(self) -> None:
        await self.power_on()
        register, elsewhere = self.scratch
        await self.send(self.wire().start().drive(1, 1, self.bus.free_ns))
        for restart in (False, True):
            for count in range(9 * (2 + self.size) + 1):
                await self.point(elsewhere.address)
                levels = self.write_clocks(register.address, *self.unlike(register))
                await self.cut(levels[:count], restart)
                if not restart:  # only a target that missed the STOP takes the remaining clocks
                    stopped = self.wire().start().bits(levels[:count]).stop()
                    await self.send(stopped.bits(levels[count:]).stop())
                await self.read(register.address)
            # The controller can only cut in where the chip sends a 1.
            for word in (self.ones, self.any_word()):
                await self.write(register.address, word)
                for count in range(0 if word == self.ones else 8, len(self.read_clocks()) + 1):
                    await self.point(register.address)
                    await self.cut(self.read_clocks()[:count], restart)
            if self.has_flag:
                await self.cut_flag_reads(restart)
        await self.read_all()

    async def cut_flag_reads(self, restart: bool) -> None:
        await self.write(self.flag_register, self.ones)
        for count in range(8, len(self.read_clocks()) + 1):
            await self.set_flag()
            await self.point(self.flag_register)
            await self.cut(self.read_clocks()[:count], restart)
            await self.read_flags()

    async def cut(self, levels: list[int], restart: bool) -> None:
        """End a transfer early. The read that follows shows the pointer, and a target in step."""
        wire = self.wire().start().bits(levels)
        await self.send(
            (self.then_read(wire) if restart else self.reading(wire=wire.stop())).stop()
        )
