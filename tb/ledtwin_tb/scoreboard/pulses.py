"""Holds one whole pulse of a chopped sink against its envelope: width, period and phase.

A chopper may keep the start, the middle or the end of its pulses in step, and move the rest when
the on-time changes. So period and phase are right if they are right by any one of the three.
"""

from typing import NamedTuple

from ledtwin.chip.description import Chip
from ledtwin.units import NEVER, span
from ledtwin_tb.scoreboard.envelope import Envelope, between

Pulse = tuple[int, int]  # when it rose, and fell
NO_PULSE: Pulse = (-NEVER, -NEVER)


class Flaw(NamedTuple):
    summary: str
    assumes: tuple[str, ...] = ()


class Leader(NamedTuple):
    """The sink from which another's phase is measured."""

    string: int  # counted from 0
    pulse: Pulse  # its last
    lag: float  # of the other behind it, as a share of the period
    slack: float = 0  # more tolerance, in the same unit


def _distances(earlier: Pulse, later: Pulse) -> tuple[float, float, float]:
    starts, ends = later[0] - earlier[0], later[1] - earlier[1]
    return starts, (starts + ends) / 2, ends


def flaw(
    chip: Chip, limits: Envelope, before: Pulse | None, pulse: Pulse, leader: Leader | None
) -> Flaw | None:
    """What is wrong with a pulse, if anything. `before` is the last one, if that counts too."""
    width_ns = pulse[1] - pulse[0]
    if not limits.width_ns[0] <= width_ns <= limits.width_ns[1]:
        return Flaw(f"was on for {span(width_ns)}, expected {between(limits.width_ns)}")
    if before is None:
        return None
    periods, (shortest, longest) = _distances(before, pulse), limits.period_ns
    fitting = [period_ns for period_ns in periods if shortest <= period_ns <= longest]
    if not fitting:
        summary = f"had a period of {span(periods[0])}, expected {between(limits.period_ns)}"
        return Flaw(summary, ("mix_rate",) if limits.share else ())
    if fitting[0] > 1.5 * shortest:  # pulses were skipped or joined
        return None
    if limits.share:
        clocks = chip.tolerances.on_time_clocks * chip.tolerances.clock_ns
        allowed = limits.share[0] * min(fitting) - clocks, limits.share[1] * max(fitting) + clocks
        if not allowed[0] <= (width_ns := before[1] - before[0]) <= allowed[1]:
            was = f"was on for {span(width_ns)} of {span(fitting[0])}"
            return Flaw(f"{was}, expected {between(allowed)}")
    return _phase_flaw(chip, periods, pulse, leader) if leader else None


def _phase_flaw(
    chip: Chip, periods: tuple[float, ...], pulse: Pulse, leader: Leader
) -> Flaw | None:
    tolerances, lags = chip.tolerances, _distances(leader.pulse, pulse)
    if lags[0] > 2 * periods[0]:
        return None
    allowed = max(chip.channels * tolerances.clock_ns / periods[0], tolerances.phase_deg / 360)
    for lag_ns, period_ns in zip(lags, periods, strict=True):
        if abs((lag_ns / period_ns - leader.lag + 0.5) % 1 - 0.5) <= allowed + leader.slack:
            return None
    seen = f"lags led_on_o[{leader.string}] by {360 * (lags[0] / periods[0] % 1):.1f}°"
    return Flaw(f"{seen}, expected {360 * leader.lag:.1f}°", ("phase_shift",))
