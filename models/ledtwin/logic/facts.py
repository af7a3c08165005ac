"""The chip's state, as named facts that change somewhere inside windows of time.

A design may take each change at any time in its window. Changes of one lane keep their order, and
those of different lanes may overtake each other. A cut is a set of open changes that a design
could have taken so far.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import chain, islice, product
from operator import attrgetter, itemgetter
from typing import Any, NamedTuple, Self

from ledtwin.chip.description import Chip
from ledtwin.units import NEVER

Values = Mapping[str, Any]
Cut = frozenset[int]

_NO_CUT: Cut = frozenset()
_NUMBER = attrgetter("number")
_REMEMBERED = 128  # answers of one rule


class Moment(NamedTuple):
    """When something happened, as closely as is known. A design reacts after it."""

    earliest: int
    latest: int


class Reason(NamedTuple):
    """Why something happens: in words, with its datasheet section and its assumptions."""

    text: str
    source: str = ""
    assumes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Change:
    number: int
    lane: str
    opens: int
    closes: int
    values: Values
    reason: Reason

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self


class Rule:
    """A cached function from the facts named in `reads` to the set of values that they allow."""

    def __init__(
        self, reads: tuple[str, ...], function: Callable[[Chip, Values], frozenset[Any]]
    ) -> None:
        self.reads = reads
        self.names = frozenset(reads)
        self._function = function
        self._read = itemgetter(*reads)
        self._known: dict[tuple[Chip, object], frozenset[Any]] = {}

    def answers(self, chip: Chip, values: Values) -> frozenset[Any]:
        key = chip, self._read(values)
        if (answers := self._known.get(key)) is None:
            if len(self._known) >= _REMEMBERED:
                self._known.clear()
            answers = self._known[key] = self._function(chip, values)
        return answers

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self


class Timeline:
    """The facts that are settled, and the changes whose windows are open."""

    def __init__(self, values: Values) -> None:
        self.settled = dict(values)
        self._settled_by = dict.fromkeys(values, 0)
        self.pending: list[Change] = []

    def open(self, change: Change) -> None:
        self.pending.append(change)
        if len(self.pending) > 1:
            self.pending.sort(key=_NUMBER)

    def close(self, change: Change) -> Cut:
        """Settle a change and those before it in its lane. Returns their numbers."""
        closed, still_open, settled_by = [], [], self._settled_by
        for each in self.pending:
            if each.lane != change.lane or each.number > change.number:
                still_open.append(each)
                continue
            closed.append(each.number)
            for name, value in each.values.items():
                if name in settled_by and settled_by[name] < each.number:
                    self.settled[name], settled_by[name] = value, each.number
        self.pending[:] = still_open
        return frozenset(closed)

    def cuts(self, reads: Iterable[str]) -> list[tuple[Cut, Values]]:
        """Each cut of the changes that touch `reads`, with what it leaves of those facts.

        The facts may be the timeline's own, so they are only good until its next change.
        """
        cuts: list[tuple[Cut, Values]] = [(_NO_CUT, self.settled)]
        names, settled_by = frozenset(reads), self._settled_by
        for taken in _choices(self.pending, names):
            values = self.settled.copy()
            for change in taken:
                for name, value in change.values.items():
                    if name in names and settled_by[name] < change.number:
                        values[name] = value
            cuts.append((frozenset(map(_NUMBER, taken)), values))
        return cuts

    def answers(self, chip: Chip, rule: Rule) -> dict[Cut, frozenset[Any]]:
        """What a rule allows in each cut."""
        if not self.pending:
            return {_NO_CUT: rule.answers(chip, self.settled)}
        return {cut: rule.answers(chip, values) for cut, values in self.cuts(rule.names)}


def _choices(pending: list[Change], names: frozenset[str]) -> list[list[Change]]:
    """Each way to have taken some of the changes that touch these facts, in their order."""
    touching = [change for change in pending if not names.isdisjoint(change.values)]
    if len(touching) < 2:
        return [touching] if touching else []
    lanes: dict[str, list[list[Change]]] = {}  # the beginnings of each
    for change in touching:
        beginnings = lanes.setdefault(change.lane, [[]])
        beginnings.append([*beginnings[-1], change])
    choices = islice(product(*lanes.values()), 1, None)
    return [sorted(chain(*choice), key=_NUMBER) for choice in choices]


class Facts(Timeline):
    """The model's own timeline. Indexing it gives a fact with every change so far taken."""

    def __init__(self, chip: Chip, values: Values) -> None:
        super().__init__(values)
        self.chip = chip
        self.now = 0
        self.latest = dict(values)
        self.log: list[Change] = []  # for the model's user to drain
        self.moved: Moment | None = None  # covers what has changed since the model last looked
        self._count = 0

    def __getitem__(self, name: str) -> Any:
        return self.latest[name]

    def change(
        self, lane: str, moment: Moment, reason: Reason, values: Values, delay_ns: int | None = None
    ) -> None:
        """Change some facts. A design has `delay_ns` to follow, by default one reaction time."""
        values = {name: value for name, value in values.items() if self.latest[name] != value}
        if not values:
            return
        reaction_ns = self.chip.tolerances.reaction_ns
        delay_ns = reaction_ns if delay_ns is None else delay_ns
        opens = max(moment.earliest, self.now - max(reaction_ns, delay_ns))
        self._count += 1
        closes = max(moment.latest + delay_ns, opens)
        change = Change(self._count, lane, opens, closes, values, reason)
        self.latest.update(values)
        self.log.append(change)
        self.open(change)
        if closes <= self.now:
            self.close(change)
        before = self.moved or moment
        self.moved = Moment(min(before[0], moment[0]), max(before[1], moment[1]))

    @property
    def wake(self) -> int:
        return min([change.closes for change in self.pending]) if self.pending else NEVER

    def settle(self) -> None:
        """Close the windows that end now."""
        for change in [c for c in self.pending if c.closes <= self.now]:
            self.close(change)
            self.moved = self.moved or Moment(self.now, self.now)

    def possible(self, rule: Rule) -> frozenset[Any]:
        """Every answer that a right design could be acting on."""
        if not self.pending:
            return rule.answers(self.chip, self.settled)
        return frozenset().union(*self.answers(self.chip, rule).values())

    def versions(self, name: str) -> set[Any]:
        """Every value that a right design could have for one fact."""
        versions = {self.settled[name]}
        for change in self.pending:
            if name in change.values:
                versions.add(change.values[name])
        return versions

    def expected(self, rule: Rule) -> frozenset[Any]:
        """The answers once every change so far has been taken."""
        return rule.answers(self.chip, self.latest)
