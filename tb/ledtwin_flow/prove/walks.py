"""Random runs of a design and its checkers, which reach states that lie far from reset."""

from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import product
from operator import and_, or_

import numpy as np
from numpy.typing import NDArray

from ledtwin_flow.prove.aiger import Circuit
from ledtwin_flow.prove.bench import Bench, start_up_ticks
from ledtwin_flow.prove.lanes import LANES, Lanes, Trace, Values, packed
from ledtwin_flow.prove.pace import Pace
from ledtwin_flow.prove.random_stimulus import DRIVEN, RandomStimulus
from ledtwin_flow.prove.stimulus import COMPARATORS

_CLOCKS = 110  # of SCL, for which a walk has room
_MOST_STEPS, _MOST_VALUES = 1_500, 20_000_000  # in one walk
_ALL_STEPS = 260_000  # in all of them
_SHARING = 4  # so many walks have the same resets and transfers
_HALVINGS = (1, 3, 6, 9)  # an input moves in one of 2 ** n steps, or not at all

_Bits = NDArray[np.uint8]  # the last axis has a bit for each walk


class Walks:
    """They need not be legal, but most are. The same circuit always gets the same ones."""

    def __init__(
        self,
        circuit: Circuit,
        bits: Mapping[int, int],
        shown: Sequence[int],
        bench: Bench,
        pace: Pace,
    ) -> None:
        """`bits` has the bit of `next` of each input that is one. `shown` literals are kept."""
        self._nodes, self._random = circuit.inputs, np.random.default_rng(0)
        start_up = 2 * start_up_ticks(bench.target.chip) * pace.slow_least
        steps = 3 * pace.reaction + max(2 * start_up, _CLOCKS * (pace.low + pace.high))
        steps = max(min(steps, _MOST_STEPS, _MOST_VALUES // circuit.size), 1)
        self._count = LANES * min(max(_ALL_STEPS // steps // LANES, 2), 16)
        self._inputs = self._noise(steps)  # by step and input
        seeds = range(self._count // _SHARING)
        rows = np.array([RandomStimulus(bench, pace, n).made(steps) for n in seeds], object).T
        names = {bit: name for name, places in bench.inputs.items() for bit in places}
        unruly, jumpy = self._some(4), ~self._some(2)
        for place, node in enumerate(self._nodes):
            name, levels = names.get(bits.get(node, -1)), self._inputs[:, place]
            if name in DRIVEN:
                driven = np.tile((rows >> bits[node] & 1).astype(bool), _SHARING)
                levels &= unruly & self._some(2)
                levels ^= np.packbits(driven, axis=1, bitorder="little")
            elif name in COMPARATORS:
                levels &= self._some(1 if name == "ocp_i" else 3 if name == "led_high_i" else 2)
            elif name is None:  # a cut, with which a timer may fire
                levels ^= self._some(1, steps) & jumpy
        numbers = ([int.from_bytes(x, "little") for x in map(bytes, row)] for row in self._inputs)
        by_step = Lanes(circuit, shown).run(self._count, numbers)
        self._shown = dict(zip(shown, zip(*by_step, strict=True), strict=True))

    def _some(self, halvings: int, *shape: int) -> _Bits:
        """One bit in 2 ** halvings is high."""
        bits = np.full((*shape, self._count // 8), 0xFF, np.uint8)
        for _ in range(halvings):
            bits &= self._random.integers(0, 0x100, bits.shape, np.uint8)
        return bits

    def _noise(self, steps: int) -> _Bits:
        """Levels that begin as anything. In each walk, each input moves at a rate of its own."""
        inputs = len(self._nodes)
        moves = np.zeros((steps, inputs, self._count // 8), np.uint8)
        for halvings in _HALVINGS:
            drawn = self._random.choice(self._some(halvings, 4096), (steps, inputs))
            moves |= drawn & self._some(2, inputs)
        moves[0] = self._some(1, inputs)
        return np.bitwise_xor.accumulate(moves)

    def _levels(self, walk: int) -> NDArray[np.bool_]:
        return (self._inputs[:, :, walk // 8] >> walk % 8 & 1).astype(bool)

    def raising(self, literal: int) -> Trace | None:
        """The shortest walk that ends as this literal is high."""
        for step, high in enumerate(self._shown.get(literal, ())):
            if high:
                rows = self._levels(high.bit_length() - 1)[: step + 1].astype(int).tolist()
                return [dict(zip(self._nodes, row, strict=True)) for row in rows]
        return None

    def chosen(self, trigger: int, nodes: Sequence[int]) -> Values:
        """The inputs of enough walks to fill the lanes.

        The first choice are those in which one of these nodes has a rare level at the trigger.
        """
        met, random = self._shown.get(trigger, ()), np.random.default_rng(0)
        worth = random.random(self._count) / self._count
        for node, flip in product(nodes, (0, -1)):
            both = map(and_, met, (levels ^ flip for levels in self._shown[2 * node]))
            octets = reduce(or_, both, 0).to_bytes(self._count // 8, "little")
            seen = np.unpackbits(np.frombuffer(octets, np.uint8), bitorder="little")
            worth += seen / (seen.sum() + 1)
        best = np.argsort(-worth)[: LANES * 7 // 8]
        walks = [*best, *random.integers(0, self._count, LANES - len(best))]
        return packed(np.stack([self._levels(int(walk)) for walk in walks], 2))
