"""The functional bins of a target, and the packed form of those that a run reached.

A run's bins are packed as a hexadecimal number, whose bit n stands for the chip's nth bin. So
results.json holds all that merging needs, at about a hundred bytes a run.
"""

from collections.abc import Collection
from functools import lru_cache

from ledtwin.chip.description import Chip
from ledtwin_flow.dut.design import Target
from ledtwin_tb.coverage import points_for


@lru_cache(maxsize=16)
def bin_names(chip: Chip, beyond_recommended: bool) -> tuple[str, ...]:
    return tuple(name for point in points_for(chip, beyond_recommended) for name in point.keys)


def pack(target: Target, reached: Collection[str]) -> str:
    own = (name for point in target.own_cover for name in point.keys)
    names, hits = (*bin_names(target.chip, target.beyond_recommended), *own), set(reached)
    return f"{sum(1 << n for n, name in enumerate(names) if name in hits):x}"
