"""The check of a steady output: each move must answer a change whose window is open."""

from collections.abc import Iterable

from ledtwin.chip.description import Chip
from ledtwin.logic.facts import Change, Cut, Reason, Values
from ledtwin.logic.outputs import Open, Output
from ledtwin.units import NEVER, span
from ledtwin_tb.scoreboard.citations import patience_ns, whenever
from ledtwin_tb.scoreboard.findings import Findings
from ledtwin_tb.scoreboard.resolution import ResolutionCheck
from ledtwin_tb.scoreboard.tracker import FOLLOWS_LEVEL, Tracker
from ledtwin_tb.scoreboard.wording import PinValue, choices


def _least(cuts: Iterable[Cut]) -> list[Cut]:
    """The cuts that contain no other one of them."""
    kept: list[Cut] = []
    for cut in sorted(cuts, key=len):
        if not any(map(cut.issuperset, kept)):
            kept.append(cut)
    return kept


class SteadyCheck(Tracker):
    def __init__(self, chip: Chip, output: Output, facts: Values, findings: Findings) -> None:
        super().__init__(chip, output, facts, findings)
        self._cuts: list[Cut] = []  # where the design may be; none after a mismatch
        self._polled = 0
        self._late: Change | None = None  # the pin has not made it, and a waiver has excused that
        pin = chip.pins[output.pin]
        self._values = 1 << pin.width if output.bit is None else 2  # that the output can take
        self._free = self._is_open = False  # whether any of them would be right, and why

    def _allowed(self) -> dict[Cut, frozenset[int]]:
        return self.timeline.answers(self.chip, self.output.rule)

    def _may_wander(self, now: int, needed: bool) -> bool:
        """Whether the pin may move among the values that one cut allows."""
        return True

    def _take_stock(self, allowed: dict[Cut, frozenset[int]]) -> None:
        if not self._cuts and self.begun:
            self._cuts = _least(cut for cut, values in allowed.items() if self.value in values)
        ahead = self._reachable(allowed)
        self._free = not ahead or len(frozenset().union(*ahead)) == self._values
        self._is_open = Open in map(type, ahead)

    def _reachable(self, allowed: dict[Cut, frozenset[int]]) -> list[frozenset[int]]:
        """The answers of the cuts that the design is at, or can still come to."""
        return [v for cut, v in allowed.items() if any(map(cut.issuperset, self._cuts))]

    def begin(self, now: int) -> None:
        self.begun, self._polled = True, now
        allowed = self._allowed()
        self._take_stock(allowed)
        self.findings.checks += 1
        if not isinstance(self.value, int):
            self.report_undriven(now)
        elif not self._cuts:
            expected = choices(allowed[frozenset()])
            self.report(
                now, f"is {self.value}, expected {expected}", Reason("", "", ("power_reset",))
            )

    def open(self, now: int, change: Change) -> None:
        self.poll(now)
        self.timeline.open(change)
        self._take_stock(self._allowed())

    def close(self, now: int, change: Change) -> None:
        self.poll(now)
        allowed = self._allowed()
        closed = self.timeline.close(change)
        after = {cut - closed: values for cut, values in allowed.items() if closed <= cut}
        if after[frozenset()] != allowed[frozenset()] and change.lane != FOLLOWS_LEVEL:
            self.cause = change.reason
        if self._cuts:
            self.findings.checks += 1
            olds = [old - closed for old in self._cuts]
            fitting = [cut for cut, values in after.items() if self.value in values]
            self._cuts = _least([cut for cut in fitting if any(map(cut.issuperset, olds))])
            if not self._cuts:
                expected = choices(after[frozenset()])
                failures = self.findings.failures
                self.report(now, f"is still {self.value}, expected {expected}", change.reason)
                excused = failures == self.findings.failures
                self._late = (
                    change if excused and whenever(change.reason) != change.reason else None
                )
        self._take_stock(after)

    def see(self, now: int, value: PinValue) -> None:
        self.poll(now)
        self.value = value
        if not self.begun:
            return
        allowed = self._allowed()
        if not isinstance(value, int):
            self._cuts = []
            self.report_undriven(now)
        elif self._cuts:
            self.findings.checks += 1
            fitting = [cut for cut, values in allowed.items() if value in values]
            onward = [cut for cut in fitting if any(old < cut for old in self._cuts)]
            staying = [cut for cut in fitting if cut in self._cuts]
            if staying and self._may_wander(now, needed=not onward):
                onward += staying
            if not onward:
                self._report_move(now, allowed, wandered=bool(staying))
            self._cuts = _least(onward)
        self._take_stock(allowed)

    def _report_move(self, now: int, allowed: dict[Cut, frozenset[int]], wandered: bool) -> None:
        if wandered:
            summary = f"moved to {self.value}, its second move within one period of DIM"
        else:
            ahead = self._reachable(allowed)
            summary = f"went to {self.value}, expected {choices(frozenset().union(*ahead))}"
        if causes := [c for c in self.timeline.pending if c.lane != FOLLOWS_LEVEL]:
            self.report(now, summary, whenever(causes[-1].reason))
        else:
            last = f"; the last thing that did: {self.cause.text}" if self.cause.text else ""
            self.report(now, summary, Reason(f"nothing calls for a change{last}"))

    def poll(self, now: int) -> None:
        if self._free and self.begun:
            self.count_free(now - self._polled, self._is_open)
        self._polled = now
        if self._late:
            self._check_late(now, self._late)

    def _check_late(self, now: int, change: Change) -> None:
        """A waiver of an assumed time excuses a pin that is late, but not one that never moves."""
        since = change.closes
        if "write_moment" in change.reason.assumes:
            stopped_at = self.findings.last_stop_ns
            since = (
                stopped_at + self.chip.tolerances.reaction_ns
                if stopped_at > change.opens
                else NEVER
            )
        if self._cuts:
            self._late = None
        elif now > since + patience_ns(self.chip, change.reason):
            self._late = None
            summary = f"is still {self.value}, {span(now - change.closes)} after it was due to move"
            self.report(now, summary, whenever(change.reason))


class LevelCheck(SteadyCheck):
    """The DAC code is a range, inside which it may move once for each period of DIM."""

    def __init__(self, chip: Chip, output: Output, facts: Values, findings: Findings) -> None:
        super().__init__(chip, output, facts, findings)
        self._wandered = -NEVER
        self._resolution = ResolutionCheck()

    def open(self, now: int, change: Change) -> None:
        self._resolution.look(now, self)
        super().open(now, change)

    def _may_wander(self, now: int, needed: bool) -> bool:
        periods: list[int] = [duty.period_ns for duty in self.timeline.settled["measured"]]
        may = now - self._wandered >= min(periods) / 2  # the moment in each period is free
        if may and needed:
            self._wandered = now
        return may
