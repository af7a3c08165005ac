"""The points of the timers: each is stopped short of its earliest time, and each expires."""

from collections.abc import Iterator

from ledtwin.chip.description import Chip
from ledtwin.logic import Model, dimming, outputs
from ledtwin.logic.deadlines import Countdown, Deadline, FaultTimer
from ledtwin.logic.facts import Values
from ledtwin.units import NEVER
from ledtwin_tb.coverage.points import (
    Point,
    Tally,
    codes,
    cross,
    led,
    leds,
    modes,
    present,
    times_all_short,
)

_ENDS = ("stopped short", "expired")
_NEARLY = 0.75  # a timer that is stopped sooner says little about its length
_NAMES = {
    "start": "start_up",
    "release": "ff_release",
    "short": "short_string",
    "uvp": "output_short",
    "ocp": "over_current",
}
_PLAIN = {
    "start_up": ("start_up", "start-up is cut off by a reset, and runs out"),
    "ff_release": ("fault_pin", "the wait to release FF meets a new fault, and runs out"),
    "all_short": ("all_short", "every string is short for nearly long enough, and for longer"),
    "output_short": ("output_short_latch", "under-voltage lasts nearly long enough, and longer"),
    "over_current": ("over_current", "over-current lasts one cycle too few, and the full count"),
    "burn": ("fuses", "a burn loses its power, and one is completed"),
}


def points(chip: Chip) -> Iterator[Point]:
    for name in present(chip, {name: feature for name, (feature, _) in _PLAIN.items()}):
        if name != "all_short" or times_all_short(chip):
            yield Point(f"timers.{name}", _PLAIN[name][1], _ENDS)
    if chip.has("short_string"):
        text = "each string is short for nearly long enough, and for longer"
        yield Point("timers.short_string", text, cross(leds(chip), _ENDS))
        if chip.timers["short_string"].at_switching_hz and chip.has("role:switching_rate"):
            name = chip.roles["switching_rate"].name
            rates = [f"{name} = {code}" for code in codes(chip, "switching_rate")]
            text = "the short timer at each switching rate"
            yield Point("timers.short_cycles", text, cross(rates, _ENDS))
    if chip.has("led_ground"):
        names = [_comp_timer(chip, {"comp_time": code}) for code in codes(chip, "comp_time") or [0]]
        text = "COMP is saturated for nearly each of its times, and for longer"
        yield Point("timers.comp", text, cross(dict.fromkeys(names), _ENDS))
    if {"mix", "analog"} & set(modes(chip)):
        text = "DIM rests at each level for nearly its time-out, for about as long, and for longer"
        yield Point("timers.dim_timeout", text, cross(("low", "high"), (*_ENDS, "raced")))


def _comp_timer(chip: Chip, values: Values) -> str:
    return str(dimming.meaning(chip, values, "comp_time") or "comp")


class TimerSampler:
    def __init__(self, model: Model, tally: Tally) -> None:
        self._model, self._tally = model, tally
        self._timers = [d for d in model.deadlines if isinstance(d, FaultTimer | Countdown)]
        self._opens: dict[int, int] = {}  # of those that are under way
        self._nearly: set[int] = set()
        self._cycles = 0  # unbroken, with the converter surely enabled

    def look(self) -> None:
        """Note which timers are near their end, and which have been stopped there."""
        model, now = self._model, self._model.now
        for index, timer in enumerate(self._timers):
            idle = timer.idle if isinstance(timer, FaultTimer) else not timer.running
            if (opens := self._opens.get(index)) is not None:
                length = timer.earliest if isinstance(timer, FaultTimer) else timer.timer.earliest
                if opens <= now:
                    self._nearly.discard(index)
                elif opens - now <= (1 - _NEARLY) * length or timer.kind in ("start", "burn"):
                    self._nearly.add(index)
            if not idle:
                self._opens[index] = timer.opens
            elif opens is not None:
                del self._opens[index]
                # A fault timer must be stopped by the end of its cause, not by a shutdown.
                by_cause = outputs.running(model.facts.latest) or timer.kind == "release"
                cut_off = timer.kind in ("start", "burn")
                if index in self._nearly and (cut_off or (by_cause and model.powered)):
                    self._hit(timer, "stopped short")
                self._nearly.discard(index)

    def fired(self, deadline: Deadline) -> None:
        """Count an expiry. The timers that it clears do not count as stopped short."""
        self._hit(deadline, "expired")
        for index, timer in enumerate(self._timers):
            if timer is deadline or deadline.kind in ("uvp", "ocp", "comp", "all_short"):
                self._opens.pop(index, None)
                self._nearly.discard(index)

    def _hit(self, timer: Deadline, end: str) -> None:
        chip, values = self._model.chip, self._model.facts.latest
        point = f"timers.{_NAMES.get(timer.kind, timer.kind)}"
        if timer.kind == "short":
            self._tally.hit(point, led(timer.string), end)
            if field := chip.roles.get("switching_rate"):
                self._tally.hit("timers.short_cycles", f"{field.name} = {values[field.role]}", end)
        elif timer.kind == "comp":
            self._tally.hit(point, _comp_timer(chip, values), end)
        elif timer.kind not in ("open", "return"):
            self._tally.hit(point, end)

    def cycle(self, fault: int) -> None:
        """A rising edge of the switching clock."""
        counter = self._model.latches.ocp
        enabled = self._model.facts.possible(outputs.BOOST) == {1}
        if counter and enabled and not fault and self._cycles == counter.cycles - 1:
            self._hit(counter, "stopped short")
        self._cycles = self._cycles + 1 if fault and enabled else 0

    def dim_rested(self, level: int, since: int) -> None:
        """Count a rest of DIM that began at `since`, if the mode measures DIM."""
        model = self._model
        timer, values = model.chip.timers["dim_timeout"], model.facts.latest
        if not outputs.running(values) or dimming.mode(model.chip, values) not in ("mix", "analog"):
            return
        rested, settle_ns = model.now - since, model.chip.tolerances.settle_ns
        if _NEARLY * timer.earliest <= rested < timer.earliest:
            self._tally.hit("timers.dim_timeout", "high" if level else "low", "stopped short")
        elif timer.earliest <= rested <= timer.latest + settle_ns:
            self._tally.hit("timers.dim_timeout", "high" if level else "low", "raced")
        elif timer.latest + settle_ns < rested < NEVER:
            self._tally.hit("timers.dim_timeout", "high" if level else "low", "expired")
