"""The inputs that `[hardware]` adds. They move in step with the design's fastest clock."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ledtwin_sequences.base import ChipSequence


async def in_step(self: ChipSequence) -> None:
    """Wait until a quarter of a period after a rising edge, which is clear of both edges."""
    period_ps, first_ps = self.chip.cycle
    first_ps += period_ps // 4
    cycles = -((first_ps - 1000 * self.now) // period_ps)
    if (wait_ns := (first_ps + cycles * period_ps) // 1000 - self.now) > 0:
        await self.bench.sleep(wait_ns)


async def set_inputs(self: ChipSequence, levels: Mapping[str, int]) -> None:
    """Give these pins their levels, all in one cycle."""
    await in_step(self)
    await self._drive("field_inputs", **levels)
    self.log(
        "drive " + ", ".join(f"{self.chip.pins[p].description} {v}" for p, v in levels.items())
    )


async def strobe(self: ChipSequence, levels: Mapping[str, int]) -> None:
    """Give these pins their levels for one cycle, and then their idle ones."""
    await set_inputs(self, levels)
    await self.bench.sleep(1)
    await set_inputs(self, {pin: self.chip.pins[pin].idle for pin in levels})
