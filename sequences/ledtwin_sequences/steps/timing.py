"""Waiting, looking at outputs, and the pins beyond the contract."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ledtwin.chip.hardware import pin_for
from ledtwin.errors import InputError, unknown
from ledtwin_sequences.state import string_mask
from ledtwin_sequences.steps.hardware import set_inputs

if TYPE_CHECKING:
    from ledtwin_sequences.base import ChipSequence

_CLOCK_NS = 100


async def wait(self: ChipSequence, ns: float, *, exact: bool = False) -> None:
    """Wait this long and, unless `exact`, a random part of a clock period more."""
    if ns < 0:
        raise InputError(f"cannot wait for {ns} ns")
    await self.bench.sleep(round(ns) + (0 if exact else self._offsets.randrange(1, _CLOCK_NS)))


async def wait_until(self: ChipSequence, time_ns: float, *, exact: bool = False) -> None:
    """Wait for a moment, unless it has come."""
    if time_ns > self.now:
        await self.wait(time_ns - self.now, exact=exact)


async def react(self: ChipSequence) -> None:
    """Give the design time to answer the last step."""
    await self.wait(2 * self.reaction_ns)


def pin(self: ChipSequence, name: str) -> int | None:
    """An output's value now; None if it holds X or Z."""
    return self.bench.output(_output(self, name))


async def wait_for(
    self: ChipSequence, pin: str, value: int, *, timeout_ns: float, string: int | None = None
) -> bool:
    """Wait until an output, or one string's bit of it, has a value. False after the time-out.

    This is for keeping in step with the design: a time-out is no failure.
    """
    shift, mask = (
        (0, -1) if string is None else (string_mask(self.chip, [string]).bit_length() - 1, 1)
    )
    return await self.bench.watch(
        _output(self, pin), lambda seen: seen >> shift & mask == value, round(timeout_ns)
    )


async def drive(self: ChipSequence, name: str, value: int) -> None:
    """Set one of the design's `[extra_inputs]`, or an input that is a key of `[hardware]`."""
    inputs = {n: pin for n, pin in self.bench.extra_pins.items() if pin.direction == "input"}
    if (wired := pin_for(self.chip, name)) and wired.direction == "input":
        inputs[name] = wired
    if not inputs:
        lacks = "no [extra_inputs], and no such input under [hardware]"
        raise InputError(f"cannot drive {name!r}: ledtwin.toml has {lacks}")
    if name not in inputs:
        raise unknown("extra input", name, inputs)
    if not (isinstance(value, int) and 0 <= value < 1 << inputs[name].width):
        raise InputError(f"{name} takes 0 to {(1 << inputs[name].width) - 1}, not {value!r}")
    if inputs[name] is wired:
        await set_inputs(self, {inputs[name].name: int(value)})
        return
    await self._drive("extra_inputs", **{name: int(value)})
    self.log(f"drive {name} {int(value)}")


def _output(self: ChipSequence, name: str) -> str:
    pins = (*self.chip.pins.values(), *self.bench.extra_pins.values())
    outputs = [pin.name for pin in pins if pin.direction == "output"]
    if (wired := pin_for(self.chip, name)) and wired.direction == "output":
        return wired.name
    if name not in outputs:
        raise unknown(f"{self.chip.name} output", name, outputs)
    return name
