"""Which assumptions a mismatch on an output may cite.

A waiver of an assumption excuses every mismatch that cites it. So a mismatch cites one only in the
situation that it rules on, and never where the design contradicts the datasheet itself.
"""

from collections.abc import Iterable

from ledtwin.chip.description import Chip
from ledtwin.logic import outputs
from ledtwin.logic.facts import Reason, Values
from ledtwin.logic.target import PATIENCE

_OF_DIMMING = (
    "dac_code",
    "transfer_edge",
    "first_period",
    "dim_timeout",
    "mix_rate",
    "phase_shift",
)
_POWER_STAGE = ("led_on_o", "led_fb_o", "level_o", "boost_en_o")
_TIMERS = ("start_up", "ff_release", "dim_timeout")  # each is a timer, and the assumption on it
_ONLY_WHEN = ("write_moment", *_TIMERS)  # these say when an output moves, and not whether it does


def cited(assumes: Iterable[str], pin: str, facts: Values) -> tuple[str, ...]:
    """Those of these assumptions that rule on the pin, given the facts that its rule reads."""
    return tuple(name for name in assumes if _rules(name, pin, facts))


def _rules(name: str, pin: str, facts: Values) -> bool:
    if name in _OF_DIMMING:
        return "hot" not in facts or outputs.running(facts)
    if name == "thermal_pmos":  # that heat stops the chip and pulls FF is the datasheet's word
        return pin == "pmos_on_o" or (pin in _POWER_STAGE and not facts["hot"])
    if name == "power_reset":
        return pin not in _POWER_STAGE
    if name == "latch_off":
        return pin != "boost_en_o"
    if name == "disable_ic":
        return pin != "boost_en_o" or not facts["disable"]
    return True


def patience_ns(chip: Chip, reason: Reason) -> int:
    """For how long the assumed times behind a change can explain that an output has not made it."""
    timers = (chip.timers.get(name) for name in reason.assumes if name in _TIMERS)
    return PATIENCE * max((timer.typical for timer in timers if timer), default=0)


def whenever(reason: Reason) -> Reason:
    """The reason for a change, without the assumptions on its time."""
    return reason._replace(assumes=tuple(a for a in reason.assumes if a not in _ONLY_WHEN))
