"""Registers, and the I2C bus beneath them."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import isclose

from pyuvm import uvm_reg, uvm_status_e

from ledtwin.chip.description import Bus, Field, Meaning
from ledtwin.errors import InputError, unknown
from ledtwin_sequences.bench import Bench
from ledtwin_sequences.items import I2cItem
from ledtwin_sequences.steps.power import PowerSteps
from ledtwin_sequences.wire import Reply, Timing, Wire, word_bytes, word_from


@dataclass(frozen=True)
class Route:
    """Tells the register layer's adapter where an access goes, and how fast."""

    address: int
    timing: Timing


class BusSteps(PowerSteps):
    """A target is a register's address or name, or a field's name or role.

    Register steps wait until the chip is ready for I2C; `send` does not.
    """

    def __init__(self, name: str, bench: Bench) -> None:
        super().__init__(name, bench)
        self.timing: Timing | None = None  # None: a new ordinary timing for each transfer
        self._timings = self._stream("timings")

    @property
    def bus(self) -> Bus:
        if self.chip.bus is None:
            raise InputError(f'{self.chip.name} has no I2C; give the test needs = ("i2c",)')
        return self.chip.bus

    @property
    def address(self) -> int:
        """The chip's I2C address, as it was strapped at power-up."""
        return self.bus.addresses[self._straps.get("addr_strap_i", 0)]

    def wire(self, timing: Timing | None = None) -> Wire:
        """An empty waveform, to draw on and `send`."""
        return Wire(timing or self.timing or Timing.usual(self.bus, self._timings))

    async def send(self, wire: Wire) -> Reply:
        """Play a waveform on the bus."""
        item = I2cItem(wire)
        await self._send("i2c", item)
        return item.reply

    async def wait_ready(self) -> None:
        """Wait until the chip must answer on I2C."""
        if self.powered and (timer := self.chip.timers.get("ready")):
            await self.wait_until(self.powered_ns + timer.latest)

    async def read(self, target: int | str) -> int | None:
        """Read a register or a field. None if the chip did not acknowledge."""
        address, field = self._find(target)
        await self.wait_ready()
        word: int | None = None
        if (register := self._register(address)) is not None:
            status, word = await register.read(extension=self._route())
            word = word if status == uvm_status_e.UVM_IS_OK else None
        elif await self._point(address):
            wire = self.wire().restart().address(self.address, read=True)
            reply = await self.send(wire.read(self.bus.register_bytes).stop())
            word = word_from(self.chip, reply.data) if reply.acked else None
        return field.extract(word) if field and word is not None else word

    async def write(self, target: int | str, value: int) -> None:
        """Write a register, or a field's code with the rest of its register left as it is."""
        address, field = self._find(target)
        await (self._write_codes({field.name: value}) if field else self._write(address, value))

    async def write_fields(self, **codes: int) -> None:
        """Write the codes of several fields, with one transfer for each register."""
        await self._write_codes(codes)

    async def configure(self, **meanings: Meaning) -> None:
        """Set fields by what their codes mean: `configure(dim_mode="pwm", transfer_point=0.25)`."""
        codes = {name: _code(self.chip.field(name), value) for name, value in meanings.items()}
        await self._write_codes(codes)

    async def read_flags(self) -> int | None:
        """Read the register that holds the fault flags, if the chip has one."""
        flag = next((f for f in self.chip.fields.values() if f.clears != "never"), None)
        return await self.read(flag.address) if flag and self.chip.bus else None

    def mirror(self, target: int | str) -> int:
        """What a register or a field was last seen to hold, with no transfer."""
        address, field = self._find(target)
        register = self._register(address)
        word: int = 0 if register is None else register.get_mirrored_value()
        return field.extract(word) if field else word

    async def _write_codes(self, codes: Mapping[str, int]) -> None:
        words: dict[int, int] = {}
        for name, code in codes.items():
            field = self.chip.field(name)
            if not 0 <= code < 1 << field.width:
                raise InputError(f"{code} does not fit in the {field.width} bits of {field.name}")
            if field.address not in words:
                words[field.address] = self._without(field.address, self.mirror(field.address))
            words[field.address] = field.insert(words[field.address], code)
        self.log("set " + ", ".join(f"{self.chip.field(n).name} {c}" for n, c in codes.items()))
        for address, word in words.items():
            await self._write(address, word)

    def _without(self, address: int, word: int, role: str = "burn_start") -> int:
        field = self.chip.roles.get(role)
        return field.insert(word, 0) if field and field.address == address else word

    async def _write(self, address: int, word: int) -> None:
        data = word_bytes(self.chip, word)
        await self.wait_ready()
        # Clearing the disable bit runs start-up again, which must find the straps as they were.
        disables = self._without(address, word, "disable") != word
        before = self.mirror(address)
        restarts = not disables and self._without(address, before, "disable") != before
        if disables:
            await self._steady()
        if (register := self._register(address)) is not None:
            await register.write(word, extension=self._route())
        elif await self._point(address):
            await self.send(self.wire().write(*data).stop())
        if restarts:
            self._start_up()

    async def _point(self, address: int) -> bool:
        """Begin a transfer at an address that may be refused, and end it if it is."""
        reply = await self.send(self.wire().start().address(self.address).write(address))
        if not reply.acked:
            await self.send(self.wire().stop())
        return reply.acked

    def _route(self) -> Route:
        return Route(self.address, self.wire().timing)

    def _register(self, address: int) -> uvm_reg | None:
        return self.bench.registers.get_default_map().get_reg_by_offset(address)

    def _find(self, target: int | str) -> tuple[int, Field | None]:
        _ = self.bus
        if isinstance(target, int):
            if not 0 <= target <= 0xFF:
                raise InputError(f"register addresses run from 0x00 to 0xFF, not {target:#x}")
            return target, None
        chip = self.chip
        if field := chip.fields.get(target.upper()) or chip.roles.get(target.lower()):
            return field.address, field
        for register in chip.registers:
            if register.name.casefold() == target.casefold():
                return register.address, None
        names = [*chip.fields, *chip.roles, *(register.name for register in chip.registers)]
        raise unknown(f"{chip.name} register or field", target, names)


def _code(field: Field, wanted: Meaning) -> int:
    if not field.codes and isinstance(wanted, int):
        return int(wanted)
    for code, meaning in field.codes.items():
        numbers = not isinstance(meaning, str) and not isinstance(wanted, str)
        if meaning == wanted or (numbers and isclose(float(meaning), float(wanted))):
            return code
    choices = ", ".join(map(str, field.codes.values())) or "whole numbers"
    raise InputError(f"no code of {field.name} means {wanted!r}; it takes {choices}")
