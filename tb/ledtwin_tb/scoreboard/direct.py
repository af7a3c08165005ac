"""The check of a sink that follows DIM: each edge soon after DIM's, and each width kept."""

from collections import deque

from ledtwin.chip.description import Tolerances
from ledtwin.units import NEVER, at, span

Fault = tuple[int, str]  # when, and what


class DirectCheck:
    def __init__(self, tolerances: Tolerances) -> None:
        self._edge_ns, self._clock_ns = tolerances.direct_edge_ns, tolerances.clock_ns
        self._missed_ns = tolerances.missed_ns
        self._dim, self._dim_moved = 0, -NEVER
        self.restart(NEVER)

    def restart(self, since: int) -> None:
        """Judge from the first time after `since` at which no edge of DIM is on its way."""
        self._since = since
        self._in_step = False
        self._owed: deque[tuple[int, int]] = deque()  # DIM's edges, with their levels
        self._delay_of_rise: int | None = None

    def dim(self, now: int, level: int) -> None:
        self._dim, self._dim_moved = level, now
        if self._in_step:
            self._owed.append((now, level))

    def poll(self, now: int, sink: int) -> Fault | None:
        owed = self._owed
        if not self._in_step:
            quiet = max(self._since, self._dim_moved + self._edge_ns)
            self._in_step = now > quiet
            if self._in_step and sink != self._dim:
                return quiet, f"is {sink:d}, while DIM is {self._dim}"
        while owed and owed[0][0] + self._edge_ns < now:
            if len(owed) < 2 or owed[1][0] - owed[0][0] > self._missed_ns:
                time_ns, level = owed[0]
                return (
                    time_ns + self._edge_ns,
                    f"is still {sink:d}; DIM went to {level} at {at(time_ns)}",
                )
            owed.popleft()  # so short a pulse or gap may vanish
            owed.popleft()
        return None

    def edge(self, now: int, sink: int) -> Fault | None:
        if not self._in_step:
            return None
        if not self._owed:
            return now, f"went to {sink}, while DIM stayed {self._dim}"
        if len(self._owed) > 2 and self._owed[1][0] - self._owed[0][0] <= self._missed_ns:
            self.restart(now)  # it may have missed two of those edges, so this may answer any
            return None
        delay, before = now - self._owed.popleft()[0], self._delay_of_rise
        self._delay_of_rise = delay if sink else None
        if before is not None and abs(delay - before) > self._clock_ns:
            how = f"{span(abs(delay - before))} {'longer' if delay > before else 'shorter'}"
            return now, f"had a pulse {how} than DIM's, expected within {span(self._clock_ns)}"
        return None
