"""Turns the edges of a captured DIM into stretches of steady PWM, without the sampling's jitter."""

from ledtwin.playback import Dim
from ledtwin.units import MS, US

RESTS_AFTER_NS = 20 * MS  # with no edge for longer, the pin is held
_ALIKE = 0.02
_JITTER_NS, _MOST_JITTER = 2 * US, 0.03  # and its largest share of the period


class SteadyDim:
    def __init__(self) -> None:
        self.stretches: list[Dim] = []
        self._level: int | None = None
        self._edge_ns = 0
        self._rose: int | None = None  # the start of the period in progress
        self._periods = self._total_ns = self._high_ns = 0  # of the last stretch

    def see(self, time_ns: int, level: int) -> None:
        if self._level is None:
            self._rest(time_ns, level)
        elif level == self._level:
            return
        elif time_ns - self._edge_ns > RESTS_AFTER_NS:
            self._rest_since_last_edge()
            if not level:
                self._rest(time_ns, 0)
        elif level and self._rose is not None:
            self._period(self._rose, time_ns - self._rose, self._edge_ns - self._rose)
        elif not level and self._rose is None:
            self._rest(time_ns, 0)
        if level and self._level is not None:
            self._rose = time_ns
        self._level, self._edge_ns = level, time_ns

    def end(self, time_ns: int) -> None:
        if self.stretches and time_ns - self._edge_ns > self.stretches[-1].period_ns:
            self._rest_since_last_edge()

    def _rest_since_last_edge(self) -> None:
        if not self._level and self._rose is not None and not self._periods:
            self._rest(self._rose, 1)  # a lone pulse
        self._rest(self._edge_ns, self._level or 0)

    def _rest(self, time_ns: int, level: int) -> None:
        if not self.stretches or self.stretches[-1][1:] != (0, level):
            self.stretches.append(Dim(time_ns, 0, level))
        self._rose, self._periods = None, 0

    def _period(self, began: int, period_ns: int, high_ns: int) -> None:
        last = self.stretches[-1]
        jitter = min(_JITTER_NS, _MOST_JITTER * period_ns)
        pairs = ((period_ns, last.period_ns), (high_ns, last.high_ns))
        if self._periods and all(abs(a - b) <= max(_ALIKE * b, jitter) for a, b in pairs):
            began = self.stretches.pop().time_ns
        else:
            self._periods = self._total_ns = self._high_ns = 0
        self._periods += 1
        self._total_ns += period_ns
        self._high_ns += high_ns
        means = (round(total / self._periods) for total in (self._total_ns, self._high_ns))
        self.stretches.append(Dim(began, *means))
