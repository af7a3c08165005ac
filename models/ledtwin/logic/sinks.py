"""What each current sink should be doing."""

from dataclasses import dataclass, field
from functools import partial
from typing import Literal

from ledtwin.chip.description import Chip
from ledtwin.logic import outputs
from ledtwin.logic.dimming import Light, Range
from ledtwin.logic.facts import Rule, Values


@dataclass(frozen=True)
class Drive:
    """A sink's waveform, as one fact."""

    kind: Literal["off", "on", "retry", "direct", "chopped", "unknown"]
    period_ns: Range = (0, 0)
    share: Range = (0, 0)  # of the period, for which it is on
    lag: float | None = None  # behind LED1, as a share of the period
    slots: int = 0  # into how many the period is split by phase shift
    pace_ns: float = field(default=0, compare=False)  # how long one of its cycles takes


OFF, ON, RETRY = Drive("off"), Drive("on"), Drive("retry")


def _drive(string: int, chip: Chip, values: Values, light: Light) -> Drive:
    if light.kind == "unknown":
        return Drive("unknown")
    if values[outputs.mark(string)]:
        return RETRY if light.lit and chip.has("retry") else OFF
    if light.kind in ("dark", "steady"):
        return ON if light.lit else OFF

    used = outputs.in_use(chip, values)
    pace_ns = light.period_ns[1]
    asked = bool(values["phase_shift"] or values["pse_strap"])
    if asked and not chip.has("phase_shift"):
        return Drive("unknown", pace_ns=pace_ns)
    slots = used.bit_count() if asked else 0
    lag: float | None = string / slots if slots else 0
    if slots and used != (1 << slots) - 1:
        lag = None
    if light.kind == "direct" and not (slots and string):
        return Drive("direct", lag=lag if slots else None, slots=slots, pace_ns=pace_ns)
    if light.follows_dim and values["departed"] is True:
        return Drive("unknown", pace_ns=pace_ns)
    if not pace_ns:
        return Drive("direct", slots=slots)
    return Drive("chopped", light.period_ns, light.share, lag, slots, pace_ns)


def _drives(string: int, chip: Chip, values: Values) -> frozenset[Drive]:
    if not (outputs.running(values) and outputs.in_use(chip, values) >> string & 1):
        return frozenset({OFF})
    lights = outputs.shown_lights(chip, values)
    return frozenset(_drive(string, chip, values, light) for light in lights)


def drives(string: int) -> Rule:
    """The rule for one sink, counted from 0."""
    reads = (*outputs.STATE, *outputs.IN_USE, *outputs.LIGHT, outputs.mark(string))
    return Rule((*reads, "phase_shift", "pse_strap", "departed"), partial(_drives, string))
