"""A pin's recent values, from which its integral over any stretch of time can be read."""

from array import array
from bisect import bisect_right
from collections.abc import Iterator

_KEPT = 4096  # changes: over 50 ms of the fastest chopping


class History:
    """The value is 0 until its first change. Old changes are dropped, so memory stays flat."""

    def __init__(self) -> None:
        self._times, self._values, self._sums = array("q", [0]), array("q", [0]), array("q", [0])

    @property
    def begins(self) -> int:
        """The earliest time that is still known."""
        return self._times[0]

    def add(self, now: int, value: int) -> None:
        times, values, sums = self._times, self._values, self._sums
        if value == values[-1]:
            return
        sums.append(sums[-1] + values[-1] * (now - times[-1]))
        times.append(now)
        values.append(value)
        if len(times) > 2 * _KEPT:
            del times[:_KEPT], values[:_KEPT], sums[:_KEPT]

    def _index(self, time_ns: int) -> int:
        return max(bisect_right(self._times, time_ns) - 1, 0)

    def _sum(self, time_ns: int) -> int:
        index = self._index(time_ns)
        return self._sums[index] + self._values[index] * (time_ns - self._times[index])

    def integral(self, start: int, end: int) -> int:
        return self._sum(end) - self._sum(start)

    def extremes(self, start: int) -> tuple[int, int]:
        """The least and the greatest value from `start` on."""
        values = self._values[self._index(start) :]
        return min(values), max(values)

    def pulses(self, start: int, now: int) -> Iterator[tuple[int, int]]:
        """The rise and fall of each pulse that lasted past `start`. One in progress ends now."""
        times = self._times
        for index in range(self._index(start), len(times)):
            if self._values[index] and times[index] <= now:
                yield times[index], min(times[index + 1], now) if index + 1 < len(times) else now
