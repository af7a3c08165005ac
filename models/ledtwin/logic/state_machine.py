"""The chip's states: power reset, start-up, mark-offs, standby, the latch, and FF."""

from typing import Any

from ledtwin.chip.description import Chip
from ledtwin.chip.vocabulary import ROLES
from ledtwin.logic import duty_counter, outputs
from ledtwin.logic.deadlines import Countdown
from ledtwin.logic.dimming import STRAP_FLOATS
from ledtwin.logic.facts import Facts, Moment, Reason, Values
from ledtwin.units import NEVER


def unmarked(chip: Chip) -> dict[str, Any]:
    return {outputs.mark(index): None for index in range(chip.channels)}


def state_at_reset(chip: Chip) -> dict[str, Any]:
    """The facts that a power reset restores, but for the registers."""
    cleared = dict.fromkeys(("latched", "standby", "none_live", "ff"), False)
    return {"phase": "reset", "grounded": 0, **cleared, **unmarked(chip), **duty_counter.AT_RESET}


def first_facts(chip: Chip, settings: Values) -> dict[str, Any]:
    pins = dict.fromkeys(("hot", "ovp", "uvp", "vin_prog", "pse_strap", "addr_strap"), 0)
    straps = {"mode_strap": STRAP_FLOATS, "fsp_strap": STRAP_FLOATS}
    seen = {"dark_seen": None}  # whether level_o is 0 in the design being followed
    return {**dict.fromkeys(ROLES, 0), **settings, **pins, **straps, **seen, **state_at_reset(chip)}


class StateMachine:
    """Makes each change of state together with all that follows from it."""

    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        self._chip = chip = facts.chip
        self.start_up = self._countdown("start", "start-up", "start_up")
        self.release = self._countdown("release", "the release of FF", "ff_release")
        self._causes = ("hot", "latched", *unmarked(chip))
        self._cause_ended = Moment(-NEVER, -NEVER)

    def _countdown(self, kind: str, title: str, name: str) -> Countdown | None:
        timer = self._chip.timers.get(name)
        return Countdown(kind, title, timer, self._chip.tolerances.reaction_ns) if timer else None

    def change(self, lane: str, moment: Moment, reason: Reason, values: Values) -> None:
        facts = self._facts
        after = {**facts.latest, **values}
        if after["phase"] != "reset":
            self._follow_marks(after)
        if any(facts[name] and not after[name] for name in self._causes):
            self._cause_ended = Moment(*map(max, self._cause_ended, moment))
        if self.release:
            self._follow_faults(after, self.release)
        facts.change(lane, moment, reason, after)

    def _follow_marks(self, after: dict[str, Any]) -> None:
        chip = self._chip
        used = outputs.in_use(chip, after)
        marks = []
        for index in range(chip.channels):
            if used >> index & 1:
                marks.append(after[outputs.mark(index)])
            else:
                after[outputs.mark(index)] = None
        if chip.has("all_open_latch") and set(marks) == {"open"}:
            after["latched"] = True
        if after["latched"] or after["disable"]:
            after.update(unmarked(chip), standby=False)
        elif chip.has("all_marked_stop"):
            after["standby"] |= bool(marks) and all(marks)
        else:
            after["standby"] &= all(marks)
        after["none_live"] = all(marks)

    def _follow_faults(self, after: dict[str, Any], release: Countdown) -> None:
        if after["phase"] == "reset":
            release.clear()
        elif any(after[name] for name in self._causes):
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
