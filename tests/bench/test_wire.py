"""The controller's waveforms reach the datasheets' limits, and never pass them."""

from itertools import groupby
from random import Random

import pytest

from ledtwin.chip import load_chip
from ledtwin_sequences import Timing, Wire

LIMITS = [("MPQ3367", 2500, 1300, 600), ("MP3376A", 834, 160, 60)]


def shortest(timing):
    """The shortest period, low time and high time of SCL in a read with a repeated START."""
    wire = Wire(timing).start().address(0x38).write(0).restart().address(0x38, True).read(1).stop()
    steps = [step for segment in wire.segments for step in segment]
    phases = [sum(s.ns for s in same) for _, same in groupby(steps, lambda step: step.scl)][1:-1]
    lows, highs = phases[::2], phases[1::2]
    return min(map(sum, zip(lows, highs, strict=False))), min(lows), min(highs)


@pytest.mark.parametrize(("chip", "period", "low", "high"), LIMITS)
def test_the_fastest_timings_are_at_the_limits(chip, period, low, high):
    bus = load_chip(chip).bus
    assert shortest(Timing.fastest(bus, "low")) == (period, low, period - low)
    assert shortest(Timing.fastest(bus, "high")) == (period, period - high, high)


@pytest.mark.parametrize(("chip", "period", "low", "high"), LIMITS)
def test_the_usual_timings_are_inside_them(chip, period, low, high):
    bus, random = load_chip(chip).bus, Random(1)
    for _ in range(100):
        found = shortest(Timing.usual(bus, random))
        assert all(seen >= limit for seen, limit in zip(found, (period, low, high), strict=True))
