"""The check of deep_dim_o: against the duty, and where that cannot tell, against the sinks."""

from ledtwin.chip.description import Chip
from ledtwin.logic import dimming
from ledtwin.logic.facts import Change, Reason, Values
from ledtwin.logic.outputs import Output
from ledtwin.units import NEVER, at, span
from ledtwin_tb.scoreboard.envelope import settling_ns
from ledtwin_tb.scoreboard.findings import Findings
from ledtwin_tb.scoreboard.sink import Sinks
from ledtwin_tb.scoreboard.steady import SteadyCheck
from ledtwin_tb.scoreboard.wording import PinValue


class DeepDimCheck(SteadyCheck):
    """deep_dim_o follows the chopped on-time, which takes some output periods to settle."""

    def __init__(
        self, chip: Chip, output: Output, facts: Values, findings: Findings, sinks: Sinks
    ) -> None:
        super().__init__(chip, output, facts, findings)
        self._sinks = sinks
        self._latest = dict(facts)
        self._closes = 0
        self._moved = -NEVER

    def _pace_ns(self) -> float:
        return max(light.period_ns[1] for light in dimming.lights(self.chip, self._latest))

    def closes(self, change: Change) -> int:
        before = self._pace_ns()
        self._latest.update(change.values)
        if self._latest["phase"] == "reset":
            self._closes = 0
            return change.closes
        settling = self.chip.tolerances.settle_periods * max(before, self._pace_ns())
        self._closes = max(self._closes, change.closes + round(settling))
        return self._closes

    def see(self, now: int, value: PinValue) -> None:
        super().see(now, value)
        self._moved = now

    def poll(self, now: int) -> None:
        if self._free and self._cuts and not self._is_open and self._judge_by_sinks(now):
            self._polled = now
        super().poll(now)

    def _judge_by_sinks(self, now: int) -> bool:
        """One DAC code can be far more on-time than the limit, but the pulses show which side.

        Once they have been on one side for a whole settling time, the pin must have followed.
        Returns whether they have.
        """
        chip, limits = self.chip, self._sinks.waves.limits(now)
        if limits is None or not self._sinks.checks:
            return False
        sink = min(self._sinks.checks, key=lambda check: check.pulsing_from)
        tolerances, period_ns = chip.tolerances, limits.slowest.period_ns[1]
        needs_ns = settling_ns(chip, period_ns) + tolerances.settle_ns + tolerances.reaction_ns
        start = round(now - needs_ns - period_ns)
        if start < sink.pulsing_from:
            return False
        pulses = list(sink.history.pulses(start, now))
        widths = [fell - rose for rose, fell in (pulses[:-1] if sink.value else pulses)]
        if len(widths) <= tolerances.settle_periods or pulses[0][0] > now - needs_ns:
            return False
        limit = chip.timers["deep_dim"]
        if max(widths) < limit.earliest - tolerances.clock_ns:
            expected, width_ns = 1, max(widths)
        elif min(widths) > limit.latest + tolerances.clock_ns:
            expected, width_ns = 0, min(widths)
        else:
            return False
        if now - pulses[-1][0] > period_ns:  # the pulses have stopped
            return False
        self.findings.checks += 1
        if self.value != expected and self._moved < pulses[0][0] - period_ns:
            most = "at most" if expected else "at least"
            text = f"each pulse of {sink.output.name} since {at(pulses[0][0])} lasted {most}"
            summary = f"is {self.value}, expected {expected}"
            self.report(now, summary, Reason(f"{text} {span(width_ns)}"))
            self._cuts = []
        return True
