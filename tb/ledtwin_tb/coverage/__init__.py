"""Functional coverage: the bins of a chip, and the samplers that the scoreboard carries.

Each module declares its points beside the code that samples them. Samples are plain counts, and
nothing here imports pyvsc, cocotb or the scoreboard.
"""

from ledtwin.chip.description import Chip
from ledtwin_tb.coverage import (
    backgrounds,
    dimming,
    faults,
    fields,
    flags,
    host,
    lasting,
    lines,
    long_transfers,
    motion,
    settings,
    timers,
    transfers,
)
from ledtwin_tb.coverage.points import Point

__all__ = ["Point", "points_for"]


def points_for(chip: Chip, beyond_recommended: bool = True) -> list[Point]:
    """Every cover point of a chip. One whose features are absent is left out."""
    points = [] if chip.is_device else list(dimming.points(chip, beyond_recommended))
    modules = (settings, flags, fields, timers, faults, transfers, long_transfers, lines, host)
    for module in (*modules, backgrounds, lasting, motion):
        if not chip.is_device or module in (flags, fields, transfers, long_transfers, lines):
            points += module.points(chip)
    return sorted((point for point in points if point.bins), key=lambda point: point.group)
