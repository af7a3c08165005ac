"""The check of one current sink.

Once it has settled, each pulse must be right. Until then its light is bounded, and if only the
duty is moving, as in a fade or under jitter, its pulses must keep to the range of recent duties.
"""

from collections import deque
from dataclasses import replace

from ledtwin.chip.description import Chip
from ledtwin.logic.facts import Change, Reason, Values
from ledtwin.logic.outputs import Output
from ledtwin.logic.sinks import OFF, RETRY, Drive, drives
from ledtwin.units import NEVER, at, span
from ledtwin_tb.scoreboard.direct import DirectCheck, Fault
from ledtwin_tb.scoreboard.envelope import ANYTHING, envelope, settling_ns
from ledtwin_tb.scoreboard.findings import Findings
from ledtwin_tb.scoreboard.history import History
from ledtwin_tb.scoreboard.light import LightCheck
from ledtwin_tb.scoreboard.pulses import NO_PULSE, Leader, Pulse, flaw
from ledtwin_tb.scoreboard.tracker import FOLLOWS_LEVEL, Tracker
from ledtwin_tb.scoreboard.waves import WINDOW_PERIODS, RecentWaves
from ledtwin_tb.scoreboard.wording import PinValue

_MOST_FLAWED = 4  # pulses in a row while the duty moves: aligning to a new one spoils so many
_SURE_PULSES = 4  # of one sink in a row, beside which no other may stay dark
_SHAPES_KEPT = 64
_FREE_SPANS = 4  # no window reaches back over more


class Sinks:
    """What the checks of all the sinks share."""

    def __init__(self, chip: Chip, facts: Values) -> None:
        self.waves = RecentWaves(chip, facts)
        self.level, self.dim = History(), History()
        self.checks: list[SinkCheck] = []
        self.sure_from = -NEVER  # no sink's list of sure pulses is full, and begins later


class SinkCheck(Tracker):
    def __init__(self, chip: Chip, facts: Values, findings: Findings, sinks: Sinks) -> None:
        """The check of the next string that `sinks` has none for."""
        index = len(sinks.checks)
        output = Output("led_on_o", drives(index), "mix_dimming", bit=index)
        super().__init__(chip, output, facts, findings)
        self.history = History()
        self.pulsing_from = NEVER  # since then it has been live, and chopped or following DIM
        self._shared, self._lower, self._waves = sinks, list(sinks.checks), sinks.waves
        self._direct = DirectCheck(chip.tolerances)
        self._dim_rose = self._dim_width_ns = 0  # of DIM's last pulse
        led1 = sinks.checks[0]._light if index else None
        self._light: LightCheck = LightCheck(chip, self.history, sinks.level, sinks.dim, led1)
        self._no_flash = bool(chip.assumed("no_flash"))
        self._drives: frozenset[Drive] = frozenset()
        self._settling = False
        self._steady_from = 0  # until then, pulses may be cut or joined
        self._envelope = ANYTHING
        self._since = NEVER  # when the envelope began to hold
        self._light_until = NEVER  # from then on, the envelope implies the bound on the light
        self._chopped_from = NEVER  # since then nothing has moved but the duty
        self._lag: float | None = None
        self._lost = False  # after a mismatch, until something else is expected
        self._rose = self._fell = -NEVER
        self._pulse = NO_PULSE  # the last whole one
        self._sure_ns = (2 * chip.tolerances.on_time_clocks + 1.5) * chip.tolerances.clock_ns
        self._sure: deque[int] = deque(maxlen=_SURE_PULSES)  # rises of pulses too wide to vanish
        self._passed: set[object] = set()  # the shapes of pulses that fit the envelope
        self._flawed = 0
        self._rises = 0  # while it waits for the envelope to hold
        self._soonest = NEVER  # it may stop waiting then
        self._polled = 0
        self._free: list[tuple[int, int, bool]] = []  # the last spans counted as unjudged, or open

    @property
    def judged_from(self) -> int:
        """Since when each pulse has been held against one exact expectation."""
        return self._since

    def begin(self, now: int) -> None:
        self.begun, self._drives, self._polled = True, frozenset(), now
        self._plan(now, Reason("", "", ("power_reset",)))
        if not isinstance(self.value, int):
            self.report_undriven(now)
            self._lose()

    def open(self, now: int, change: Change) -> None:
        self.poll(now)
        if "channels" in change.values:
            self._light.regrouped = change.closes
        self.timeline.open(change)
        self._plan(now, None if change.lane == FOLLOWS_LEVEL else change.reason)

    def close(self, now: int, change: Change) -> None:
        self.poll(now)
        self.timeline.close(change)
        self._plan(now, None if change.lane == FOLLOWS_LEVEL else change.reason)
        if change.values.get("phase") == "reset":
            self._steady_from = 0

    def _count_rise(self, now: int) -> None:
        """A sink that has left a slow rate is judged once it has made its periods at the pin."""
        self._rises += 1
        if now >= self._soonest and self._rises > 2 * self.chip.tolerances.settle_periods:
            self._since = self._steady_from = now
            self._direct.restart(now if self._envelope.direct else NEVER)

    def _plan(self, now: int, cause: Reason | None) -> None:
        chip, before = self.chip, self._drives
        after, *others = self.timeline.answers(chip, self.output.rule).values()
        if settling := others.count(after) < len(others):
            after = after.union(*others)
        self._drives = after
        if (settling == self._settling and after == before) or not self.begun:
            return
        self._settling, self._lost = settling, False
        self.cause = cause or self.cause
        slowest_ns = max(drive.pace_ns for drive in (*before, *after))
        settled = max(now + settling_ns(chip, slowest_ns), self._waves.old_rate_ends)
        self._steady_from = max(self._steady_from, settled)
        self._plan_shape(now, before, after)
        if settling or (limits := envelope(chip, after)) is ANYTHING:
            self._suspend()
            return
        if after <= {OFF, RETRY}:
            self._since = now
        elif any(drive.kind != "on" for drive in (*before, *after) if drive != OFF):
            self._since = self._steady_from
        else:  # it is simply switched on, but its chopper may have run on while it was off
            self._since = max(now, self._waves.chopping_ends)
        self._envelope, self._passed = limits, set()
        self._direct.restart(self._since if limits.direct else NEVER)
        pace_ns = max(drive.pace_ns for drive in after)
        self._rises, self._soonest = 0, now + settling_ns(chip, pace_ns) if pace_ns else NEVER
        window_ns = round((WINDOW_PERIODS + 1) * slowest_ns) if self._since > now else 0
        self._light_until = self._since + window_ns if len(after) == 1 else NEVER
        self.findings.checks += 1

    def _plan_shape(self, now: int, before: frozenset[Drive], after: frozenset[Drive]) -> None:
        self._light.expect(now, self._steady_from, before, after)
        shapes = {drive.shape for drive in after}
        if shapes != {drive.shape for drive in before}:
            drive = next(iter(after))
            chops = len(shapes) == 1 and drive.kind == "chopped"
            self._chopped_from = self._steady_from if chops else NEVER
            self._lag, self._flawed = drive.lag if len(shapes) == 1 else None, 0
            pulsing = all(each.kind in ("chopped", "direct") for each in after)
            self.pulsing_from = min(self.pulsing_from, now) if pulsing else NEVER

    def _suspend(self) -> None:
        """Hold no pulse against an exact expectation, until there is another."""
        self._envelope, self._since, self._light_until = ANYTHING, NEVER, NEVER
        self._direct.restart(NEVER)

    def _lose(self) -> None:
        self._suspend()
        self._lost = True

    def _fail(self, fault: Fault | None, *assumes: str) -> None:
        if fault:
            limits, cause = self._envelope, self.cause
            text = f"it should be {limits.text}" + (f", since {cause.text}" if cause.text else "")
            source = self.chip.sources.get(limits.feature) or cause.source
            near = cause.assumes if self._since >= max(self._rose, self._fell) else ()
            self.report(*fault, Reason(text, source, near), *assumes, *limits.assumes)
            self._lose()

    def _fail_unsettled(self, fault: Fault | None, *assumes: str) -> None:
        if fault:
            last = f"; the last change: {self.cause.text}" if self.cause.text else ""
            text = f"the limits cover every recent duty and setting{last}"
            self.report(*fault, Reason(text), *assumes)
            self._lose()

    def dim(self, now: int, level: int) -> None:
        if self._envelope.direct:
            self.poll(now)
        self._direct.dim(now, int(level))
        if level:
            self._dim_rose = now
        else:
            self._dim_width_ns = now - self._dim_rose

    def poll(self, now: int) -> None:
        polled, self._polled = self._polled, now
        if now > self._since:
            self._poll_envelope(now)
        if polled < now and (polled < self._light_until or polled < self._since) and self.begun:
            self._poll_unsettled(now, polled)

    def _poll_unsettled(self, now: int, polled: int) -> None:
        covers_from, is_open = NEVER, False
        if not self._lost:
            light, limits = self._light, self._waves.limits(now)
            if self._no_flash:
                self._fail_unsettled(light.look(now, self.value == 1, limits), "no_flash")
            covers_from = light.covers_from
            is_open = light.is_open or any(d.kind in ("unknown", "fading") for d in self._drives)
            if limits and limits.regular and self._pulse[0] > self._chopped_from:
                is_pulsing = now - self._pulse[0] <= 2 * limits.slowest.period_ns[1]
                covers_from = min(covers_from, self._chopped_from if is_pulsing else NEVER)
        if self._since > polled and covers_from > polled:
            start, end = polled, min(self._since, now)
            self.count_free(end - start, is_open)
            if self._free and self._free[-1][1:] == (start, is_open):
                start = self._free.pop()[0]
            self._free = [*self._free[-_FREE_SPANS:], (start, end, is_open)]
        while self._free and self._free[-1][1] > covers_from:  # a window has judged it after all
            start, end, was_open = self._free.pop()
            self.count_free(max(start, covers_from) - end, was_open)
            if start < covers_from:
                self._free.append((start, covers_from, was_open))

    def _poll_envelope(self, now: int) -> None:
        limits = self._envelope
        if limits.direct:
            self._fail(self._direct.poll(now, self.value == 1))
            return
        if self.value:
            began, longest = self._rose, limits.width_ns[1]
        else:
            began, longest = self._fell, limits.longest_gap_ns
        if began < self._since:
            began = self._since
        if now - began > longest:
            state = "on" if self.value else "off"
            more = f"has been {state} for more than {span(longest)}, from {at(began)}"
            self._fail((began + round(longest), more if longest else f"is {state}"))
        elif not self.value and self._chopped_from <= began < self._shared.sure_from:
            self._fail(self._left_dark(now, began))

    def _left_dark(self, now: int, began: int) -> Fault | None:
        """A tiny duty may be measured as 0, but it is the same duty for every sink."""
        for index, other in enumerate(self._lower):
            sure = other._sure
            if len(sure) == _SURE_PULSES and sure[0] > max(began, other._chopped_from):
                return now, f"has been off from {at(began)}, while led_on_o[{index}] pulsed"
        return None

    def see(self, now: int, value: PinValue) -> None:
        self.poll(now)
        self.value = value
        self.history.add(now, value == 1)
        if not isinstance(value, int):
            if self.begun:
                self.report_undriven(now)
                self._lose()
            return
        if now > self._since:
            self.findings.checks += 1
            if self._envelope.direct:
                self._fail(self._direct.edge(now, value))
        elif value and self._since != NEVER:
            self._count_rise(now)
        if value:
            self._rose = now
            return
        before, self._pulse, self._fell = self._pulse, (self._rose, now), now
        if self._rose <= self._since:
            if before[0] > self._chopped_from and not self._lost:
                self._judge_unsettled_pulse(now, before)
        elif not self._envelope.direct:
            self._judge_pulse(now, before if before[0] > self._since else None)

    def _judge_pulse(self, now: int, before: Pulse | None) -> None:
        rose, sure = self._rose, self._sure
        is_sure = now - rose > self._sure_ns
        if not (before and is_sure):
            sure.clear()
        if is_sure:
            sure.append(rose)
            if len(sure) == _SURE_PULSES and sure[0] > self._shared.sure_from:
                self._shared.sure_from = sure[0]
        leader = None if self._envelope.lag is None else self._leader(settled=True)
        # The verdict depends only on these, and a steady chopper repeats a few for ever.
        shape = (
            now - rose,
            before and (rose - before[0], now - before[1]),
            leader and (rose - leader.pulse[0], now - leader.pulse[1], leader.lag),
        )
        if shape in self._passed:
            return
        if found := flaw(self.chip, self._envelope, before, self._pulse, leader):
            self._fail((now, found.summary), *found.assumes)
        elif len(self._passed) < _SHAPES_KEPT:
            self._passed.add(shape)

    def _judge_unsettled_pulse(self, now: int, before: Pulse) -> None:
        limits = self._waves.limits(now)
        if limits is None or limits.regular is None:
            self._flawed = 0
            return
        self.findings.checks += 1
        if leader := self._leader(settled=False):
            shortest, longest = limits.slowest.period_ns
            drift = longest / shortest - 1 - 2 * self.chip.tolerances.rate_fraction
            moved = abs(self._pulse[1] - self._pulse[0] - (before[1] - before[0])) / shortest
            leader = leader._replace(slack=moved + 2 * max(drift, 0))
        regular, width_ns, tolerances = limits.regular, now - self._rose, self.chip.tolerances
        error_ns = tolerances.on_time_fraction * self._dim_width_ns
        error_ns += tolerances.on_time_clocks * tolerances.clock_ns
        if limits.direct and abs(width_ns - self._dim_width_ns) <= error_ns:
            # A shifted sink may copy a pulse of DIM before that period has ended and is measured.
            regular = replace(regular, width_ns=(width_ns, width_ns))
        found = flaw(self.chip, regular, before, self._pulse, leader)
        self._flawed = self._flawed + 1 if found else 0
        if found and self._flawed > _MOST_FLAWED:
            summary = f"{found.summary}, its pulses having been wrong {self._flawed} times in a row"
            self._fail_unsettled((now, summary), *found.assumes)

    def _leader(self, settled: bool) -> Leader | None:
        """The lowest sink whose last pulse was in step."""
        if self._lag is not None:
            for index, other in enumerate(self._lower):
                since = other._since if settled else min(other._since, other._chopped_from)
                if other._lag is not None and other._pulse[0] > since:
                    return Leader(index, other._pulse, (self._lag - other._lag) % 1)
        return None
