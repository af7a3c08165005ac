"""What each current sink should be doing."""

from dataclasses import dataclass, field
from functools import cache, partial
from typing import Literal

from ledtwin.chip.description import Chip
from ledtwin.logic import dimming, outputs
from ledtwin.logic.dimming import Light, Range
from ledtwin.logic.facts import Rule, Values


@dataclass(slots=True, unsafe_hash=True)  # never changed, but a frozen one is slow to make
class Drive:
    """A sink's waveform. The contract leaves one that is `fading` or `unknown` open."""

    kind: Literal["off", "on", "retry", "direct", "chopped", "fading", "unknown"]
    period_ns: Range = (0, 0)
    share: Range = (0, 0)  # of the period, for which it is on
    lag: float | None = None  # behind LED1, as a share of the period
    slots: int = 0  # into how many the period is split by phase shift
    pace_ns: float = field(default=0, compare=False)  # how long one of its cycles takes
    follows_dim: bool = False  # it has DIM's period
    departed: bool = False  # DIM has left that period, so its pulses are not known exactly
    stated: bool = False  # a stated dimming ratio promises its pulses

    @property
    def shape(self) -> object:
        """The parts that do not move with DIM: its kind, its own rate and its phase."""
        return self.kind, None if self.follows_dim else self.period_ns, self.lag, self.slots

    @property
    def most_lag(self) -> float:
        """Its lag, or a whole period where the phases are open."""
        return (1 if self.slots else 0) if self.lag is None and self.period_ns[0] else self.lag or 0


OFF, ON, RETRY = Drive("off"), Drive("on"), Drive("retry")


def _drive(string: int, chip: Chip, values: Values, light: Light) -> Drive:
    if light.kind == "unknown":
        return Drive("unknown")
    if values[outputs.mark(string)]:
        return RETRY if light.lit and chip.has("retry") else OFF
    if light.kind in ("dark", "steady"):
        return ON if light.lit else OFF

    if light.kind == "fading":
        return Drive("fading") if dimming.mode(chip, values).startswith("mix") else ON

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
    departed = light.follows_dim and values["departed"] is True
    if not pace_ns:
        return Drive("unknown") if departed else Drive("direct", slots=slots)
    waveform = light.period_ns, light.share, lag, slots, pace_ns
    return Drive("chopped", *waveform, light.follows_dim, departed, light.stated)


def _drives(string: int, chip: Chip, values: Values) -> frozenset[Drive]:
    if not (outputs.running(values) and outputs.in_use(chip, values) >> string & 1):
        return frozenset({OFF})
    # Drives that differ only in pace are equal, so the slowest must come first to be the one kept.
    lights = sorted(outputs.shown_lights(chip, values), key=lambda light: -light.period_ns[1])
    return frozenset([_drive(string, chip, values, light) for light in lights])


@cache
def drives(string: int) -> Rule:
    """The rule for one sink, counted from 0."""
    reads = (*outputs.STATE, *outputs.IN_USE, *outputs.LIGHT, outputs.mark(string))
    return Rule((*reads, "phase_shift", "pse_strap", "departed"), partial(_drives, string))
