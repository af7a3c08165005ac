"""What the tests of the bus and the registers share."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import ClassVar

from ledtwin.chip import reach
from ledtwin.chip.description import Register
from ledtwin.logic.pointer import PointerRules
from ledtwin_sequences.base import ChipSequence
from ledtwin_sequences.wire import Reply, Wire, bits_of, word_bytes

MASTER_CODES = range(0x08, 0x10)  # each begins a high-speed transfer
_SMALL_MAP = 8  # registers


class BusSequence(ChipSequence):
    """The base of the bus tests. `vin_prog_i` stays low, so no write can start a burn."""

    needs: ClassVar[tuple[str, ...]] = ("i2c",)
    subject: ClassVar[tuple[str, ...]] = ("sda_oe_o",)
    on_devices = True

    @property
    def size(self) -> int:
        """The bytes in a register."""
        return self.bus.register_bytes

    @property
    def ones(self) -> int:
        return (1 << 8 * self.size) - 1

    @cached_property
    def tested(self) -> list[Register]:
        """The registers to which a test may send any data."""
        return [r for r in self.chip.registers if not self.chip.spares(r.address)]

    @cached_property
    def readable(self) -> list[Register]:
        """Those, and the ones with some donttest bits, which `write` leaves as they are."""
        return [register for register in self.chip.registers if not register.is_skipped]

    @property
    def is_small(self) -> bool:
        return len(self.readable) <= _SMALL_MAP

    @cached_property
    def scratch(self) -> list[Register]:
        """The two registers that show the most of a transfer."""
        return reach.scratch(self.chip)

    @property
    def flag_register(self) -> int:
        return self.chip.field("flag_hot").address

    @property
    def has_flag(self) -> bool:
        """Whether `set_flag` does anything."""
        return self.chip.has("thermal", "role:flag_hot")

    async def power_on(self, *, wait: bool = True) -> None:
        """Power up at a random address, with straps that hold still."""
        strap = self.random.randrange(len(self.bus.addresses))
        await self.power_cycle(strap, wait=wait)

    async def power_cycle(self, strap: int | None = None, *, wait: bool = True) -> None:
        """Power up, at the same address if none is given."""
        strap = self.bus.addresses.index(self.address) if strap is None else strap
        await self.power_up(address=strap, scramble=False, noise=False, wait=wait)
        if wait:
            await self.wait_ready()

    async def set_flag(self) -> None:
        """Leave a flag set whose fault is over. Heat does that fastest, and on every chip."""
        if self.has_flag:
            await self.pulse("hot", 2 * self.reaction_ns)
            await self.react()

    async def read_all(self) -> None:
        for register in self.readable:
            await self.read(register.address)

    async def read_near(self, register: Register) -> None:
        """Read a small map whole; of a large one, what a slip at this register would change."""
        if self.is_small:
            await self.read_all()
            return
        own = register.address
        near = {
            own - 1,
            own,
            own + 1,
            *(own ^ 1 << bit for bit in range(8 * self.bus.pointer_bytes)),
        }
        near |= {other.address for other in self.random.sample(self.readable, 2)}
        for address in sorted(near):
            if (other := self.chip.register(address)) and not other.is_skipped:
                await self.read(address)

    async def fill(self) -> None:
        """Give every register a new value."""
        for register in self.readable:
            await self.write(register.address, self.any_word())

    def any_word(self) -> int:
        return self.random.getrandbits(8 * self.size)

    def unlike(self, register: Register) -> bytes:
        """Data that differs from the register's in every bit, so that any stray write shows."""
        return word_bytes(self.chip, self.mirror(register.address) ^ self.ones)

    def usable(self, address: int, words: int = 1) -> bool:
        """Whether so many words from this register on stay clear of those to avoid."""
        extra = self.bench.extra_registers
        rules = self.pointer_rules
        reached = {address & rules.largest}
        for _ in range(words if self.may_step else 1):
            if any(extra.get(each) == "avoid" or self.chip.spares(each) for each in reached):
                return False
            reached = {after for each in reached for after in self._steps_from(each)}
        return True

    @property
    def may_step(self) -> bool:
        """Whether the pointer may step. A device's may before its assumptions say so."""
        return self.chip.is_device or self.pointer_rules.may_step

    def _steps_from(self, pointer: int) -> set[int]:
        rules = self.pointer_rules
        wraps = {0} if self.chip.is_device and pointer >= rules.last else set()
        return {rules.after(pointer), rules.after(pointer, ends_beyond=True), *wraps}

    @cached_property
    def pointer_rules(self) -> PointerRules:
        return PointerRules(self.chip, self.bench.extra_registers)

    def pointing(self, address: int) -> bytes:
        """The bytes that select a register. An increment bit mostly makes the pointer step."""
        if self.pointer_rules.largest < self.bus.last_pointer:
            address = self.pointer_rules.value(address, steps=self.random.random() < 0.75)
        return self.bus.pointer(address)

    def _with_pointer(self, data: Sequence[int]) -> list[int]:
        return [*self.pointing(data[0]), *data[1:]] if data else []

    def writing(self, *data: int, wire: Wire | None = None) -> Wire:
        """START, the chip's address for a write, a register's address, and bytes."""
        return (wire or self.wire()).start().address(self.address).write(*self._with_pointer(data))

    def reading(self, count: int | None = None, wire: Wire | None = None) -> Wire:
        """START, the chip's address for a read, and bytes: one register's, if not counted."""
        wire = (wire or self.wire()).start().address(self.address, read=True)
        return wire.read(self.size if count is None else count)

    def then_read(self, wire: Wire, address: int | None = None) -> Wire:
        """Go on with a repeated START to read a register, or whichever the pointer is at."""
        if address is not None:
            wire.restart().address(self.address).write(*self.pointing(address))
        return wire.restart().address(self.address, read=True).read(self.size)

    async def point(self, address: int) -> Reply:
        return await self.send(self.writing(address).stop())

    async def bare_read(self) -> None:
        """Read with no pointer byte, so that the data shows where the pointer is."""
        await self.send(self.reading().stop())

    def write_clocks(self, *data: int) -> list[int]:
        """The controller's SDA at each clock of a write to the chip."""
        return clocks([self.address << 1, *self._with_pointer(data)])

    def read_clocks(self) -> list[int]:
        """The controller's SDA at each clock of a bare read of one register."""
        data = [*[1] * 8, 0] * self.size
        return [*clocks([self.address << 1 | 1]), *data[:-1], 1]


def clocks(data: Iterable[int], acknowledge: int = 1) -> list[int]:
    """SDA for bytes and their ninth clocks. An `acknowledge` of 0 plays another device's part."""
    return [level for byte in data for level in (*bits_of(byte), acknowledge)]
