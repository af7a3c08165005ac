"""Finds the timers whose expiry could explain an edge of an output."""

from collections.abc import Iterator
from typing import NamedTuple

from ledtwin.logic import Model, outputs
from ledtwin.logic.deadlines import Deadline
from ledtwin.logic.facts import Rule

_RULES = {
    "pmos_on_o": outputs.PMOS,
    "ff_oe_o": outputs.FAULT,
    "boost_en_o": outputs.BOOST,
    "level_o": outputs.LEVEL,
}
WITNESSES = frozenset({"led_fb_o", *_RULES})


class Sign(NamedTuple):
    """An edge of a pin, or of one bit of led_fb_o."""

    pin: str
    rose: bool
    string: int = -1
    pmos_follows: bool = False  # the PMOS moves within one reaction time

    @property
    def _rule(self) -> Rule:
        return outputs.feedback(self.string) if self.pin == "led_fb_o" else _RULES[self.pin]

    def is_unexplained(self, model: Model) -> bool:
        """Whether nothing that the model has done so far could explain it."""
        return self.rose not in map(bool, model.facts.possible(self._rule))

    @property
    def too_soon(self) -> str:
        name = self.pin if self.string < 0 else f"{self.pin}[{self.string}]"
        return f"{name} {'rose' if self.rose else 'fell'} too soon"

    def suspects(self, model: Model) -> list[Deadline]:
        """The deadlines that would bring it about, the likeliest first."""
        facts = model.facts
        if self.rose in map(bool, facts.expected(self._rule)):
            return []
        kinds: tuple[str, ...] = ()
        latches = ("uvp", "ocp", "comp")
        if self.rose:
            if self.pin in ("led_fb_o", "boost_en_o", "level_o") and facts["phase"] == "start":
                kinds = ("start",)
            elif self.pin == "led_fb_o" and outputs.running(facts.latest):
                kinds = ("return",)
        elif self.pin == "pmos_on_o":
            starting = facts["phase"] == "start" and model.check.may_trip(True)
            kinds = ("start",) if starting else latches
        elif self.pin == "led_fb_o":
            may_latch = self.pmos_follows or not model.chip.has("pmos_on_o")
            kinds = (*(latches if may_latch else ()), "all_short", "short", "open")
        elif self.pin == "ff_oe_o":
            kinds = ("release",)
        elif self.pin == "boost_en_o" and facts["none_live"]:
            kinds = ("all_short",)
        return [
            deadline
            for kind in kinds
            for deadline in model.deadlines
            if deadline.kind == kind and deadline.string in (-1, self.string)
        ]


def signs(pin: str, before: int, after: int, pmos_follows: bool) -> Iterator[Sign]:
    if pin == "led_fb_o":
        moved = before ^ after
        for string in range(moved.bit_length()):
            if moved >> string & 1:
                yield Sign(pin, bool(after >> string & 1), string, pmos_follows)
    elif bool(before) != bool(after):
        yield Sign(pin, bool(after))
