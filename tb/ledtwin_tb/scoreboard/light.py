"""The bound on a sink's light, which holds while its pulses settle: the assumption `no_flash`."""

from itertools import pairwise

from ledtwin.chip.description import Chip
from ledtwin.logic.sinks import OFF, RETRY, Drive
from ledtwin.units import NEVER, span
from ledtwin_tb.scoreboard.direct import Fault
from ledtwin_tb.scoreboard.envelope import settling_ns
from ledtwin_tb.scoreboard.history import History
from ledtwin_tb.scoreboard.waves import WINDOW_PERIODS, Limits, Wave

_REMEMBERED = 16  # changes; with more in one window, the bound allows anything anyway


class LightCheck:
    """Sums the on-time over each window, and weighs it by `level_o` only if it is out of bounds.

    The level has a check of its own, so an on-time within its bounds means that the light is too.
    """

    def __init__(
        self, chip: Chip, on: History, level: History, dim: History, led1: "LightCheck | None"
    ) -> None:
        self._led1 = led1 or self
        self._chip, self._on, self._level, self._dim = chip, on, level, dim
        self._may_light = self._must_light = NEVER  # since when
        self._changes: list[int] = []  # when each of state, rate, mode, phase or channels settles
        self._retried = self._shifted = -NEVER  # until when
        self.regrouped = -NEVER  # when the channels in use last changed
        self._lag = 0.0
        self._may_join = chip.assumed("shifted_pulses") == "may_join"
        self._undecided = False
        self._changed = -NEVER  # when a design had seen the last of them
        self.covers_from = NEVER  # the start of the last window, if it could have shown a fault
        self.is_open = False  # if it could not, whether that is because DIM is erratic

    def expect(
        self, now: int, settled: int, before: frozenset[Drive], after: frozenset[Drive]
    ) -> None:
        """The drives that are right have changed, and the sink has until `settled` to adapt."""
        unlit = after & {OFF, RETRY}
        self._may_light = NEVER if unlit == after else min(self._may_light, now)
        self._must_light = NEVER if unlit else min(self._must_light, now)
        shapes = {drive.shape for drive in after}
        self._undecided = len(shapes) > 1
        if shapes - {drive.shape for drive in before}:
            self._changes = [*self._changes[-_REMEMBERED:], settled]
            self._changed = now
        elif self._changes and shapes != {drive.shape for drive in before}:  # its window has closed
            self._changes[-1], self._changed = settled, now
        if RETRY in before or RETRY in after:
            self._retried = NEVER if RETRY in after else now
        if lags := [drive.most_lag for drive in (*before, *after) if drive.most_lag]:
            self._lag = min(max(lags), 1 - 1 / self._chip.channels)
            self._shifted = NEVER if any(drive.most_lag for drive in after) else settled

    def look(self, now: int, on: bool, limits: Limits | None) -> Fault | None:
        """Judge the window that ends now, after a time in which the sink was `on`, or off."""
        self.covers_from, self.is_open = NEVER, False
        if limits is None or self._may_light == NEVER:
            return None
        shortest, longest = limits.slowest.period_ns
        known_from = max(limits.known_from, self._on.begins)
        recent = max(now - round(WINDOW_PERIODS * longest), known_from)
        changes = sum(time_ns > recent for time_ns in self._changes) + limits.new_rates
        changes = max(changes, self._undecided)
        lag = self._lag if self._shifted > recent else 0
        self.is_open = bool(limits.new_rates and lag)
        # A shifted sink's delay moves with DIM's period.
        drift_ns = lag * (longest - shortest) if limits.following else 0

        most = self._most(limits, changes, recent)
        most_from = round(now - WINDOW_PERIODS * shortest + drift_ns)
        most_from = max(most_from, known_from, self._may_light)
        least, least_from = self._least(now, limits, changes, lag, drift_ns, known_from)
        self.covers_from = min(
            most_from if most < now - most_from else NEVER, least_from if least > 0 else NEVER
        )
        if on and self._on.integral(most_from, now) > most:
            return self._too_bright(most_from, now, most, limits)
        if not on and least > 0 and self._on.integral(least_from, now) < least:
            return self._too_dark(least_from, now, least, limits)
        return None

    def _most(self, limits: Limits, changes: int, recent: int) -> float:
        most = limits.most_ns
        most += max(changes * most / WINDOW_PERIODS if changes else 0, limits.restart_ns)
        if limits.new_rates:  # DIM may restart the old pulse until its new period is measured
            shortest, widest = limits.any_rate.period_ns[0], limits.any_rate.width_ns[1]
            most += (self._chip.tolerances.settle_ns / shortest + 1) * min(widest, shortest)
        if self._retried > recent:
            most += self._chip.timers["retry_pulse"].latest
        return most

    def _overtakings(self, start: int, now: int, limits: Limits, falls: bool) -> int:
        """How often LED1 fell, or rose, while its last such edge was on its way to this sink."""
        if not self._may_join or self._shifted <= start:
            return 0
        longest = limits.any_rate.period_ns[1]
        count = 1 if self.regrouped + settling_ns(self._chip, longest) > start else 0
        leaders = [self._dim] if limits.direct else []
        if self._led1._may_light <= start:
            leaders.append(self._led1._on)
        elif limits.restart_ns or self._changes[-1] > start:  # LED1 is off, and does not tell
            count += 1
        for leader in leaders:
            pulses = leader.pulses(round(start - 2 * longest), now)
            edges = [fell if falls else rose for rose, fell in pulses if fell < now or not falls]
            count = max(count, sum(b - a < self._lag * longest for a, b in pairwise(edges)))
        return count

    def _gap_is_overtaken(self, start: int, now: int, wave: Wave) -> bool:
        """Whether a change of DIM's rate has moved this sink's delay by more than a gap of LED1.

        A rise may then pass the fall before it, so even a small change may cost its one pulse.
        """
        slack = self._chip.tolerances.rate_fraction
        shortest, longest = wave.period_ns[0] * (1 + slack), wave.period_ns[1] * (1 - slack)
        if self._shifted <= start or longest <= shortest * (1 + slack):  # jitter is no change
            return False
        moved_ns = self._lag * (longest - shortest)
        leader = self._dim if wave.direct else self._led1._on
        pulses = leader.pulses(round(start - 2 * longest), now)
        return any(rose - fell < moved_ns for (_, fell), (rose, _) in pairwise(pulses))

    def _least(
        self, now: int, limits: Limits, changes: int, lag: float, drift_ns: float, known_from: int
    ) -> tuple[float, int]:
        """The least time on, and the start of the window for which that holds.

        Several changes would excuse a whole window, so it then begins at the last of them. Of the
        part that is cut off, the sink may have been on for all.
        """
        least, period_ns = limits.least_ns, limits.slowest.period_ns[1]
        whole = now - WINDOW_PERIODS * period_ns - drift_ns
        start = max(known_from, self._must_light)
        if limits.new_rates:  # a pulse may have the old width and the new period
            least = min(least, WINDOW_PERIODS * limits.any_rate.width_ns[0])
        if changes:
            least -= least / WINDOW_PERIODS
            whole -= lag * period_ns  # a shifted sink then waits for its turn
        if changes > 1 or (changes and lag):
            start = max(start, self._changed, limits.rate_known)
        start = max(start, round(whole))
        return least - (start - round(whole)), start

    def _dim_pulses(self, start: int, now: int, limits: Limits) -> list[tuple[int, int]]:
        """DIM's pulses that a sink which follows it may have shown since `start`."""
        delay_ns = limits.slowest.period_ns[1] + self._chip.tolerances.direct_edge_ns
        return list(self._dim.pulses(round(start - delay_ns), now))

    def _light(self, start: int, now: int) -> int:
        pulses = self._on.pulses(start, now)
        return sum(self._level.integral(max(rose, start), fell) for rose, fell in pulses)

    def _too_bright(self, start: int, now: int, most: float, limits: Limits) -> Fault | None:
        if limits.direct:  # DIM's last pulse has not been measured yet
            widest, clock_ns = limits.direct.width_ns[1], self._chip.tolerances.clock_ns
            pulses = self._dim_pulses(start, now, limits)
            most += sum(
                fell - rose - widest + clock_ns for rose, fell in pulses if fell - rose > widest
            )
        most += self._overtakings(start, now, limits, falls=True) * limits.any_rate.period_ns[1]
        if most >= now - start:
            self.covers_from, self.is_open = NEVER, True
            return None
        _, level = self._level.extremes(now - limits.memory_ns)
        light = self._light(start, now)
        if light <= level * most:
            return None
        return now, _summary("flashed", light, now - start, level, f"at most {span(most)}")

    def _too_dark(self, start: int, now: int, least: float, limits: Limits) -> Fault | None:
        if self._overtakings(start, now, limits, falls=False):
            self.covers_from, self.is_open = NEVER, True
            return None
        if limits.following:
            pulses = self._dim_pulses(start, now, limits)
            rises = [rose for rose, _ in pulses] or [0]
            longest = limits.following.period_ns[1]
            if any(b - a > longest for a, b in pairwise((min(start, rises[0]), *rises, now))):
                self.covers_from, self.is_open = NEVER, True  # a design may wait for DIM's edge
                return None
            if self._gap_is_overtaken(start, now, limits.following):
                least -= limits.following.width_ns[1]
            if limits.direct:
                narrowest = limits.direct.width_ns[0]
                least -= sum(
                    max(narrowest - (fell - rose), 0) for rose, fell in pulses if fell < now
                )
        level, _ = self._level.extremes(now - limits.memory_ns)
        light = self._light(start, now)
        if self._on.integral(start, now) >= least or (light and light >= level * least):
            return None
        return now, _summary("was too dark", light, now - start, level, f"at least {span(least)}")


def _summary(what: str, light: int, window_ns: int, level: int, expected: str) -> str:
    if not light:
        return f"{what}: it gave no light in {span(window_ns)}, expected {expected} on"
    given = f"its light over {span(window_ns)} was that of {span(light / max(level, 1))}"
    return f"{what}: {given} at level {level}, expected {expected}"
