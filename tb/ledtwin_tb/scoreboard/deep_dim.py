"""The check of deep_dim_o: against the duty, and where that cannot tell, against the sinks."""

from collections import deque
from dataclasses import dataclass

from ledtwin.chip.description import Chip
from ledtwin.logic import dimming
from ledtwin.logic.facts import Change, Reason, Values
from ledtwin.logic.outputs import Open, Output
from ledtwin.units import NEVER, at, span
from ledtwin_tb.scoreboard.envelope import settling_ns
from ledtwin_tb.scoreboard.findings import Findings
from ledtwin_tb.scoreboard.sink import Sinks
from ledtwin_tb.scoreboard.tracker import FOLLOWS_LEVEL, Tracker
from ledtwin_tb.scoreboard.wording import PinValue, choices


@dataclass
class _Stage:
    values: frozenset[int]
    cause: Reason
    anticipates: bool = False  # it is wide only because DIM's period has yet to be measured
    ended: int = NEVER  # when a design had seen the change that ends it
    until: int = NEVER  # the design must have left it by then


class DeepDimCheck(Tracker):
    """deep_dim_o follows the chopped on-time, which takes some output periods to settle.

    A fade makes hundreds of changes in that time, too many to try in every order. So this keeps
    only the stages through which the right answer has gone, and the pin must follow them in turn.
    """

    def __init__(
        self, chip: Chip, output: Output, facts: Values, findings: Findings, sinks: Sinks
    ) -> None:
        super().__init__(chip, output, facts, findings)
        self._sinks = sinks
        at_reset = _Stage(output.rule.answers(chip, facts), Reason("", "", ("power_reset",)))
        self._stages = deque([at_reset])  # from the earliest that the design may be at
        self._lost = False  # after a mismatch, until the pin is right again
        self._settled = self._polled = 0
        self._moved = -NEVER

    def begin(self, now: int) -> None:
        self.begun, self._polled = True, now
        self.see(now, self.value)

    def open(self, now: int, change: Change) -> None:
        self.poll(now)
        self.timeline.open(change)
        chip, rule, stages = self.chip, self.output.rule, self._stages
        cuts = sorted(self.timeline.cuts(self.reads), key=lambda each: len(each[0]))
        if cuts[-1][1]["phase"] == "reset":
            self._settled = change.closes
            for stage in list(stages)[:-1]:
                stage.until = min(stage.until, change.closes)
        else:
            lights = (light for _, values in cuts for light in dimming.lights(chip, values))
            pace_ns = max(light.period_ns[1] for light in lights)
            settled = change.closes + round(chip.tolerances.settle_periods * pace_ns)
            self._settled = max(self._settled, settled)
        cause = stages[-1].cause if change.lane == FOLLOWS_LEVEL else change.reason
        for values in (values for cut, values in cuts if change.number in cut):
            answers, last = rule.answers(chip, values), stages[-1]
            if answers != last.values or type(answers) is not type(last.values):
                last.ended, last.until = change.closes, self._settled
                measured = rule.answers(chip, {**values, "departed": False})
                stages.append(_Stage(answers, cause, anticipates=answers != measured))

    def close(self, now: int, change: Change) -> None:
        self.timeline.close(change)

    def _catch_up(self) -> bool:
        """Drop the stages that the pin has left. Returns whether one allows its value."""
        stages = self._stages
        if not any(self.value in stage.values for stage in stages):
            return False
        while self.value not in stages[0].values:
            stages.popleft()
        return True

    def see(self, now: int, value: PinValue) -> None:
        self.poll(now)
        self.value, self._moved = value, now
        if not self.begun:
            return
        self.findings.checks += 1
        was_lost, self._lost = self._lost, not self._catch_up()
        if not isinstance(value, int):
            self.report_undriven(now)
        elif self._lost and not was_lost:
            stage = self._stages[-1]
            last = f"; the last thing that did: {stage.cause.text}" if stage.cause.text else ""
            summary = f"went to {value}, expected {choices(stage.values)}"
            self.report(now, summary, Reason(f"nothing calls for a change{last}"))

    def poll(self, now: int) -> None:
        stages = self._stages
        while stages[0].until < now:
            self._count(stages[0].until)
            ended = stages.popleft().until
            self.findings.checks += 1
            was_lost, self._lost = self._lost, self.begun and not self._catch_up()
            if self._lost and not was_lost:
                summary = f"is still {self.value}, expected {choices(stages[0].values)}"
                self.report(ended, summary, stages[0].cause)
        if stages[0].anticipates and stages[0].ended < now and self.value in stages[1].values:
            self._count(stages[0].ended)
            stages.popleft()  # the pin has arrived, and must stay
        self._count(now)

    def _count(self, now: int) -> None:
        """Count the time up to `now` if either value was right, and the sinks do not tell which."""
        stages, polled = self._stages, self._polled
        if now <= polled or not self.begun:
            return
        self._polled = now
        if self._lost or len(stages) > 1 or len(stages[0].values) > 1:
            is_open = not self._lost and any(isinstance(stage.values, Open) for stage in stages)
            if is_open or self._lost or not self._judge_by_sinks(now):
                self.count_free(now - polled, is_open)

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
        widths = [fell - rose for rose, fell in pulses if fell < now]
        if len(widths) <= tolerances.settle_periods or pulses[0][0] > now - needs_ns:
            return False
        limit = chip.timers["deep_dim"]
        if min(widths) < tolerances.missed_ns:  # DIM's own pulses, which a design need not see
            return False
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
            self._lost = True
        return True
