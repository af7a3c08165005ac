"""The limits within which a sink's pulses must stay."""

from dataclasses import dataclass, replace
from math import inf

from ledtwin.chip.description import Chip
from ledtwin.logic.dimming import Range
from ledtwin.logic.sinks import Drive
from ledtwin.units import span


@dataclass(frozen=True)
class Envelope:
    """By default it allows anything."""

    text: str = ""
    assumes: tuple[str, ...] = ()
    feature: str = ""
    width_ns: Range = (0, inf)
    longest_gap_ns: float = inf
    period_ns: Range = (0, inf)
    share: Range | None = None  # of the measured period, where that period has a wide range
    lag: float | None = None
    direct: bool = False


ANYTHING = Envelope()


def between(limits: Range) -> str:
    return f"at least {span(limits[0])}" if limits[1] == inf else " to ".join(map(span, limits))


def _chopped(chip: Chip, drive: Drive) -> Envelope:
    tolerances = chip.tolerances
    shortest, longest = drive.period_ns
    slack, clocks = tolerances.on_time_fraction, tolerances.on_time_clocks * tolerances.clock_ns
    share = drive.share[0] * (1 - slack), drive.share[1] * (1 + slack)
    narrowest, widest = max(share[0] * shortest - clocks, 0), share[1] * longest + clocks
    ranged = shortest != longest
    if not ranged:
        shortest, longest = (shortest / (1 + s * tolerances.rate_fraction) for s in (1, -1))
    may_vanish, may_fill = not narrowest, widest >= (longest if ranged else shortest)
    may_fill |= share[1] + clocks / shortest >= 1
    percent = 50 * sum(drive.share)
    return Envelope(
        text=f"chopped at about {percent:.3g} % of {span(sum(drive.period_ns) / 2)}",
        feature="phase_shift" if drive.slots else "mix_dimming",
        width_ns=(narrowest, inf if may_fill else widest),
        longest_gap_ns=inf if may_vanish else longest - narrowest,
        period_ns=(shortest, inf if may_vanish or may_fill else longest),
        share=share if ranged else None,
        lag=drive.lag,
    )


def _one(chip: Chip, drive: Drive) -> Envelope:
    if drive.kind == "off":
        return Envelope("off", width_ns=(0, 0))
    if drive.kind == "on":
        return Envelope("steadily on", longest_gap_ns=0)
    if drive.kind == "retry":
        pulse, period = chip.timers["retry_pulse"], chip.timers["retry_period"]
        width_ns, period_ns = ((timer.earliest, timer.latest) for timer in (pulse, period))
        return Envelope("retrying", ("retry",), "retry", width_ns, period.latest, period_ns)
    if drive.kind == "direct":
        return Envelope("following DIM", feature="direct_pwm", lag=drive.lag, direct=True)
    return _chopped(chip, drive) if drive.kind == "chopped" else ANYTHING


def envelope(chip: Chip, drives: frozenset[Drive]) -> Envelope:
    """Where several drives are right, a design may change between them, and cut a pulse."""
    each = sorted((_one(chip, drive) for drive in drives), key=lambda e: e.text)
    if len(each) == 1:
        return each[0]
    widest = max(e.width_ns[1] for e in each)
    longest_gap = max(e.longest_gap_ns for e in each)
    if widest == longest_gap == inf or sum(drive.kind == "chopped" for drive in drives) > 1:
        return ANYTHING
    text = " or ".join(e.text for e in each)
    return replace(ANYTHING, text=text, width_ns=(0, widest), longest_gap_ns=longest_gap)
