"""The I2C protocol: addressing, and every way in which a transfer can go on or end."""

from ledtwin_sequences.bus.base import BusSequence, clocks
from ledtwin_sequences.wire import Wire, word_bytes

_GENERAL_CALL_RESET = (0x00, 0x06)
_TEN_BIT_HEADER = 0xF0
_MOST_STARTS = 16  # registers at which bursts begin


class I2cAddresses(BusSequence):
    """At each address that the straps give, the chip ignores all 127 others."""

    cost_s = 1.5

    async def body(self) -> None:
        for strap in range(len(self.bus.addresses)):
            await self.power_up(address=strap)
            register = self.scratch[0]
            await self.write(register.address, self.any_word())
            stray = (*self.pointing(register.address), *self.unlike(register))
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
            await self.read_near(self.scratch[0])
        for register in self.scratch:
            # The settings' pins show whether a write waits for its STOP.
            wire = self.writing(register.address, *self.unlike(register))
            await self.send(wire.drive(0, None, 4 * self.reaction_ns).stop())
            await self.read(register.address)

    def pointer(self, wire: Wire) -> None:
        # Low enough for the reads that follow to stay among the registers, if the pointer moves.
        wire.address(self.address).write(
            *self.pointing(self.random.choice(self.chip.registers[:2]).address)
        )

    def value(self, wire: Wire) -> None:
        address = self.random.choice(self.scratch).address
        wire.address(self.address).write(
            *self.pointing(address), *word_bytes(self.chip, self.any_word())
        )

    def fetch(self, wire: Wire) -> None:
        if self.usable(self.chip.registers[-1].address, 5) or not self.may_step:
            wire.address(self.address, read=True).read(self.size)
        else:
            self.pointer(wire)
            self.then_read(wire)

    def stranger(self, wire: Wire) -> None:
        other = self.address ^ 1 << self.random.randrange(7)
        wire.bits(
            clocks(
                [other << 1, *self.pointing(self.scratch[0].address), *self.random.randbytes(2)], 0
            )
        )

    def call_only(self, wire: Wire) -> None:
        wire.address(self.address)


class I2cBursts(BusSequence):
    """Writes and reads of each length up to three registers, with bare reads and lone bytes."""

    cost_s = 1.0

    async def body(self) -> None:
        await self.power_on()
        rules = self.pointer_rules
        if self.may_step:
            await self.pointer_edges()
        starts = self.starts()
        for address in (*starts, rules.largest - 1, rules.largest):
            for count in range(1, 3 * self.size + 1):
                words = -(-count // self.size)
                if not self.usable(address, words + 1):
                    continue
                await self.send(self.writing(address, *self.random.randbytes(count)).stop())
                await self.bare_read()
                await self.point(address)
                await self.send(self.reading(count).stop())
                await self.bare_read()
            for other in starts:
                await self.read(other)
        if len(starts) < len(self.tested):
            await self.read_all()
        for register in self.scratch:
            # Where a register has two bytes, these must not be joined into a word.
            first, second = self.random.randbytes(2)
            await self.send(self.writing(register.address, first).stop())
            await self.send(self.writing(register.address, second).stop())
            await self.read(register.address)
        if self.has_flag and self.usable(self.flag_register, 3):
            await self.flags_in_bursts()

    def starts(self) -> list[int]:
        """Every register's address; of a large map, its ends, some ends of gaps and some others."""
        every = [register.address for register in self.tested]
        if len(every) <= _MOST_STARTS:
            return every
        before_gaps = [address for address in every if not self.chip.register(address + 1)]
        self.random.shuffle(before_gaps)
        chosen = [
            *every[:2],
            *every[-2:],
            *before_gaps[:4],
            *self.random.sample(every, _MOST_STARTS),
        ]
        return sorted([*dict.fromkeys(chosen)][:_MOST_STARTS])

    async def pointer_edges(self) -> None:
        """Show each rule of the pointer, at registers that hold different values."""
        rules, registers = self.pointer_rules, self.tested or self.scratch
        top_bit = (self.bus.last_pointer + 1) // 2
        inner = self.scratch[0].address
        places = [inner, inner ^ top_bit, rules.last, rules.last ^ top_bit]
        places += [max(rules.last - 1, 0), rules.after(rules.last) + 1, self.bus.last_pointer]
        for _ in range(2):
            for register in (*registers[:3], *registers[-2:], *self.scratch):
                if self.usable(register.address):
                    await self.write(register.address, self.any_word())
            for place in (each & self.bus.last_pointer for each in places if self.usable(each, 6)):
                pointed = (self.address << 1, *self.bus.pointer(place))
                for words in (1, 3):
                    wire = self.wire().start().write(*pointed).restart()
                    wire.address(self.address, read=True).read(words * self.size)
                    await self.send(self.then_read(wire).stop())
                    await self.bare_read()
                wire = self.wire().start().write(*pointed, *self.random.randbytes(3 * self.size))
                await self.send(self.then_read(wire).stop())
                for register in (*registers[:2], registers[-1]):
                    await self.read(register.address)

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
            for count in range(9 * (1 + self.bus.pointer_bytes + self.size) + 1):
                await self.point(elsewhere.address)
                levels = self.write_clocks(register.address, *self.unlike(register))
                # Half of a pointer leaves it unknown, and a read from there may have any effect.
                halved = self.bus.pointer_bytes > 1 and 16 <= count <= 26
                await self.cut(levels[:count], restart, register.address if halved else None)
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
            if not restart:  # the cut read must not clear a later fault once SCL moves again
                await self.set_flag()
                await self.point(self.flag_register)
                await self.send(self.wire().start().bits(self.read_clocks()[:count]).stop())
                await self.set_flag()
                await self.read_flags()

    async def cut(self, levels: list[int], restart: bool, address: int | None = None) -> None:
        """End a transfer early. The read that follows shows the pointer, and a target in step."""
        wire = self.wire().start().bits(levels)
        if restart:
            self.then_read(wire, address)
        elif address is None:
            self.reading(wire=wire.stop())
        else:
            self.then_read(self.writing(address, wire=wire.stop()))
        await self.send(wire.stop())
