"""The limits within which a sink's pulses must stay."""

from dataclasses import dataclass, replace
from functools import lru_cache
from math import inf

from ledtwin.chip.description import Chip
from ledtwin.logic.dimming import Range
from ledtwin.logic.sinks import Drive
from ledtwin.units import span


@dataclass(frozen=True)
class Envelope:
    """The limits on a sink's pulses, and their description. The defaults allow anything."""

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


def settling_ns(chip: Chip, period_ns: float) -> int:
    """How long a sink with this period has to adapt to a change."""
    tolerances = chip.tolerances
    return round(tolerances.settle_periods * period_ns / (1 - tolerances.rate_fraction))


def _shares(chip: Chip, share: Range) -> Range:
    slack = chip.tolerances.on_time_fraction
    return share[0] * (1 - slack), share[1] * (1 + slack)


def pulse_limits(
    chip: Chip, period_ns: Range, share: Range, stated: bool = False
) -> tuple[Range, Range]:
    """The period and the width of a generated pulse, with their tolerances.

    A pulse that a datasheet states has some width, whatever the tolerances come to.
    """
    tolerances, (shortest, longest), share = chip.tolerances, period_ns, _shares(chip, share)
    clocks = tolerances.on_time_clocks * tolerances.clock_ns
    width_ns = max(share[0] * shortest - clocks, 1 if stated else 0), share[1] * longest + clocks
    if shortest == longest:
        shortest, longest = (shortest / (1 + s * tolerances.rate_fraction) for s in (1, -1))
    return (shortest, longest), width_ns


def pulsed(period_ns: Range, width_ns: Range, may_fill: bool | None = None) -> Envelope:
    """Pulses within these limits. Where one may vanish or fill its period, periods may join."""
    (shortest, longest), (narrowest, widest) = period_ns, width_ns
    may_vanish, may_fill = not narrowest, widest >= shortest if may_fill is None else may_fill
    return Envelope(
        width_ns=(narrowest, inf if may_fill else widest),
        longest_gap_ns=inf if may_vanish else longest - narrowest,
        period_ns=(shortest, inf if may_vanish or may_fill else longest),
    )


def _chopped(chip: Chip, drive: Drive) -> Envelope:
    period_ns, width_ns = pulse_limits(chip, drive.period_ns, drive.share, drive.stated)
    share, may_fill = None, None
    if drive.period_ns[0] != drive.period_ns[1]:  # the width goes with the period that it has
        share, tolerances = _shares(chip, drive.share), chip.tolerances
        may_fill = share[1] + tolerances.on_time_clocks * tolerances.clock_ns / period_ns[0] >= 1
    return replace(
        pulsed(period_ns, width_ns, may_fill),
        text=f"chopped at about {50 * sum(drive.share):.3g} % of {span(sum(drive.period_ns) / 2)}",
        feature="phase_shift" if drive.slots else "mix_dimming",
        share=share,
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
    return _chopped(chip, drive) if drive.kind == "chopped" and not drive.departed else ANYTHING


@lru_cache(maxsize=64)
def envelope(chip: Chip, drives: frozenset[Drive]) -> Envelope:
    """The limits that cover these drives. A design may change between them, and cut a pulse."""
    if sum(drive.kind == "chopped" for drive in drives) > 1:
        return ANYTHING
    each = sorted((_one(chip, drive) for drive in drives), key=lambda e: e.text)
    if len(each) == 1:
        return each[0]
    widest = max(e.width_ns[1] for e in each)
    longest_gap = max(e.longest_gap_ns for e in each)
    if widest == longest_gap == inf:
        return ANYTHING
    text = " or ".join(e.text for e in each)
    return replace(ANYTHING, text=text, width_ns=(0, widest), longest_gap_ns=longest_gap)
