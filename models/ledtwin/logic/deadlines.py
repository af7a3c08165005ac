"""Timers and counters, each with an earliest and a latest time at which a design fires it."""

from collections.abc import Collection
from math import ceil, floor
from typing import NamedTuple

from ledtwin.chip.description import Timer
from ledtwin.logic.facts import Moment, Reason
from ledtwin.units import NEVER, at, span

_HAIR = 1e-9  # keeps a whole number of cycles from being floored to the one below
_NO_MOMENT = Moment(NEVER, -1)


class Truth(NamedTuple):
    """Whether a condition may hold in a right design, and whether it must."""

    may: bool
    must: bool

    @staticmethod
    def of(answers: Collection[object]) -> "Truth":
        return _TRUTHS[any(answers)][all(answers)]

    def __and__(self, other: "Truth") -> "Truth":
        return _TRUTHS[self.may and other.may][self.must and other.must]

    def __invert__(self) -> "Truth":
        return _TRUTHS[not self.must][not self.may]


NO = Truth(False, False)
YES = Truth(True, True)
_TRUTHS = (NO, Truth(False, True)), (Truth(True, False), YES)  # to look one up is faster


def surely(condition: object) -> Truth:
    return YES if condition else NO


class Deadline:
    """An event that a design may have from `opens` on, and must show at its pins by `overdue`."""

    def __init__(self, kind: str, reason: Reason, reaction_ns: int, string: int = -1) -> None:
        self.kind = kind
        self.string = string  # counted from 0
        self.reason = reason
        self.reaction_ns = reaction_ns
        self.opens = NEVER
        self.overdue = NEVER
        self._lingers = _NO_MOMENT

    def open_since(self, now: int, until: int) -> int | None:
        """When it could first have fired; None if no pin may show it from `now` to `until`."""
        if now <= self._lingers.latest:
            return self._lingers.earliest
        return self.opens if self.opens <= until else None

    def lapse(self, now: int) -> None:
        """End its cause. If it may have fired by now, the pins have a reaction time to show it."""
        if self.opens <= now:
            earliest = self._lingers.earliest if now <= self._lingers.latest else self.opens
            self._lingers = Moment(earliest, now + self.reaction_ns)
        self.opens = NEVER

    def clear(self) -> None:
        self.opens = self.overdue = NEVER
        self._lingers = _NO_MOMENT

    def too_soon(self, now: int) -> str | None:
        """Words for a design that fires it now, too soon; None if it is not even counting."""
        return None

    def too_late(self) -> str:
        return self.reason.text

    def summary(self) -> object:
        return self.opens, self.overdue


class Countdown(Deadline):
    """A timer that starts at one moment, and then runs by itself."""

    def __init__(self, kind: str, title: str, timer: Timer, reaction_ns: int) -> None:
        super().__init__(kind, Reason(title, timer.source, timer.assumes), reaction_ns)
        self.timer = timer
        self._started = 0

    @property
    def running(self) -> bool:
        return self.overdue != NEVER

    def start(self, moment: Moment) -> None:
        self._started = moment.earliest
        self.opens = moment.earliest + self.timer.earliest
        self.overdue = moment.latest + self.timer.latest + self.reaction_ns

    def too_soon(self, now: int) -> str | None:
        if not self.running:
            return None
        took, least = span(now - self._started), span(self.timer.earliest)
        return f"{self.reason.text} ended after {took}, and takes at least {least}"

    def too_late(self) -> str:
        most = span(self.timer.latest)
        return f"{self.reason.text} began at {at(self._started)}, and takes at most {most}"


class FaultTimer(Deadline):
    """A timer of how long a fault lasts. It keeps the most and the least that a design may count.

    A design may count clock edges in place of time. Each stretch of counting then comes to a whole
    number of cycles, so the most is rounded up as it ends, and the least down.
    """

    def __init__(self, kind: str, title: str, timer: Timer, reaction_ns: int, string: int = -1):
        super().__init__(kind, Reason(title, timer.source, timer.assumes), reaction_ns, string)
        self.earliest, self.latest = timer.earliest, timer.latest
        self.rates = (1.0, 1.0)  # the slowest and the fastest that it may count
        self.cycle = 0.0  # what one edge adds to the sums; 0 if no design counts edges
        self.stretch_ns = 0  # by how much a design's input sampling may lengthen each stretch
        self._most = self._least = 0.0
        self._most_rate = self._least_rate = 0.0
        self._at = 0

    @property
    def idle(self) -> bool:
        return not self._most and not self._most_rate

    def drive(self, now: int, count: Truth, clear: Truth, cause: bool, head_start: int = 0) -> None:
        """Count or clear from `now` on; with neither, it holds.

        It can expire only while `cause` holds. A design may have begun `head_start` ago.
        """
        self._most += (now - self._at) * self._most_rate
        self._least += (now - self._at) * self._least_rate
        self._at = now
        if count.may and not self._most_rate:
            self._most += head_start
        if self.cycle:
            self._round(count)
        self._most_rate = self.rates[1] if count.may and not clear.must else 0
        self._least_rate = self.rates[0] if count.must and not clear.may else 0
        if self.overdue - self.reaction_ns > now:  # otherwise it has expired, whatever follows
            length = self.latest + self.cycle
            left = self._time_to(length, 0 if clear.may else self._least, self._least_rate)
            self.overdue = min(now + left + self.reaction_ns, NEVER)
        if clear.may:
            self._least = 0
        if clear.must:
            self._most = 0
        if cause and not clear.must:
            if self.opens > now:
                length = self.earliest - self.cycle
                self.opens = min(now + self._time_to(length, self._most, self._most_rate), NEVER)
        else:
            self.lapse(now)

    def left_ns(self, now: int) -> float:
        """For how much longer it can count before it may expire."""
        most = self._most + (now - self._at) * self._most_rate
        return (self.earliest - self.cycle - most) / self.rates[1]

    def credit(self, counted_ns: int) -> None:
        """Add the time for which its cause lasted while it was driven to hold."""
        self._most += counted_ns * self.rates[1]
        self._least += counted_ns * self.rates[0]

    def _round(self, count: Truth) -> None:
        if self._most_rate and not count.may:
            stretched = self._most + self.stretch_ns * self._most_rate
            self._most = ceil(stretched / self.cycle) * self.cycle
        if self._least_rate and not count.must:
            self._least = floor(self._least / self.cycle + _HAIR) * self.cycle

    @staticmethod
    def _time_to(length: float, summed: float, rate: float) -> int:
        if summed >= length:
            return 0
        return ceil((length - summed) / rate) if rate else NEVER

    def clear(self) -> None:
        super().clear()
        self._most = self._least = self._most_rate = self._least_rate = 0

    def too_soon(self, now: int) -> str | None:
        if self.idle:
            return None
        summed = self._most + (now - self._at) * self._most_rate
        took, least = span(summed / self.rates[1]), span(self.earliest / self.rates[1])
        return f"{self.reason.text} had counted {took}, and takes at least {least}"

    def too_late(self) -> str:
        return f"{self.reason.text} has counted its most, {span(self.latest / self.rates[0])}"

    def summary(self) -> object:
        return self.opens, self.overdue, self._most, self._least


class CycleCounter(Deadline):
    """Counts unbroken switching cycles, exactly, while the converter is enabled."""

    def __init__(self, kind: str, reason: Reason, reaction_ns: int, cycles: int) -> None:
        super().__init__(kind, reason, reaction_ns)
        self.cycles = cycles
        self._enabled = NO
        self._most = self._least = 0
        self.tripped_at = NEVER  # the last cycle at which every right design had its full count
        self._streak: list[int] = []  # when the last cycles with the fault were

    def enable(self, enabled: Truth, since: int) -> None:
        if enabled.may and not self._enabled.may:
            self._most = max(self._most, sum(time >= since for time in self._streak))
        if not enabled.must:
            self._least = 0
        self._enabled = enabled

    def cycle(self, now: int, fault: bool) -> None:
        self._streak = [*self._streak[-self.cycles :], now] if fault else []
        self._most = self._most + 1 if fault and self._enabled.may else 0
        self._least = self._least + 1 if fault and self._enabled.must else 0
        if self._most >= self.cycles:
            self.opens = now
            self.lapse(now)
        if self._least == self.cycles:
            self.tripped_at = now
            self.overdue = min(self.overdue, now + self.reaction_ns)

    def clear(self) -> None:
        super().clear()
        self._most = self._least = 0

    def too_soon(self, now: int) -> str | None:
        if not self._most:
            return None
        return f"{self.reason.text} had lasted {self._most} cycles, and takes {self.cycles}"

    def too_late(self) -> str:
        return f"{self.reason.text} has lasted {self.cycles} cycles"

    def summary(self) -> object:
        return self.overdue, self._most, self._least
