"""A proof's times, in steps. One step is half a period of the design's fastest clock."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from ledtwin.chip.description import Chip
from ledtwin_flow.dut.design import Target
from ledtwin_flow.dut.pin_map import CLOCK_HZ

SLOW_PERIOD_NS = 10_000


@dataclass(frozen=True)
class Pace:
    """How soon the design must react, and how fast its inputs may move. A `most` of 0 is no limit.

    What holds at a quicker pace holds at the datasheet's too: it allows every input that the
    datasheet does, and gives the design less time.
    """

    reaction: int
    slow_least: int  # a phase of clk_slow_i
    slow_most: int
    sw_least: int  # a phase of clk_sw_i
    sw_most: int
    low: int = 1
    high: int = 1
    data_setup: int = 1
    condition_setup: int = 1  # of a START or a STOP
    start_hold: int = 1
    free: int = 1
    loose_straps: bool = False  # they may move at any time, but for those that a property names


def step_ns(target: Target) -> float:
    return (target.design.clock_ns or 1e9 / CLOCK_HZ) / 2


def half_period(target: Target, hz: float) -> int:
    """The steps in each phase of one of the design's clocks."""
    return max(round(0.5e9 / hz / step_ns(target)), 1)


def switching_range(chip: Chip) -> tuple[float, float]:
    """The least and the greatest rate of clk_sw_i, in Hz."""
    field = chip.roles.get("switching_rate")
    rates = [chip.switching_hz(code) for code in (field.codes if field else [None])]
    return min(rates), max(rates)


def _datasheet(target: Target, least: Callable[[float], int]) -> Pace:
    chip, step = target.chip, step_ns(target)

    def steps(ns: float) -> int:
        return max(least(ns / step), 1)

    slowest, fastest = switching_range(chip)
    slow = SLOW_PERIOD_NS / 2
    pace = Pace(
        reaction=steps(chip.tolerances.reaction_ns),
        slow_least=steps(slow),
        slow_most=math.ceil(slow / step) if "clk_slow_i" in chip.pins else 0,
        sw_least=steps(0.5e9 / fastest),
        sw_most=math.ceil(0.5e9 / slowest / step) if "clk_sw_i" in chip.pins else 0,
    )
    if not (bus := chip.bus):
        return pace
    return replace(
        pace,
        low=max(steps(bus.low_ns), 2),
        high=steps(bus.high_ns),
        data_setup=steps(bus.data_setup_ns),
        condition_setup=steps(min(bus.start_setup_ns, bus.stop_setup_ns)),
        start_hold=steps(bus.start_hold_ns),
        free=steps(bus.free_ns),
    )


def exact_pace(target: Target) -> Pace:
    """The datasheet's times, rounded against the design.

    clk_slow_i may slip a step, so that it meets the other clocks at every phase.
    """
    pace = _datasheet(target, math.floor)
    return replace(
        pace,
        slow_most=pace.slow_most and pace.slow_most + 1,
        sw_most=0 if target.chip.has("external_clock") else pace.sw_most,
    )


def simulated_pace(target: Target) -> Pace:
    """The datasheet's times, rounded in the design's favour, so that a failure is a true one."""
    pace = _datasheet(target, math.ceil)
    return replace(pace, reaction=pace.reaction + 1)


def quick_paces(target: Target) -> list[Pace]:
    """Paces at which proofs are short, the quickest first. clk_slow_i runs at almost any rate."""
    real = replace(exact_pace(target), slow_least=2, slow_most=0)

    def capped(reaction: int, low: int, others: int) -> Pace:
        names = ("high", "data_setup", "condition_setup", "start_hold", "free")
        times = {name: min(getattr(real, name), others) for name in names}
        reaction, low = min(real.reaction, reaction), min(real.low, low)
        return replace(real, reaction=reaction, low=low, sw_most=0, loose_straps=True, **times)

    # The first suits logic that SCL clocks, and the second a design that synchronises the bus.
    quickest = replace(capped(10, 1, 1), slow_least=1, data_setup=0)
    return list(dict.fromkeys((quickest, capped(16, 10, 4), real)))
