"""The check of one current sink, pulse by pulse."""

from ledtwin.chip.description import Chip
from ledtwin.logic import dimming
from ledtwin.logic.facts import Change, Reason, Values
from ledtwin.logic.outputs import Output
from ledtwin.logic.sinks import OFF, RETRY, Drive, drives
from ledtwin.units import NEVER, S, at, span
from ledtwin_tb.scoreboard.direct import DirectCheck, Fault
from ledtwin_tb.scoreboard.envelope import ANYTHING, between, envelope
from ledtwin_tb.scoreboard.findings import Findings
from ledtwin_tb.scoreboard.tracker import FOLLOWS_LEVEL, Tracker
from ledtwin_tb.scoreboard.wording import PinValue


class SinkCheck(Tracker):
    def __init__(self, chip: Chip, facts: Values, findings: Findings, lower: list["SinkCheck"]):
        """`lower` are the checks of the strings before this one."""
        output = Output("led_on_o", drives(len(lower)), "mix_dimming", bit=len(lower))
        super().__init__(chip, output, facts, findings)
        self._lower = lower
        self._direct = DirectCheck(chip.tolerances)
        self._drives: frozenset[Drive] = frozenset()
        self._settling = False
        self._steady_from = 0  # until then, pulses may be cut or joined
        self._envelope = ANYTHING
        self._since = NEVER  # when the envelope began to hold
        self._rose = self._fell = -NEVER
        self._rises = 0  # while it waits for that
        self._soonest = NEVER  # it may stop waiting then
        self._polled = 0

    @property
    def judged_from(self) -> int:
        return self._since

    def begin(self, now: int) -> None:
        self.begun, self._drives, self._polled = True, frozenset(), now
        self._plan(now, Reason("", "", ("power_reset",)))
        if not isinstance(self.value, int):
            self.report_undriven(now)
            self._suspend()

    def open(self, now: int, change: Change) -> None:
        self.poll(now)
        rate = dimming.meaning(self.chip, self.timeline.settled, "mix_rate")
        if "mix_rate" in change.values and isinstance(rate, int | float):
            self._wait(change.closes, S / rate)  # the old period runs out, even while not in use
        self.timeline.open(change)
        self._plan(now, None if change.lane == FOLLOWS_LEVEL else change.reason)

    def close(self, now: int, change: Change) -> None:
        self.poll(now)
        self.timeline.close(change)
        self._plan(now, None if change.lane == FOLLOWS_LEVEL else change.reason)
        if change.values.get("phase") == "reset":
            self._steady_from = 0

    def _periods(self, pace_ns: float) -> int:
        tolerances = self.chip.tolerances
        return round(tolerances.settle_periods * pace_ns / (1 - tolerances.rate_fraction))

    def _wait(self, now: int, pace_ns: float) -> None:
        self._steady_from = max(self._steady_from, now + self._periods(pace_ns))

    def _count_rise(self, now: int) -> None:
        """A sink that has left a slow rate is judged once it has made its periods at the pin."""
        self._rises += 1
        if now >= self._soonest and self._rises > 2 * self.chip.tolerances.settle_periods:
            self._since = self._steady_from = now
            self._direct.restart(now if self._envelope.direct else NEVER)

    def _plan(self, now: int, cause: Reason | None) -> None:
        rule = self.output.rule
        answers = {rule.answers(self.chip, values) for _, values in self.timeline.cuts(rule.reads)}
        before, settling = self._drives, len(answers) > 1
        self._drives = after = frozenset[Drive]().union(*answers)
        if (after, settling) == (before, self._settling) or not self.begun:
            return
        self._settling = settling
        self.cause = cause or self.cause
        self._wait(now, max(drive.pace_ns for drive in (*before, *after)))
        if settling or (limits := envelope(self.chip, after)) is ANYTHING:
            self._suspend()
            return
        follows_chopping = any(drive.kind != "on" for drive in (*before, *after) if drive != OFF)
        prompt = after <= {OFF, RETRY} or not follows_chopping
        self._envelope, self._since = limits, now if prompt else max(now, self._steady_from)
        self._direct.restart(self._since if limits.direct else NEVER)
        pace_ns = max(drive.pace_ns for drive in after)
        self._rises, self._soonest = 0, now + self._periods(pace_ns) if pace_ns else NEVER
        self.findings.checks += 1

    def _suspend(self) -> None:
        """Judge nothing until something else is expected."""
        self._envelope, self._since = ANYTHING, NEVER
        self._direct.restart(NEVER)

    def _fail(self, fault: Fault | None, *assumes: str) -> None:
        if fault:
            limits, cause = self._envelope, self.cause
            text = f"it should be {limits.text}" + f", since {cause.text}" * bool(cause.text)
            source = self.chip.sources.get(limits.feature) or cause.source
            near = cause.assumes if self._since >= max(self._rose, self._fell) else ()
            self.report(*fault, Reason(text, source, near), *assumes, *limits.assumes)
            self._suspend()

    def dim(self, now: int, level: int) -> None:
        if self._envelope.direct:
            self.poll(now)
        self._direct.dim(now, int(level))

    def poll(self, now: int) -> None:
        since, limits = self._since, self._envelope
        if since > self._polled and self.begun:
            self.unjudged_ns += min(since, now) - self._polled
        self._polled = now
        if now <= since:
            return
        if limits.direct:
            self._fail(self._direct.poll(now, self.value == 1))
            return
        began = self._rose if self.value else self._fell
        if began < since:
            began = since
        longest = limits.width_ns[1] if self.value else limits.longest_gap_ns
        if now - began > longest:
            state = "on" if self.value else "off"
            more = f"has been {state} for more than {span(longest)}, from {at(began)}"
            self._fail((began + round(longest), more if longest else f"is {state}"))

    def see(self, now: int, value: PinValue) -> None:
        self.poll(now)
        self.value = value
        if not isinstance(value, int):
            if self.begun:
                self.report_undriven(now)
                self._suspend()
            return
        if now > self._since:
            self.findings.checks += 1
            if self._envelope.direct:
                self._fail(self._direct.edge(now, value))
            elif self._rose > self._since:
                (self._judge_period if value else self._judge_width)(now, now - self._rose)
        elif value and self._since != NEVER:
            self._count_rise(now)
        if value:
            self._rose = now
        else:
            self._fell = now

    def _judge_width(self, now: int, width_ns: int) -> None:
        limits = self._envelope.width_ns
        if width_ns < limits[0]:
            self._fail((now, f"was on for {span(width_ns)}, expected {between(limits)}"))

    def _judge_period(self, now: int, period_ns: int) -> None:
        limits, tolerances = self._envelope, self.chip.tolerances
        if not limits.period_ns[0] <= period_ns <= limits.period_ns[1]:
            expected = between(limits.period_ns)
            fault = now, f"had a period of {span(period_ns)}, expected {expected}"
            self._fail(fault, *(["mix_rate"] if limits.share else []))
            return
        if period_ns > 1.5 * limits.period_ns[0]:  # pulses were skipped or joined
            return
        if limits.share:
            clocks = tolerances.on_time_clocks * tolerances.clock_ns
            allowed = limits.share[0] * period_ns - clocks, limits.share[1] * period_ns + clocks
            if not allowed[0] <= (width_ns := self._fell - self._rose) <= allowed[1]:
                was = f"was on for {span(width_ns)} of {span(period_ns)}"
                self._fail((now, f"{was}, expected {between(allowed)}"))
        if limits.lag is not None:
            self._judge_phase(now, period_ns, limits.lag)

    def _judge_phase(self, now: int, period_ns: int, lag: float) -> None:
        for index, other in enumerate(self._lower):
            its_lag = other._envelope.lag
            if its_lag is None or other._rose <= other._since or now - other._rose > 2 * period_ns:
                continue
            seen, expected = (now - other._rose) / period_ns % 1, (lag - its_lag) % 1
            tolerances, error = self.chip.tolerances, abs((seen - expected + 0.5) % 1 - 0.5)
            clocks = self.chip.channels * tolerances.clock_ns / period_ns
            if error > clocks and error > tolerances.phase_deg / 360:
                lags = f"lags led_on_o[{index}] by {360 * seen:.1f}°"
                self._fail((now, f"{lags}, expected {360 * expected:.1f}°"), "phase_shift")
            return
