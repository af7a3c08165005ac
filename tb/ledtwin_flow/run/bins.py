"""The functional bins of a target, and the packed form of those that a run reached.

A run's bins are packed as a hexadecimal number, whose bit n stands for the chip's nth bin. So
results.json holds all that merging needs, at about a hundred bytes a run.
"""

from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache
from typing import Any

from ledtwin.chip.description import Chip
from ledtwin_flow.dut.design import Target
from ledtwin_tb.coverage import points_for


@lru_cache(maxsize=16)
def _keys_of(chip: Chip, beyond_recommended: bool) -> tuple[str, ...]:
    return tuple(name for point in points_for(chip, beyond_recommended) for name in point.keys)


def pack(target: Target, reached: Collection[str]) -> str:
    names, hits = _keys_of(target.chip, target.beyond_recommended), set(reached)
    return f"{sum(1 << n for n, name in enumerate(names) if name in hits):x}"


def declared(target: Target) -> dict[str, Any]:
    """The bins of a design, and those of its chip that it is not asked to reach."""
    own = set(_keys_of(target.chip, target.beyond_recommended))
    with_every_rate = set(_keys_of(target.chip, True))
    whole = target.chip  # with the user's assumptions, which decide some bins
    if target.absent:
        full = target.whole_chip
        whole = replace(whole, features=full.features, pins=full.pins, bus=whole.bus or full.bus)
    left_out = [name for point in points_for(whole) for name in point.keys if name not in own]
    return {
        "points": {
            point.name: {"description": point.description, "bins": dict.fromkeys(point.bins, 0)}
            for point in points_for(target.chip, target.beyond_recommended)
        },
        "left_out": {
            "absent": [name for name in left_out if name not in with_every_rate],
            "not_recommended": [name for name in left_out if name in with_every_rate],
        },
    }
