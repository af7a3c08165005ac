"""The check of a DAC code that ramps: one code a step, towards its target, at the set slope."""

from dataclasses import replace

from ledtwin.chip.description import Chip
from ledtwin.logic.facts import Change, Rule, Values
from ledtwin.logic.outputs import Output
from ledtwin.units import US, at, span
from ledtwin_tb.scoreboard.findings import Findings
from ledtwin_tb.scoreboard.tracker import Tracker
from ledtwin_tb.scoreboard.wording import PinValue, choices


class RampCheck(Tracker):
    def __init__(self, chip: Chip, output: Output, facts: Values, findings: Findings) -> None:
        rule = Rule((*output.rule.reads, "ramp_step"), output.rule.answers)
        super().__init__(chip, replace(output, rule=rule, feature="ramp"), facts, findings)
        self._targets: frozenset[int] = frozenset()
        self._lowest = self._highest = 0
        self._steps_ns = (0.0, 0.0)  # the shortest and the longest that may apply
        self._leg = (0, 0)  # when it began, and at which code
        self._direction = 0
        self._lost = False
        self._polled = 0

    def begin(self, now: int) -> None:
        self.begun, self._polled = True, now
        self._plan(now)
        if not isinstance(self.value, int):
            self.report_undriven(now)

    def open(self, now: int, change: Change) -> None:
        self.poll(now)
        self.timeline.open(change)
        self._plan(now, change)

    def close(self, now: int, change: Change) -> None:
        self.poll(now)
        self.timeline.close(change)
        self._plan(now, change)

    def _plan(self, now: int, change: Change | None = None) -> None:
        rule, field = self.output.rule, self.chip.roles["ramp_step"]
        versions = [values for _, values in self.timeline.cuts(rule.reads)]
        targets = frozenset().union(*(rule.answers(self.chip, values) for values in versions))
        steps = [float(field.meaning(values["ramp_step"])) * US for values in versions]
        if change and (targets, (min(steps), max(steps))) == (self._targets, self._steps_ns):
            return
        self._targets, self._steps_ns = targets, (min(steps), max(steps))
        self._lowest, self._highest = min(targets), max(targets)
        self.cause = change.reason if change else self.cause
        self._lost = not isinstance(self.value, int)
        self._begin_leg(now)

    def _begin_leg(self, now: int) -> None:
        self._leg = now, self.value if isinstance(self.value, int) else 0
        self._direction = 0

    def _fail(self, now: int, summary: str, *assumes: str) -> None:
        self._lost = True
        self.report(now, summary, self.cause, *assumes)

    def poll(self, now: int) -> None:
        if not self.begun:
            return
        if self._lost:
            self.unjudged_ns += now - self._polled
        self._polled, level = now, self.value
        if self._lost or not isinstance(level, int) or self._lowest <= level <= self._highest:
            return
        (began, first), step_ns, tolerances = self._leg, self._steps_ns[1], self.chip.tolerances
        if not self._highest:
            if now > began:
                self._fail(began, f"is still {level}, expected 0 at once", "ramp")
            return
        steps = abs(level - first) + 1
        due = began + round(step_ns * (steps * (1 + tolerances.timer_fraction) + 1))
        if now > (due := due + tolerances.reaction_ns):
            target = choices(self._targets)
            ramp = f"on its way from {first} at {at(began)} to {target} at {span(step_ns)} a code"
            self._fail(due, f"is still {level}, {ramp}", "ramp")

    def see(self, now: int, value: PinValue) -> None:
        self.poll(now)
        before = self.value
        if self.begun and isinstance(before, int) and isinstance(value, int) and not self._lost:
            self._judge_step(now, before, value)
        self.value = value
        if value == 0:
            self._begin_leg(now)
        if self.begun and not isinstance(value, int):
            self._lost = True
            self.report_undriven(now)

    def _judge_step(self, now: int, before: int, level: int) -> None:
        self.findings.checks += 1
        if level == 0 and 0 in self._targets:
            return
        direction = level - before
        if abs(direction) != 1:
            self._fail(now, f"jumped from {before} to {level}, expected one code a step", "ramp")
        elif level > self._highest if direction > 0 else level < self._lowest:
            self._fail(now, f"went from {before} to {level}, expected {choices(self._targets)}")
        else:
            if direction == -self._direction:
                self._leg = now, before
            self._direction = direction
            (began, first), step_ns, tolerances = self._leg, self._steps_ns[0], self.chip.tolerances
            least = step_ns * (abs(level - first) * (1 - tolerances.timer_fraction) - 1)
            if now - began < least - tolerances.reaction_ns:
                took = f"went from {first} to {level} in {span(now - began)}"
                self._fail(now, f"{took}, expected {span(step_ns)} a code", "ramp")
