"""The range of DIM's recent periods, while they jitter within a narrow band.

The band stands for all the periods inside it, so a jittering input changes the model's facts only
when it sets a new extreme. Periods that differ by more are each measured on their own.
"""

from operator import attrgetter

from ledtwin.chip.description import Chip
from ledtwin.logic.dimming import Duty

_MEASURES = (attrgetter("high_ns"), attrgetter("period_ns"), attrgetter("fraction"))
_RETURNS = 3  # periods that must fall back inside the band, which those of a fade never do
_REPEATS = 8  # equal periods in a row, after which the jitter is over
_BAND_CODES, _BAND_CLOCKS = 0.25, 3  # the band's duties differ by no more than the greater


class Jitter:
    def __init__(self, chip: Chip) -> None:
        self._tolerances = tolerances = chip.tolerances
        self._widest = _BAND_CODES * tolerances.duty_codes / (1 << chip.level_bits)
        self._ends: list[tuple[Duty, Duty]] = []  # the least and the greatest, by each measure
        self._returns = self._repeats = 0
        self.band: frozenset[Duty] = frozenset()  # its extremes; empty unless DIM jitters

    def add(self, duty: Duty, repeats: bool) -> None:
        """A period has ended. `repeats` says that it equals the one before."""
        self._repeats = self._repeats + 1 if repeats else 0
        if not self._ends or self._repeats >= (_REPEATS if self.band else 2):
            self._begin(duty)
            return
        ends = [
            (min(least, duty, key=measure), max(greatest, duty, key=measure))
            for (least, greatest), measure in zip(self._ends, _MEASURES, strict=True)
        ]
        if ends == self._ends:
            self._returns += 0 if repeats else 1
        elif not self._is_narrow(ends):
            self._begin(duty)
            return
        self._ends = ends
        if self._returns >= _RETURNS:
            self.band = frozenset(each for pair in ends for each in pair)

    def _begin(self, duty: Duty) -> None:
        self._ends, self._returns, self.band = [(duty, duty)] * len(_MEASURES), 0, frozenset()

    def _is_narrow(self, ends: list[tuple[Duty, Duty]]) -> bool:
        _, (shortest, longest), (least, greatest) = ends
        tolerances = self._tolerances
        widest = max(self._widest, _BAND_CLOCKS * tolerances.clock_ns / longest.period_ns)
        same_rate = longest.period_ns <= shortest.period_ns * (1 + tolerances.rate_fraction)
        return same_rate and greatest.fraction - least.fraction <= widest

    def next_edge_ns(self, last: Duty, falls: bool) -> tuple[int, int]:
        """The least and the most time from a rise of DIM to its fall, or to its next rise."""
        least, greatest = self._ends[0 if falls else 1] if self.band else (last, last)
        return (least.high_ns, greatest.high_ns) if falls else (least.period_ns, greatest.period_ns)
