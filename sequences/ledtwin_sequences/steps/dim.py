"""The DIM pin.

Each step returns as its waveform begins: when the running period ends, or now if `abrupt`.

A period begins with DIM high.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from ledtwin.errors import InputError
from ledtwin.units import S, span
from ledtwin_sequences.items import DimItem

if TYPE_CHECKING:
    from ledtwin_sequences.base import ChipSequence


async def dim(self: ChipSequence, hz: float, duty: float, *, abrupt: bool = False) -> None:
    """Dim at a rate, with a duty from 0 to 1. Either end holds the pin."""
    if not (hz > 0 and 0 <= duty <= 1):
        raise InputError(f"DIM needs a rate above 0 and a duty from 0 to 1, not {hz}, {duty}")
    period_ns = round(S / hz)
    await self.dim_ns(period_ns, round(period_ns * duty), abrupt=abrupt)


async def dim_ns(
    self: ChipSequence, period_ns: float, high_ns: float, *, abrupt: bool = False
) -> None:
    """Dim with an exact period and high time."""
    period_ns, high_ns = round(period_ns), round(high_ns)
    if not (0 < period_ns <= S and 0 <= high_ns <= period_ns):
        raise InputError(
            f"DIM needs a high time within a period of at most 1 s, not {high_ns} ns "
            f"of {period_ns} ns"
        )
    if high_ns in (0, period_ns):
        await self.hold_dim(high_ns > 0, abrupt=abrupt)
        return
    await _begin(self, period_ns, high_ns, abrupt)
    self.log(f"DIM {S / period_ns:.5g} Hz, {high_ns / period_ns:.3%}, high {span(high_ns)}")


async def fade(self: ChipSequence, hz: float, start: float, end: float, *, periods: int) -> None:
    """Go from one duty to another, with an equal step at each period. Returns as `end` begins."""
    period_ns = round(S / hz) if hz >= 1 else 0
    first_ns, last_ns = round(period_ns * start), round(period_ns * end)
    if not (0 < min(first_ns, last_ns) <= max(first_ns, last_ns) < period_ns):
        raise InputError(
            f"a fade needs a rate of at least 1 Hz, and duties above 0 and below 1, "
            f"not {hz} Hz from {start} to {end}"
        )
    if not (isinstance(periods, int) and 0 < periods < 1 << 32):
        raise InputError(f"a fade takes a whole number of periods, from 1, not {periods!r}")
    await _begin(self, period_ns, last_ns, False, first_ns, periods)
    self.log(f"DIM {S / period_ns:.5g} Hz, fading from {start:.3%} to {end:.3%} in {periods} steps")
    await self.wait_periods(periods)


async def set_jitter(self: ChipSequence, ns: int) -> None:
    """Give this jitter to every waveform from the end of the running period on."""
    state = self.bench.state
    state.dim_jitter_ns = ns
    if state.dim_period_ns:
        await _begin(self, state.dim_period_ns, state.dim_high_ns, False)
    self.log(f"DIM's jitter is {span(ns)}")


async def hold_dim(self: ChipSequence, level: int, *, abrupt: bool = False) -> None:
    """Hold DIM high or low."""
    await _begin(self, 0, 1 if level else 0, abrupt)
    self.log(f"DIM held {'high' if level else 'low'}")


async def wait_periods(self: ChipSequence, count: int) -> None:
    """Wait until just after this many more rising edges of DIM. A held DIM needs no wait."""
    if period := self.bench.state.dim_period_ns:
        await self.wait_until(
            self.now - (self.now - self.bench.state.dim_began_ns) % period + count * period
        )


async def _begin(
    self: ChipSequence, period_ns: int, high_ns: int, abrupt: bool, from_ns: int = 0, steps: int = 0
) -> None:
    item = DimItem.make(period_ns=period_ns, high_ns=high_ns, abrupt=abrupt)
    item.from_high_ns, item.fade_periods = from_ns, steps
    if period_ns and self.bench.state.dim_jitter_ns:
        highs = (high_ns, from_ns or high_ns)
        item.jitter_ns = min(
            self.bench.state.dim_jitter_ns, min(*highs, period_ns - max(highs)) // 4
        )
        item.seed = self._offsets.getrandbits(32)
    await self._send("dim", item)
    self.bench.state.dim_period_ns = period_ns
    self.bench.state.dim_high_ns = high_ns if period_ns else 0
    self.bench.state.dim_began_ns = self.now
