"""Registers, and the I2C bus beneath them.

A target is a register's address or name, or a field's name or role.

Register steps wait until the chip is ready for I2C; `send` does not.
"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass
from math import isclose
from typing import TYPE_CHECKING

from pyuvm import uvm_reg, uvm_status_e

from ledtwin.chip.description import Chip, Field, Meaning
from ledtwin.errors import InputError, unknown
from ledtwin_sequences.items import I2cItem
from ledtwin_sequences.steps.power import note_start_up, steady
from ledtwin_sequences.wire import Reply, Timing, Wire, word_bytes, word_from

if TYPE_CHECKING:
    from ledtwin_sequences.base import ChipSequence


@dataclass(frozen=True)
class Route:
    """Tells the register layer's adapter where an access goes, and how fast."""

    address: int
    timing: Timing


def wire(self: ChipSequence, timing: Timing | None = None) -> Wire:
    """An empty waveform, to draw on and `send`."""
    return Wire(timing or self.timing or self.bench.timing or Timing.usual(self.bus, self._timings))


async def send(self: ChipSequence, wire: Wire) -> Reply:
    """Play a waveform on the bus."""
    item = I2cItem.make(wire=wire)
    async with _alone(self):
        await self._send("i2c", item)
    return item.reply


def hold_bus(self: ChipSequence) -> AbstractAsyncContextManager[None]:
    """`async with` it to keep sequences that run beside this one off the bus, between transfers."""
    return self.bench.hold_bus(self._bus_owner)


def _alone(self: ChipSequence) -> AbstractAsyncContextManager[None]:
    """Nothing else uses the bus inside this, not even steps that the sequence has forked."""
    if self.bench.state.bus_grounded:
        raise InputError("SCL and SDA are grounded, so there can be no transfer: ask self.has_bus")
    self.bench.state.accesses += 1
    return self.bench.hold_bus(self._bus_owner, alone=True)


async def wait_ready(self: ChipSequence) -> None:
    """Wait until the chip must answer on I2C."""
    if self.powered and (timer := self.chip.timers.get("ready")):
        await self.wait_until(self.bench.state.powered_ns + timer.latest)


async def read(self: ChipSequence, target: int | str) -> int | None:
    """Read a register or a field. None if the chip did not acknowledge."""
    address, field = _find(self, target)
    await self.wait_ready()
    word: int | None = None
    async with _alone(self):
        if (register := _register(self, address)) is not None:
            status, word = await register.read(extension=route(self))
            word = word if status == uvm_status_e.UVM_IS_OK else None
        elif await _point(self, address):
            wire = self.wire().restart().address(self.address, read=True)
            reply = await self.send(wire.read(self.bus.register_bytes).stop())
            word = word_from(self.chip, reply.data) if reply.acked else None
    return field.extract(word) if field and word is not None else word


async def write(self: ChipSequence, target: int | str, value: int) -> None:
    """Write a register, or a field's code with the rest of its register left as it is."""
    address, field = _find(self, target)
    await (_write_codes(self, {field.name: value}) if field else _write(self, address, value))


async def write_fields(self: ChipSequence, **codes: int) -> None:
    """Write the codes of several fields, with one transfer for each register."""
    await _write_codes(self, codes)


async def configure(self: ChipSequence, **meanings: Meaning) -> None:
    """Set fields by what their codes mean: `configure(dim_mode="pwm", transfer_point=0.25)`."""
    codes = {name: _code(self.chip.field(name), value) for name, value in meanings.items()}
    await _write_codes(self, codes)


async def read_flags(self: ChipSequence) -> int | None:
    """Read the register that holds the fault flags, if the chip has one."""
    flag = next((f for f in self.chip.fields.values() if f.clears != "never"), None)
    return await self.read(flag.address) if flag and self.has_bus else None


def mirror(self: ChipSequence, target: int | str) -> int:
    """What a register or a field was last seen to hold, with no transfer."""
    address, field = _find(self, target)
    register = _register(self, address)
    word: int = 0 if register is None else register.get_mirrored_value()
    return field.extract(word) if field else word


async def _write_codes(self: ChipSequence, codes: Mapping[str, int]) -> None:
    fields = [(self.chip.field(name), code) for name, code in codes.items()]
    for field, code in fields:
        if not 0 <= code < 1 << field.width:
            raise InputError(f"{code} does not fit in the {field.width} bits of {field.name}")
    self.log("set " + ", ".join(f"{field.name} {code}" for field, code in fields))
    if self._is_built_in():  # so that a variant's locked settings are tested too
        for lock in dict.fromkeys(field.lock for field, _ in fields):
            if lock and lock.field and self.mirror(lock.field) != lock.open_at:
                key = self.chip.fields[lock.field]
                await _write(self, key.address, word_with(self, key.address, [(key, lock.open_at)]))
    for address in dict.fromkeys(field.address for field, _ in fields):
        await self.wait_ready()
        async with _alone(self):  # or another write could come between the mirror and this one
            await _write(self, address, word_with(self, address, fields))


def word_with(self: ChipSequence, address: int, codes: list[tuple[Field, int]]) -> int:
    """What to write to give some fields these codes, and leave the others as they are."""
    word = without_role(self.chip, address, self.mirror(address))
    word = register.keeping(word) if (register := self.chip.register(address)) else word
    for field, code in codes:
        word = field.insert(word, code) if field.address == address else word
    return word


def without_role(chip: Chip, address: int, word: int, role: str = "burn_start") -> int:
    field = chip.roles.get(role)
    return field.insert(word, 0) if field and field.address == address else word


async def _write(self: ChipSequence, address: int, word: int) -> None:
    described = self.chip.register(address)
    if described and described.untested and self._is_built_in():
        if described.is_skipped:
            return
        kept = described.keeping(self.mirror(address))
        word = word & ~described.untested | kept & described.untested
    data = word_bytes(self.chip, word)
    await self.wait_ready()
    async with _alone(self):
        # Clearing the disable bit runs start-up again, which must find the straps as they were.
        disables = without_role(self.chip, address, word, "disable") != word
        before = self.mirror(address)
        restarts = not disables and without_role(self.chip, address, before, "disable") != before
        if disables:
            await steady(self)
        if (register := _register(self, address)) is not None:
            await register.write(word, extension=route(self))
        elif await _point(self, address):
            await self.send(self.wire().write(*data).stop())
        if restarts:
            note_start_up(self)


async def _point(self: ChipSequence, address: int) -> bool:
    """Begin a transfer at an address that may be refused, and end it if it is."""
    reply = await self.send(
        self.wire().start().address(self.address).write(*self.bus.pointer(address))
    )
    if not reply.acked:
        await self.send(self.wire().stop())
    return reply.acked


def route(self: ChipSequence) -> Route:
    """Where the sequence's next register access goes, and how fast."""
    return Route(self.address, self.wire().timing)


def _register(self: ChipSequence, address: int) -> uvm_reg | None:
    return self.bench.registers.get_default_map().get_reg_by_offset(address)


def _find(self: ChipSequence, target: int | str) -> tuple[int, Field | None]:
    last = self.bus.last_pointer
    if isinstance(target, int):
        if not 0 <= target <= last:
            raise InputError(f"register addresses run from 0x00 to 0x{last:X}, not {target:#x}")
        return target, None
    chip = self.chip
    if field := chip.find_field(target):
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
