"""Samples the states of the outputs, but only those that lasted long enough to be judged.

It runs in step with the checks of the outputs, and costs nothing for an edge of a PWM.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, Protocol, Self

from ledtwin.chip.description import Chip
from ledtwin.logic import outputs, sinks
from ledtwin.logic.facts import Change, Timeline, Values
from ledtwin_tb.coverage.points import Hit, Tally

_RAMP_CODES = 32  # a shorter leg says little about its slope
_WHOLE_RAMP = 0.98  # of the range
_LEVEL_READS = frozenset((*outputs.LEVEL.reads, "ramp_step"))


class Check(Protocol):
    """The scoreboard's check of one output."""

    @property
    def value(self) -> object: ...


class SinkCheck(Protocol):
    @property
    def judged_from(self) -> int: ...


class Watch(NamedTuple):
    """Names the bins of a state, once the facts that it reads have been held and judged."""

    reads: frozenset[str]
    hits: Callable[[Chip, Values], Iterable[Hit]]
    light: bool = False  # the level must have arrived, and each sink have had a period judged

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self


class HeldSampler:
    def __init__(self, chip: Chip, facts: Values, tally: Tally, watches: Sequence[Watch]) -> None:
        self._chip, self._tally, self._watches = chip, tally, watches
        self._timeline = Timeline(facts)
        self._since = dict.fromkeys(range(len(watches)), 0)  # of the states not yet sampled
        self._sinks: Sequence[SinkCheck] = ()
        self._level: Check | None = None
        self._ramp_from: object = None

    def attach(self, level: Check | None, sink_checks: Sequence[SinkCheck]) -> None:
        self._level, self._sinks = level, sink_checks

    def open(self, now: int, change: Change) -> None:
        self.poll(now)
        self._timeline.open(change)
        for index, watch in enumerate(self._watches):
            if not watch.reads.isdisjoint(change.values):
                self._since.pop(index, None)
        if not _LEVEL_READS.isdisjoint(change.values):
            self._ramp_from = None

    def close(self, now: int, change: Change) -> None:
        self._timeline.close(change)
        unsettled = {name for pending in self._timeline.pending for name in pending.values}
        for index, watch in enumerate(self._watches):
            if not watch.reads.isdisjoint(change.values) and watch.reads.isdisjoint(unsettled):
                self._since[index] = now
        if self._level and self._chip.has("ramp") and not _LEVEL_READS.isdisjoint(change.values):
            self._ramp_from = self._level.value if _LEVEL_READS.isdisjoint(unsettled) else None

    def poll(self, now: int) -> None:
        chip, values = self._chip, self._timeline.settled
        for index, since in list(self._since.items()):
            watch = self._watches[index]
            if now - since < chip.tolerances.reaction_ns:
                continue
            if watch.light and not (self._arrived() and self._sinks_judged(now, since)):
                continue
            del self._since[index]
            for hit in watch.hits(chip, values):
                self._tally.hit(*hit)
        if isinstance(self._ramp_from, int) and self._arrived():
            self._ramp_ended(self._ramp_from)

    def _arrived(self) -> bool:
        levels = outputs.LEVEL.answers(self._chip, self._timeline.settled)
        return self._level is not None and self._level.value in levels

    def _ramp_ended(self, first: int) -> None:
        self._ramp_from, last = None, self._level.value if self._level else None
        if isinstance(last, int) and last and abs(last - first) >= _RAMP_CODES:
            step = f"{self._chip.roles['ramp_step'].name} = {self._timeline.settled['ramp_step']}"
            way = "up" if last > first else "down"
            self._tally.hit("dimming.ramps", step, way)
            if abs(last - first) >= _WHOLE_RAMP * (1 << self._chip.level_bits):
                self._tally.hit("dimming.whole_ramps", step, way)

    def _sinks_judged(self, now: int, since: int) -> bool:
        chip = self._chip
        if any(check.judged_from >= now for check in self._sinks):
            return False
        for index, check in enumerate(self._sinks):
            drives = sinks.drives(index).answers(chip, self._timeline.settled)
            if now - max(since, check.judged_from) < max(map(self._needs_ns, drives)):
                return False
        return True

    def _needs_ns(self, drive: sinks.Drive) -> float:
        """How long a drive must last for one whole period of it to have been judged."""
        if drive.kind == "retry":
            return self._chip.timers["retry_period"].latest
        periods = 2 if drive.kind == "chopped" else 1
        return max(periods * drive.pace_ns, self._chip.tolerances.reaction_ns)
