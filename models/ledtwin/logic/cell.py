"""The storage of a field that is more than plain bits: every state that a right design may be in.

Software's accesses keep their order, and so do the moves of the hardware's inputs. Each happens in
some cycle of its window, so the two may pass each other, or fall in the same cycle. Reads and the
field's output then rule out the orders that the design did not take.
"""

from collections.abc import Iterable, Iterator
from copy import copy
from typing import Any, NamedTuple, Self

from ledtwin.chip.description import Field
from ledtwin.logic.access import Access, Levels, State, cycle, drift
from ledtwin.units import NEVER

_TOLD = 3  # of the last events, in a message


class Bits(NamedTuple):
    value: int  # with its unknown bits at 0
    unknown: int = 0

    def allows(self, seen: "Bits", mask: int = -1) -> bool:
        return not (self.value ^ seen.value | seen.unknown) & ~self.unknown & mask


class Departure(NamedTuple):
    """The field's output is at a value that no right design could show."""

    time_ns: int
    field: Field
    shown: Bits
    moved: bool  # False: it should have, and has not
    expected: frozenset[Bits]
    story: str


class _Move(NamedTuple):
    levels: Levels
    opens: int
    closes: int


class _Node(NamedTuple):
    accesses: int  # how many of the open ones the design has taken
    moves: int
    state: State


class Cell:
    """Its attributes are replaced and never changed in place, so that a copy is cheap."""

    def __init__(self, field: Field, unwired: tuple[str, ...], reaction_ns: int) -> None:
        self.field, self.unwired = field, unwired
        self._levels: Levels = {port: 0 for port in field.hardware.pins if port != "value"}
        self._accesses: tuple[Access, ...] = ()
        self._moves: tuple[_Move, ...] = ()
        self._nodes = frozenset({_Node(0, 0, State(unknown=field.ones))})
        self._shown: Bits | None = None  # None: the output is not wired, or has gone wrong
        self._told: tuple[str, ...] = ()
        self.add(Access("reset", field, reaction_ns, data=field.reset))

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return copy(self)

    @property
    def due(self) -> int:
        """When the next window closes."""
        return min(
            (lane[0].closes for lane in (self._accesses, self._moves) if lane), default=NEVER
        )

    @property
    def levels(self) -> Levels:
        return self._moves[-1].levels if self._moves else self._levels

    @property
    def story(self) -> str:
        return ", then ".join(self._told) or "nothing has changed it since power-up"

    def add(self, access: Access) -> None:
        if access.kind == "reset":  # it may overtake whatever is still open
            self._told = ()
            self._accesses = tuple(each._replace(optional=True) for each in self._accesses)
        self._tell(access.story)
        before = (each._replace(closes=min(each.closes, access.closes)) for each in self._accesses)
        self._accesses = (*before, access)
        if not self.field.hardware.pins:  # then nothing races it, and nothing shows when it acts
            self.close()

    def drive(self, port: str, value: int, now: int, closes: int, story: str) -> None:
        if self.levels[port] != value:
            earlier = tuple(move for move in self._moves if move.opens != now)
            self._moves = (*earlier, _Move({**self.levels, port: value}, now, closes))
            self._tell(story)

    def _tell(self, story: str) -> None:
        if story:
            self._told = (*self._told[1 - _TOLD :], story)

    def _next(self, node: _Node) -> Iterator[_Node]:
        """Where the design may be one cycle later."""
        taken, moved, state = node
        for moves in range(moved, min(moved + 1, len(self._moves)) + 1):
            levels = self._moves[moves - 1].levels if moves else self._levels
            for after in cycle(self.field, state, levels, None):
                yield _Node(taken, moves, after)
            if taken < len(self._accesses):
                for after in cycle(self.field, state, levels, self._accesses[taken]):
                    yield _Node(taken + 1, moves, after)
        for after in drift(self.field, state, self.unwired):
            yield _Node(taken, moved, after)

    def _reach(self, shown: Bits | None, start: Iterable[_Node] | None = None) -> set[_Node]:
        """Where the design may have got to, with its output staying at `shown`."""
        found = set(self._nodes if start is None else start)
        unexplored = list(found)
        while unexplored:
            for node in self._next(unexplored.pop()):
                if node not in found and (shown is None or _bits(node).allows(shown)):
                    found.add(node)
                    unexplored.append(node)
        return found

    def close(self) -> Departure | None:
        """End the window that closes first."""
        time_ns, departure = self.due, None
        accesses = 1 if self._accesses and self._accesses[0].closes == time_ns else 0
        moves = 1 - accesses
        levels = self._moves[0].levels if moves else self._levels

        def past(shown: Bits | None) -> frozenset[_Node]:
            nodes = (_Node(a - accesses, m - moves, state) for a, m, state in self._reach(shown))
            return frozenset(
                node
                for node in nodes
                if min(node.accesses, node.moves) >= 0
                and (node.accesses or node.moves or self._is_steady(node.state, levels))
            )

        if not (nodes := past(self._shown)):
            assert self._shown is not None
            expected = frozenset(map(_bits, past(None)))
            if any(each.allows(self._shown) for each in expected):  # it has left out a step
                expected = frozenset(map(_bits, self._reach(None) - self._reach(self._shown)))
                expected = frozenset(each for each in expected if not each.allows(self._shown))
            departure = Departure(time_ns, self.field, self._shown, False, expected, self.story)
            nodes, self._shown = past(None), None
        self._nodes, self._levels = nodes, levels
        self._accesses, self._moves = self._accesses[accesses:], self._moves[moves:]
        return departure

    def _is_steady(self, state: State, levels: Levels) -> bool:
        return any(after[:2] == state[:2] for after in cycle(self.field, state, levels, None))

    def show(self, now: int, shown: Bits) -> Departure | None:
        """The field's output has moved."""
        ahead = {after for node in self._reach(self._shown) for after in self._next(node)}
        if nodes := frozenset(node for node in ahead if _bits(node).allows(shown)):
            self._nodes, self._shown = nodes, shown
            return None
        self._shown = None
        return Departure(now, self.field, shown, True, frozenset(map(_bits, ahead)), self.story)

    def _sampled(self) -> set[_Node]:
        """Where the design may be, given that it has taken the value of the last read."""
        reads = [n for n, each in enumerate(self._accesses) if each.kind in ("sample", "fetch")]
        least = reads[-1] + 1 if reads else 0
        nodes = {node for node in self._reach(self._shown) if node.accesses >= least}
        return nodes or {node for node in self._reach(None) if node.accesses >= least}

    def sent(self, seen: Bits, mask: int) -> frozenset[Bits]:
        """A read has brought these bits. Returns what it could rightly have taken."""
        nodes = self._sampled()
        fitting = (node for node in nodes if _sample(node).allows(seen, mask))
        learnt = (node._replace(state=_learn(node.state, seen, mask)) for node in fitting)
        nodes_left = frozenset(learnt)
        if self._shown is not None:
            nodes_left = frozenset(n for n in nodes_left if _bits(n).allows(self._shown))
            if not nodes_left and any(_sample(node).allows(seen, mask) for node in nodes):
                return frozenset({self._shown})  # the read and the output disagree
        self._nodes = nodes_left or self._nodes
        return frozenset(map(_sample, nodes))

    def latest(self) -> set[State]:
        """The states once software's accesses so far have been taken."""
        return {node.state for node in self._reach(None) if node.accesses == len(self._accesses)}

    def summary(self) -> object:
        states = {(node.accesses, node.moves, *node.state[:4]) for node in self._nodes}
        return states, [(each.kind, each.closes, each.data) for each in self._accesses]


def _bits(node: _Node) -> Bits:
    return Bits(node.state.value, node.state.unknown)


def _sample(node: _Node) -> Bits:
    return Bits(node.state.sample, node.state.sample_unknown)


def _learn(state: State, seen: Bits, mask: int) -> State:
    """An unknown bit that has been read as 0 or 1 is held to that from then on."""
    bits = state.sample_unknown & mask & ~seen.unknown
    held = bits & state.unknown & ~state.fresh
    return state._replace(
        value=state.value | seen.value & held,
        unknown=state.unknown & ~held,
        sample=state.sample | seen.value & bits,
        sample_unknown=state.sample_unknown & ~bits,
    )
