"""Random inputs at any pace, which take a design and its checkers to states far from reset."""

from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import product
from operator import and_, or_
from random import Random

import numpy as np
from numpy.typing import NDArray

from ledtwin_flow.prove.bench import SDA, Bench, start_up_ticks
from ledtwin_flow.prove.lanes import Lanes
from ledtwin_flow.prove.pace import Pace
from ledtwin_flow.prove.properties import STRAPS
from ledtwin_flow.prove.refining import LANES, Trace, Values, Whole, packed
from ledtwin_flow.prove.stimulus import COMPARATORS, POWER, Stimulus

_WALKS, _SCRIPTS = 1024, 256  # walks share scripts, which have the power, straps, clocks and bus
_SCRIPTED = (*POWER, *STRAPS, "scl_i", SDA, "clk_slow_i", "clk_sw_i")
_CLOCKS = 110  # of SCL, for which a walk has room
_MOST_STEPS, _MOST_VALUES = 1_500, 20_000_000
_HALVINGS = (1, 3, 6, 9)  # an input moves in one of 2 ** n steps, or not at all


class Walks:
    """Random runs of a circuit. They need not be legal, but most are."""

    def __init__(
        self, whole: Whole, bits: Mapping[int, int], shown: Sequence[int], bench: Bench, pace: Pace
    ) -> None:
        """`bits` has the bit of `next` for each input that is one. The others are cuts."""
        self._nodes, self._random = whole.circuit.inputs, np.random.default_rng(0)
        start_up = 2 * start_up_ticks(bench.target.chip) * pace.slow_least
        steps = 3 * pace.reaction + max(2 * start_up, _CLOCKS * (pace.low + pace.high))
        self._steps = max(min(steps, _MOST_STEPS, _MOST_VALUES // whole.size), 1)
        scripts = [_Walk(bench, pace, seed).made(self._steps) for seed in range(_SCRIPTS)]
        rows = np.array(scripts * (_WALKS // _SCRIPTS), object).T
        names = {bit: name for name, places in bench.inputs.items() for bit in places}
        self._inputs = self._noise(len(self._nodes))  # by step, input and eight walks
        calm, wild = self._some(2), self._some(4)
        for place, node in enumerate(self._nodes):
            if (name := names.get(bits.get(node, -1))) in _SCRIPTED:
                levels = np.tile((rows[:, :_SCRIPTS] >> bits[node] & 1).astype(bool), _WALKS // _SCRIPTS)
                self._inputs[:, place] &= wild & self._some(2)
                self._inputs[:, place] ^= np.packbits(levels, axis=1, bitorder="little")
            elif name in COMPARATORS:
                self._inputs[:, place] &= calm if name != "led_low_i" else self._some(2)
        numbers = ([int.from_bytes(x, "little") for x in map(bytes, row)] for row in self._inputs)
        self._shown = dict(zip(shown, zip(*Lanes(whole.circuit, shown).run(_WALKS, numbers), strict=True), strict=True))

    def _some(self, halvings: int, *shape: int) -> NDArray[np.uint8]:
        """Bits for the walks, of which one in 2 ** halvings is high."""
        bits = np.full((*shape, _WALKS // 8), 0xFF, np.uint8)
        for _ in range(halvings):
            bits &= np.frombuffer(self._random.bytes(bits.size), np.uint8).reshape(bits.shape)
        return bits

    def _noise(self, count: int) -> NDArray[np.uint8]:
        """Levels that begin as anything. In each walk, each input moves at a rate of its own."""
        moves = np.zeros((self._steps, count, _WALKS // 8), np.uint8)
        for halvings in _HALVINGS:
            pool = self._some(halvings, 4096)
            moves |= pool[self._random.integers(0, len(pool), moves.shape[:2])] & self._some(2, count)
        moves[0] = self._some(1, count)
        return np.bitwise_xor.accumulate(moves)

    def _levels(self, walk: int) -> NDArray[np.uint8]:
        return self._inputs[:, :, walk // 8] >> walk % 8 & 1

    def raising(self, literal: int) -> Trace | None:
        """The shortest walk that ends as this literal is high."""
        for step, high in enumerate(self._shown.get(literal, ())):
            if high:
                rows = self._levels(high.bit_length() - 1)[: step + 1].tolist()
                return [dict(zip(self._nodes, row, strict=True)) for row in rows]
        return None

    def chosen(self, trigger: int, nodes: Sequence[int]) -> Values:
        """The inputs of enough walks to fill the lanes.

        The first choice are those in which one of these nodes has a rare level at the trigger.
        """
        met = self._shown.get(trigger, ())
        worth = self._random.random(_WALKS) / _WALKS
        for node, flip in product(nodes, (0, -1)):
            both = map(and_, met, (levels ^ flip for levels in self._shown[2 * node]))
            octets = np.frombuffer(reduce(or_, both, 0).to_bytes(_WALKS // 8, "little"), np.uint8)
            seen = np.unpackbits(octets, bitorder="little")
            worth += seen / (seen.sum() + 1)
        best = np.argsort(-worth)[: LANES * 7 // 8]
        walks = [*best, *self._random.integers(0, _WALKS, LANES - len(best))]
        return packed(np.stack([self._levels(int(walk)) for walk in walks], 2).astype(bool))


class _Walk(Stimulus):
    """Resets, and transfers that are mostly to this chip's registers."""

    def __init__(self, bench: Bench, pace: Pace, seed: int) -> None:
        super().__init__(bench)
        self.pace, self._random = pace, Random(seed)
        self._dawdles = self._random.choice((0, 0.05, 0.3))
        self._slow = self._random.choice((0, 0, 0, 1, 4))

    def made(self, steps: int) -> list[int]:
        random, bus = self._random, self.chip.bus
        self._reset(self.pace.reaction + 1)
        while len(self.rows) < steps:
            luck = random.random()
            if luck < 0.08:
                self._reset(random.randint(1, 3 * self.pace.reaction))
            elif luck < 0.3 or not bus:
                self.wait(random.randint(1, 3 * self.pace.reaction))
            else:
                self._transfer()
        return self.rows[:steps]

    def _reset(self, steps: int) -> None:
        random, bus = self._random, self.chip.bus
        self.set(random.choice(POWER), 0)
        self.wait(steps)
        self.set("mode_strap_i", random.randrange(4))
        self.set("fsp_strap_i", random.choice((0, 1, 3)))
        self.set("pse_strap_i", random.randrange(2))
        self.set("addr_strap_i", random.randrange(len(bus.addresses) if bus else 1))
        for name in POWER:
            self.set(name, 1)
        self.wait(random.randint(1, self.pace.reaction))

    def _transfer(self) -> None:
        random, bus = self._random, self.chip.bus
        assert bus
        address = bus.addresses[self.get("addr_strap_i") % len(bus.addresses)]
        pointer = random.choice([each.address for each in self.chip.registers] or [0])
        if random.random() < 0.15:
            address ^= 1 << random.randrange(7)
        if random.random() < 0.25:
            pointer ^= random.choice((1 << random.randrange(8), random.randrange(256)))
        reads = random.random() < 0.15
        data = [*pointer.to_bytes(bus.pointer_bytes, "big")]
        data += random.randbytes(bus.register_bytes * random.choice((1, 1, 1, 2)))
        data = [0xFF] * len(data) if reads else data
        bits = [*map(int, f"{address << 1 | reads:08b}1")]
        for byte in data:
            bits += [*map(int, f"{byte:08b}"), int(not reads or random.random() < 0.4)]
        if random.random() < 0.2:
            del bits[random.randrange(len(bits)) :]
        self.move(SDA, 0)
        for bit in (*bits, random.randrange(2)):
            self.move("scl_i", 0)
            self.move(SDA, bit)
            self.move("scl_i", 1)
            if random.random() < 0.002:
                self._reset(random.randint(1, 2 * self.pace.reaction))
        self.move(SDA, 1)

    def move(self, name: str, value: int) -> None:
        if self.get(name) != value:
            steps = self.due_in(name, value)
            while self._random.random() < self._dawdles:
                steps += self._random.choice((1, 1, 1, 2, self.pace.reaction // 2))
            self.wait(steps)
            self.set(name, value)

    def halves(self) -> dict[str, int]:
        pace = self.pace
        return {
            "clk_slow_i": min(pace.slow_least + self._slow, pace.slow_most or _MOST_STEPS),
            "clk_sw_i": min(pace.sw_least + self._slow, pace.sw_most or _MOST_STEPS),
        }
