"""The register file: defaults, storage, read-only bits and address decoding."""

from ledtwin_sequences.bus.base import BusSequence


class ResetValues(BusSequence):
    """Every register shows its default after each kind of power reset, whatever it held."""

    smoke = True

    async def body(self) -> None:
        await self.power_on()
        await self.bare_read()
        await self.read_all()
        for source in ("en", "supply"):
            for register in self.readable:
                await self.write(register.address, register.reset ^ self.ones)
            await self.read_all()
            await self.power_down(by=source)
            # Nothing answers now, and nothing is stored.
            await self.write(self.scratch[1].address, self.any_word())
            await self.read(self.scratch[1].address)
            await self.power_cycle()
            await self.bare_read()
            await self.read_all()


class RegisterReadWrite(BusSequence):
    """Every code of every field, the reserved ones too, and random words, are written and read."""

    smoke = True

    async def body(self) -> None:
        await self.power_on()
        for field in self.chip.fields.values():
            if field.writable and field.width <= 4 and not field.untested:
                for code in self.random.sample(range(1 << field.width), 1 << field.width):
                    await self.write(field.name, code)
                    await self.read(field.name)
        for _ in range(12):
            for register in self.random.choices(self.readable, k=3):
                await self.write(register.address, self.any_word())
            await self.read_all()
            await self.wait(self.random.randrange(50_000))


class RegisterBitBash(BusSequence):
    """A lone 1 and a lone 0 walk through every register, and no other register may follow."""

    cost_s = 1.5

    async def body(self) -> None:
        await self.power_on()
        for register in self.readable:
            for background in (0, self.ones):
                for bit in range(8 * self.size):
                    await self.write(register.address, background ^ 1 << bit)
                    await self.read(register.address)
                await self.write(register.address, background)
                await self.read_near(register)
            await self.write(register.address, register.reset)
        if not self.is_small:
            await self.read_all()


class ReadOnlyBits(BusSequence):
    """Writes neither set nor clear read-only bits, and only reading a flag clears it."""

    async def body(self) -> None:
        await self.power_on()
        for register in self.readable:
            if register.writable == self.ones:
                continue
            for word in (self.ones, 0, register.reset ^ self.ones, self.any_word()):
                await self.write(register.address, word)
                await self.read(register.address)
                await self.set_flag()
                await self.write(register.address, word)
                await self.read(register.address)
                await self.read_flags()
            await self.write(register.address, register.reset)
        if self.has_flag:
            await self.near_misses()
        elif all(register.writable == self.ones for register in self.readable):
            await self.read_all()

    async def near_misses(self) -> None:
        flags = self.flag_register
        await self.set_flag()
        others = {register.address for register in self.readable}
        for address in sorted((others | {flags ^ 1 << bit for bit in range(8)}) - {flags}):
            if self.usable(address):
                await self.read(address)
        await self.point(flags)
        await self.send(self.wire().start().address(self.address ^ 0x40, True).read(2).stop())
        await self.bare_read()
        await self.read_flags()


class RegisterAliasing(BusSequence):
    """No register answers at an address that differs from its own in one bit."""

    async def body(self) -> None:
        await self.power_on()
        await self.fill()
        for register in self.readable:
            for bit in range(self.pointer_rules.largest.bit_length()):
                if self.usable(alias := register.address ^ 1 << bit):
                    await self.write(alias, self.mirror(register.address) ^ self.ones)
                    await self.read(alias)
                    await self.read(register.address)
            await self.read_near(register)
        for _ in range(0 if self.is_small else 3):  # for registers that share storage by any rule
            await self.fill()
            await self.read_all()


class UnmappedRegisters(BusSequence):
    """Addresses without a register are written and read, and change no register.

    With a pointer of one byte that is all of them. With two, it is those beside a register, and a
    sample of the rest.
    """

    cost_s = 3.0

    async def body(self) -> None:
        await self.power_on()
        unmapped = [a for a in self._addresses() if not self.chip.register(a) and self.usable(a)]
        if not unmapped:
            await self.read_all()
        self.random.shuffle(unmapped)
        batch = max(32, len(unmapped) // 8)
        for first in range(0, len(unmapped), batch):
            # The registers hold one pattern and the strays its opposite, so a leak shows both ways.
            pattern = self.any_word() | 1 << self.random.randrange(8)
            for register in self.readable:
                await self.write(register.address, pattern)
            for address in unmapped[first : first + batch]:
                await self.write(address, pattern ^ self.ones)
                await self.read(address)
            # A refused pointer leaves the old one in place.
            await self.point(self.random.choice(self.readable).address)
            await self.point(unmapped[first])
            await self.bare_read()
            await self.read_all()

    def _addresses(self) -> list[int]:
        largest = self.pointer_rules.largest
        if largest <= 0xFF:
            return list(range(largest + 1))
        beside = {r.address + step & largest for r in self.readable for step in (-1, 1)}
        return sorted({0, largest, *beside, *self.random.sample(range(largest), 256)})
