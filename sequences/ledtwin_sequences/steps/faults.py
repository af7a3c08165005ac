"""The comparators.

A fault stays until it is ended, through power resets too. Strings count from 1.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from ledtwin.errors import InputError, unknown
from ledtwin.units import S, span
from ledtwin_sequences.items import OverCurrentItem, SwitchingClockItem
from ledtwin_sequences.state import string_mask

if TYPE_CHECKING:
    from ledtwin_sequences.base import ChipSequence

COMPARATORS = ("ovp", "uvp", "comp_sat", "hot", "vin_prog", "ocp")


async def force(self: ChipSequence, *comparators: str) -> None:
    """Raise comparators. `ocp` waits for a falling `clk_sw_i`; an absent one is skipped."""
    await _set_comparators(self, comparators, 1)


async def release(self: ChipSequence, *comparators: str) -> None:
    """Lower these comparators, or with no name every one that is forced."""
    await _set_comparators(self, comparators or tuple(sorted(self.bench.state.forced)), 0)


async def pulse(self: ChipSequence, comparator: str, ns: float) -> None:
    """Raise a comparator for exactly this long."""
    await self.force(comparator)
    await self.wait(ns, exact=True)
    await self.release(comparator)


async def over_current(self: ChipSequence, cycles: int, *, after_cycles: int = 1) -> None:
    """Raise `ocp_i` for exactly this many switching cycles.

    Straight after another call, `after_cycles` is the number of quiet cycles between the two.
    """
    if min(cycles, after_cycles) < 1:
        raise InputError("over_current counts whole switching cycles, from 1")
    if self.chip.has("ocp_i"):
        self.log(f"over-current for {cycles} cycles")
        await self._send("over_current", OverCurrentItem.make(level=1, after_cycles=after_cycles))
        await self._send("over_current", OverCurrentItem.make(level=0, after_cycles=cycles))
        self.bench.state.forced.discard("ocp")


async def external_clock(self: ChipSequence, hz: float | None) -> None:
    """Run `clk_sw_i` at this rate, as a clock or a resistor on FREQ/SYNC does; None ends that."""
    if not self.chip.has("external_clock"):
        raise InputError(
            f'{self.chip.name} has no FREQ/SYNC; give the test needs = ("external_clock",)'
        )
    if hz is not None and not 10_000 <= hz <= 10_000_000:
        raise InputError(f"an external clock runs at 10 kHz to 10 MHz, not {hz} Hz")
    self.bench.state.external_hz = hz
    self.log(f"external switching clock at {hz:.0f} Hz" if hz else "internal switching clock")
    await self._send("over_current", SwitchingClockItem.make(period_ns=round(S / hz) if hz else 0))


async def short(self: ChipSequence, *strings: int, for_ns: float | None = None) -> None:
    """Make strings read high while they are on; with `for_ns`, for exactly that long."""
    mask = string_mask(self.chip, strings)
    await _break(
        self,
        "short",
        strings,
        self.bench.state.low_strings & ~mask,
        self.bench.state.high_strings | mask,
        for_ns,
    )


async def open(self: ChipSequence, *strings: int, for_ns: float | None = None) -> None:
    """Make strings read low while they are on. To have them marked off, force `ovp` too."""
    mask = string_mask(self.chip, strings)
    await _break(
        self,
        "open",
        strings,
        self.bench.state.low_strings | mask,
        self.bench.state.high_strings & ~mask,
        for_ns,
    )


async def repair(self: ChipSequence, *strings: int) -> None:
    """Make these strings sound, or with no number all of them."""
    mask = string_mask(self.chip, strings or self.chip.strings)
    self.log(f"repair {_names(strings) or 'every string'}")
    await set_strings(
        self, self.bench.state.low_strings & ~mask, self.bench.state.high_strings & ~mask
    )


async def _break(
    self: ChipSequence,
    how: str,
    strings: tuple[int, ...],
    low: int,
    high: int,
    for_ns: float | None,
) -> None:
    self.log(f"{how} {_names(strings)}" + ("" if for_ns is None else f" for {span(for_ns)}"))
    await set_strings(self, low, high)
    if for_ns is not None:
        await self.wait(for_ns, exact=True)
        mask = string_mask(self.chip, strings)
        await set_strings(
            self, self.bench.state.low_strings & ~mask, self.bench.state.high_strings & ~mask
        )


async def set_strings(self: ChipSequence, low: int, high: int) -> None:
    self.bench.state.low_strings, self.bench.state.high_strings = low, high
    low = (low | self.bench.state.grounded) & ~high
    await self._drive("faults", led_low_i=low, led_high_i=high)


async def _set_comparators(self: ChipSequence, names: tuple[str, ...], level: int) -> None:
    for name in names:
        if name not in COMPARATORS:
            raise unknown("comparator", name, COMPARATORS)
    present = [name for name in names if self.chip.has(f"{name}_i")]
    if not present:
        return
    self.bench.state.forced = (
        self.bench.state.forced | set(present) if level else self.bench.state.forced - set(present)
    )
    await self._drive("faults", **{f"{name}_i": level for name in present if name != "ocp"})
    if "ocp" in present:
        await self._send("over_current", OverCurrentItem.make(level=level))
    self.log(f"{'force' if level else 'release'} {', '.join(present)}")


def _names(strings: tuple[int, ...]) -> str:
    return ", ".join(f"LED{string}" for string in strings)
