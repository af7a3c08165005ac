"""The check of a DAC code that ramps: one code a step, towards its target, at the set slope."""

from dataclasses import replace

from ledtwin.chip.description import Chip
from ledtwin.logic import outputs
from ledtwin.logic.facts import Change, Rule, Values
from ledtwin.logic.outputs import Output
from ledtwin.units import US, at, span
from ledtwin_tb.scoreboard.findings import Findings
from ledtwin_tb.scoreboard.resolution import ResolutionCheck
from ledtwin_tb.scoreboard.tracker import Tracker
from ledtwin_tb.scoreboard.wording import PinValue, choices

_MOST_SPARE_STEPS = 4  # each new target in mid-ramp may cost or save a step, up to so many in a leg


class RampCheck(Tracker):
    def __init__(self, chip: Chip, output: Output, facts: Values, findings: Findings) -> None:
        rule = Rule((*output.rule.reads, "ramp_step"), output.rule.answers)
        super().__init__(chip, replace(output, rule=rule, feature="ramp"), facts, findings)
        self._targets: frozenset[int] = frozenset()
        self._lowest = self._highest = 0
        self._steps_ns = (0.0, 0.0)  # the shortest and the longest that may apply
        self._leg = (0, 0)  # when it began, and at which code
        self._spare_steps = 0
        self._direction = 0
        self._may_drop = self._must_drop = True  # to 0, with no ramp
        self._lost = False
        self._polled = 0
        self._resolution = ResolutionCheck()

    def begin(self, now: int) -> None:
        self.begun, self._polled = True, now
        self._plan(now)
        if not isinstance(self.value, int):
            self.report_undriven(now)

    def open(self, now: int, change: Change) -> None:
        self.poll(now)
        self._resolution.look(now, self)
        self.timeline.open(change)
        self._plan(now, change)

    def close(self, now: int, change: Change) -> None:
        self.poll(now)
        self.timeline.close(change)
        self._plan(now, change)

    def _plan(self, now: int, change: Change | None = None) -> None:
        rule, field = self.output.rule, self.chip.roles["ramp_step"]
        versions = [values for _, values in self.timeline.cuts(self.reads)]
        targets = frozenset().union(*(rule.answers(self.chip, values) for values in versions))
        steps = [float(field.meaning(values["ramp_step"])) * US for values in versions]
        steps_ns, fades = (min(steps), max(steps)), self.chip.assumed("ramp_to_zero") == "fades"
        drops = [not (fades and outputs.running(values)) for values in versions]
        must_drop = all(drops) and not max(targets)
        stops = any(values["standby"] for values in versions)
        self._may_drop = 0 in targets and (any(drops) or stops)
        if change and (targets, steps_ns, must_drop) == (
            self._targets,
            self._steps_ns,
            self._must_drop,
        ):
            return
        side, same_slope = self._side(), steps_ns == self._steps_ns and must_drop == self._must_drop
        self._targets, self._steps_ns, self._must_drop = targets, steps_ns, must_drop
        self._lowest, self._highest = min(targets), max(targets)
        self.cause = change.reason if change else self.cause
        if side and side == self._side() and same_slope and not self._lost:
            # The leg goes on, or a target that keeps moving would excuse a level that never does.
            self._spare_steps = min(self._spare_steps + 1, _MOST_SPARE_STEPS)
        else:
            self._lost = not isinstance(self.value, int)
            self._begin_leg(now)

    def _side(self) -> int:
        """1 if the level is above its targets, -1 if it is below them, and 0 among them."""
        level = self.value
        if not isinstance(level, int) or self._lowest <= level <= self._highest:
            return 0
        return 1 if level > self._highest else -1

    def _begin_leg(self, now: int) -> None:
        self._leg = now, self.value if isinstance(self.value, int) else 0
        self._direction = self._spare_steps = 0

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
        if self._must_drop:
            if now > began:
                self._fail(began, f"is still {level}, expected 0 at once", "ramp", "ramp_to_zero")
            return
        steps = abs(level - first) + 1
        due = began + round(
            step_ns * (steps * (1 + tolerances.timer_fraction) + 1 + self._spare_steps)
        )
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
        if level == 0 and self._may_drop:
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
            least = step_ns * (
                abs(level - first) * (1 - tolerances.timer_fraction) - 1 - self._spare_steps
            )
            if now - began < least - tolerances.reaction_ns:
                took = f"went from {first} to {level} in {span(now - began)}"
                self._fail(now, f"{took}, expected {span(step_ns)} a code", "ramp")
