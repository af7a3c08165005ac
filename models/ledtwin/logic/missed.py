"""What a design may measure when it can miss pulses or gaps of DIM, however many in a row.

A few possibilities are each kept exactly. Of more, the two that are most alike become one range
that covers both. So none is ever dropped, and the cost of an edge does not grow with the run.
"""

from collections.abc import Iterable, Set
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from ledtwin.logic.dimming import Duty, DutyRange, Measured

_MOST_EDGES = 6
_MOST_DUTIES = 12


class LastEdge(NamedTuple):
    """When a design last saw DIM move. If that was a fall, how long it had seen it high."""

    earliest: int
    latest: int
    narrowest_ns: int = 0
    widest_ns: int = 0

    def fall(self, now: int) -> "LastEdge":
        return LastEdge(now, now, now - self.latest, now - self.earliest)

    def rise(self, now: int) -> Measured:
        """The period that a rise ends."""
        shortest_ns = self.narrowest_ns + now - self.latest
        longest_ns = self.widest_ns + now - self.earliest
        if shortest_ns == longest_ns:
            return Duty(self.widest_ns, longest_ns)
        least = Duty(self.narrowest_ns, self.narrowest_ns + now - self.earliest)
        most = Duty(self.widest_ns, self.widest_ns + now - self.latest)
        return DutyRange(least.fraction, most.fraction, shortest_ns, longest_ns)

    def cover(self, other: "LastEdge") -> "LastEdge":
        return LastEdge(
            min(self.earliest, other.earliest),
            max(self.latest, other.latest),
            min(self.narrowest_ns, other.narrowest_ns),
            max(self.widest_ns, other.widest_ns),
        )


def since(edges: Iterable[LastEdge], time_ns: int) -> list[LastEdge]:
    """Leave out the designs that have seen no edge from this time on."""
    return [e._replace(earliest=max(e.earliest, time_ns)) for e in edges if e.latest >= time_ns]


def few_edges(edges: Iterable[LastEdge]) -> tuple[LastEdge, ...]:
    """Neighbours in time are alike if they ended pulses of like width. The oldest go first."""
    kept = sorted(set(edges))
    while len(kept) > _MOST_EDGES:
        covers = [a.cover(b) for a, b in pairwise(kept)]
        spreads = [each.widest_ns - each.narrowest_ns for each in covers]
        index = spreads.index(min(spreads))
        kept[index : index + 2] = [covers[index]]
    return tuple(kept)


def few_duties(duties: Set[Measured]) -> frozenset[Measured]:
    """Duties are alike if little lies between them. A pin at rest is like no other."""
    kept = sorted((each for each in duties if each.period_ns), key=attrgetter("range"))
    while len(kept) > _MOST_DUTIES:
        gaps = [b.least - a.most for a, b in pairwise(each.range for each in kept)]
        index = gaps.index(min(gaps))
        kept[index : index + 2] = [kept[index].range.cover(kept[index + 1].range)]
    return frozenset([*kept, *(each for each in duties if not each.period_ns)])
