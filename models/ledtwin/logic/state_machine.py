"""The chip's states: power reset, start-up, mark-offs, standby, the latch, and FF."""

from typing import Any

from ledtwin.chip.description import Chip
from ledtwin.chip.vocabulary import ROLES
from ledtwin.logic import duty_counter, outputs
from ledtwin.logic.deadlines import Countdown
from ledtwin.logic.dimming import STRAP_FLOATS
from ledtwin.logic.facts import Facts, Moment, Reason, Values
from ledtwin.units import NEVER

_KEPT_MARKS = {"kept": ("short",), "all_kept": ("short", "open")}  # by mark_off_on_disable


def unmarked(chip: Chip) -> dict[str, Any]:
    return {outputs.mark(index): None for index in range(chip.channels)}


def state_at_reset(chip: Chip) -> dict[str, Any]:
    """The model's state after a power reset. Registers are reset elsewhere."""
    return {
        "phase": "reset",
        "grounded": 0,
        "disabled_marks": frozenset(),  # (index, mark) of each string disabled while marked off
        **dict.fromkeys(("latched", "standby", "stays_in_standby", "none_live", "ff"), False),
        **unmarked(chip),
        **duty_counter.AT_RESET,
    }


def first_facts(chip: Chip, settings: Values) -> dict[str, Any]:
    pins = dict.fromkeys(("hot", "ovp", "uvp", "vin_prog", "pse_strap", "addr_strap"), 0)
    straps = {"mode_strap": STRAP_FLOATS, "fsp_strap": STRAP_FLOATS}
    # What level_o shows. dark_seen: it is 0. level_lit: it is above 0, on a chip that fades to 0.
    seen = {"dark_seen": None, "level_lit": False}
    pins["heat_unseen"] = 0  # that design has powered up, and not yet seen that its die is hot
    return {**dict.fromkeys(ROLES, 0), **settings, **pins, **straps, **seen, **state_at_reset(chip)}


class StateMachine:
    """Makes each change of state together with all that follows from it."""

    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        self._chip = chip = facts.chip
        self.start_up = self._countdown("start", "start-up", "start_up")
        self.release = self._countdown("release", "the release of FF", "ff_release")
        self._causes = ("latched", *unmarked(chip))
        self._cause_ended = Moment(-NEVER, -NEVER)

    def _countdown(self, kind: str, title: str, name: str) -> Countdown | None:
        timer = self._chip.timers.get(name)
        return Countdown(kind, title, timer, self._chip.tolerances.reaction_ns) if timer else None

    def change(self, lane: str, moment: Moment, reason: Reason, values: Values) -> None:
        facts = self._facts
        after = {**facts.latest, **values}
        if after["phase"] != "reset":
            self._follow_marks(after)
        if self._faults(facts.latest) - self._faults(after):
            self._cause_ended = Moment(*map(max, self._cause_ended, moment))
        if self.release:
            self._follow_faults(after, self.release)
        facts.change(lane, moment, reason, after)

    def _faults(self, values: Values) -> set[str]:
        """The facts that hold FF low."""
        faults = {name for name in self._causes if values[name]}
        return faults | {"hot"} if outputs.reports_heat(self._chip, values) else faults

    def _follow_marks(self, after: dict[str, Any]) -> None:
        chip = self._chip
        used = outputs.in_use(chip, after)
        self._follow_channels(after, used)
        names = [outputs.mark(index) for index in range(chip.channels) if used >> index & 1]
        marks = [after[name] for name in names]
        all_marked = bool(marks) and all(marks)
        returned = any(self._facts[name] and not after[name] for name in names)
        if chip.has("all_open_latch") and set(marks) == {"open"}:
            after["latched"] = True
        if after["latched"] or after["disable"]:
            after.update(unmarked(chip), standby=False, disabled_marks=frozenset())
        elif chip.has("all_marked_stop"):
            after["standby"] |= all_marked
        elif returned or not after["stays_in_standby"]:
            after["standby"] &= all_marked
        after["none_live"] = all(marks)

    def _follow_channels(self, after: dict[str, Any], used: int) -> None:
        """Take the mark off each unused string, and give a kept mark back to a used one."""
        kept = _KEPT_MARKS.get(str(self._chip.assumed("mark_off_on_disable")), ())
        disabled = dict(after["disabled_marks"])
        for index in range(self._chip.channels):
            name = outputs.mark(index)
            if used >> index & 1:
                if (mark := disabled.pop(index, None)) in kept:
                    after[name] = mark
            elif after[name]:
                disabled[index], after[name] = after[name], None
        after["disabled_marks"] = frozenset(disabled.items())

    def _follow_faults(self, after: dict[str, Any], release: Countdown) -> None:
        if after["phase"] == "reset":
            release.clear()
        elif self._faults(after):
            after["ff"] = True
            if release.running:  # it may still expire before the design sees the new fault
                now = self._facts.now
                if release.opens <= now + release.reaction_ns:
                    release.opens = min(release.opens, now)
                release.lapse(now)
                release.overdue = NEVER
        elif after["ff"] and not release.running:
            release.start(self._cause_ended)

    def release_ff(self, moment: Moment, reason: Reason) -> None:
        self._facts.change("ff", moment, reason, {"ff": False})
        self.change("ff", moment, Reason("a fault still lasts", reason.source), {})
