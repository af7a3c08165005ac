"""Choose the part of a circuit on which an output rests, since ABC is slow among other gates.

A node is needed if a wrong level on it alone can raise the output. Simulation finds most such
nodes, and a false trace from ABC leads to the rest. A poor choice costs time, and nothing else.
"""

from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import islice
from operator import or_

import numpy as np

from ledtwin_flow.prove.implying import Implied
from ledtwin_flow.prove.lanes import ALL, LANES, Lanes, Trace, Values, Whole, packed

_AT_ONCE, _TRIES = 128, 3  # nodes that one simulation tries, and how often each is tried
_WIDE = 6  # so many reasons against one trace suggest a wide comparison
_FIRST_MORE = 24  # nodes that a false trace adds, if nothing shows which it lacks


class Part:
    """`circuit` is the part so far. The nodes at its edge, the cuts, are free inputs."""

    def __init__(self, whole: Whole, output: int, kept: Iterable[int], walks: Values) -> None:
        """`walks` has the inputs of some runs in which the output stays low."""
        self._whole, self._output, self._inputs = whole, output, walks
        self._walks, self._tried = whole.values(walks), Counter[int]()
        self._kept = {0, *whole.circuit.inputs}
        self._random, self._more = np.random.default_rng(0), _FIRST_MORE
        self._keep(kept)

    def _keep(self, nodes: Iterable[int]) -> None:
        """A gate that reads only what is kept costs next to nothing, so it is kept too."""
        kept, whole = self._kept, self._whole.circuit
        kept.update(nodes)
        for node, (a, b) in whole.gates.items():
            if a >> 1 in kept and b >> 1 in kept:
                kept.add(node)
        self.circuit = whole.part(self._output, kept)
        self._cuts = [node for node in self.circuit.inputs if node not in kept]

    def grow(self) -> bool:
        """Try the nodes at the edge, and some behind them. Returns False once all are tried."""
        if not (edge := [node for node in self._cuts if self._tried[node] < _TRIES][:_AT_ONCE]):
            return False
        behind = self._behind([node for node in edge if not self._tried[node]])
        inner, nodes = set[int](), dict.fromkeys(edge)
        for node in behind:
            if len(nodes) >= _AT_ONCE:
                break
            inner.add(node)
            nodes |= dict.fromkeys(self._reads(node))
        self._tried.update(edge)
        self._keep(self._needed(list(nodes), inner))
        return True

    def _reads(self, node: int) -> list[int]:
        return [each for each in self._whole.circuit.reads(node) if each not in self._kept]

    def _behind(self, nodes: Sequence[int]) -> Iterator[int]:
        """These nodes, and those that they read which are not kept, the nearest first."""
        queue, seen = deque(nodes), set(nodes)
        while queue:
            yield (node := queue.popleft())
            queue.extend(new := [each for each in self._reads(node) if each not in seen])
            seen.update(new)

    def _needed(self, nodes: Sequence[int], inner: set[int]) -> list[int]:
        """Each node has lanes of its own, in which it sticks or flickers from some step on."""
        circuit = self._whole.circuit.part(self._output, self._kept | inner)
        random, steps, lanes = self._random, len(self._walks), LANES * len(nodes)
        each = ((1 << lanes) - 1) // ALL  # times a value, it gives that to the lanes of each node
        wrong = np.arange(steps)[:, None] >= random.integers(-steps // 2, steps * 3 // 4, LANES)
        moves = random.random((steps, LANES)) < random.choice((0, 0, 0.02, 0.3), LANES)
        moves[0] = random.random(LANES) < 0.5
        masks, levels = packed(wrong).tolist(), packed(np.logical_xor.accumulate(moves)).tolist()
        faults = (
            ([mask << LANES * n for n in range(len(nodes))], level * each)
            for mask, level in zip(masks, levels, strict=True)
        )
        rows = ([x * each for x in row] for row in self._walks[:, circuit.inputs].tolist())
        shown = Lanes(circuit, circuit.outputs, nodes).run(lanes, rows, faults)
        high = reduce(or_, (output for (output,) in shown))
        return [node for n, node in enumerate(nodes) if high >> LANES * n & ALL]

    def refine(self, trace: Trace) -> Trace | None:
        """Returns a trace of the whole that is like this one of the part, or else keeps more."""
        inputs = self._whole.circuit.inputs
        rows = self._inputs[np.arange(len(trace)) % len(self._inputs)]
        for place, node in enumerate(inputs):
            if node in trace[0]:
                rows[:, place] = np.array([ALL * levels[node] for levels in trace], np.uint64)
        true = self._whole.values(rows)
        if last := int(true[-1, self._output >> 1]) ^ ALL * (self._output & 1):
            lane = last.bit_length() - 1
            return [dict(zip(inputs, row, strict=True)) for row in (rows >> lane & 1).tolist()]
        if not (more := self._ruling_out(trace, False) or self._ruling_out(trace, True)):
            nodes = self.circuit.inputs
            one_lane = [dict(zip(nodes, row, strict=True)) for row in (true[:, nodes] & 1).tolist()]
            more = set(islice(self._behind(self._lies(trace, one_lane)), self._more))
            self._more += self._more // 2
        self._keep(self._widened(more))
        return None

    def _widened(self, nodes: set[int]) -> set[int]:
        """With the other gates of each wide AND, so that its inputs are not met one at a time."""
        gates, stack = self._whole.circuit.gates, list(nodes)
        while stack:
            inner = {x >> 1 for x in gates.get(stack.pop(), ()) if not x & 1 and x >> 1 in gates}
            stack += (new := inner - nodes - self._kept)
            nodes |= new
        return nodes

    def _ruling_out(self, trace: Trace, sequential: bool) -> set[int]:
        """Nodes that deny the trace a level that it needs, whatever the other inputs do.

        Gates are cheap, so all are taken. Of reasons with latches, the lightest is,
        unless there are so many that the trace must rest on a wide comparison.
        """
        part, whole = self.circuit, self._whole.circuit
        nodes = [n for n in (*part.inputs, *part.latches, *part.gates) if n in self._kept]
        rows = ([levels[node] for node in part.inputs] for levels in trace)
        shown = Lanes(part, (2 * node for node in nodes)).run(1, rows)
        implied = Implied(whole, [dict(zip(nodes, x, strict=True)) for x in shown], sequential)
        true = [
            {node: implied.level(node, step, level) for node, level in levels.items()}
            for step, levels in enumerate(trace)
        ]
        reasons = [
            implied.causes(
                ((node, n) for n, x in enumerate(trace) if x[node] != true[n][node]), self._kept
            )
            for node in self._lies(trace, true)
        ]
        if sequential and len(reasons) < _WIDE:
            return min(reasons, key=self._weight, default=set())
        return set[int]().union(*reasons)

    def _weight(self, nodes: set[int]) -> int:
        """The latches not yet kept among these nodes, and among all that they read at once."""
        whole, seen, stack = self._whole.circuit, set(nodes), list(nodes)
        while stack:
            new = set(self._reads(stack.pop())) - seen
            seen |= new
            stack += new & whole.gates.keys()
        return len(seen & whole.latches.keys())

    def _lies(self, trace: Trace, true: Trace) -> list[int]:
        """As few cuts as must have their levels from the trace, for the output to rise."""
        circuit, lanes = self.circuit, Lanes(self.circuit, self.circuit.outputs)
        needed, doubtful = list[int](), self._cuts
        while doubtful:  # in lane n, the first n of the doubtful have their true levels
            ones = (2 << len(doubtful)) - 1
            lying = dict.fromkeys(needed, ones) | {x: (2 << n) - 1 for n, x in enumerate(doubtful)}
            rows = (
                [
                    row[node] * ones ^ (row[node] ^ levels[node]) * lying.get(node, 0)
                    for node in circuit.inputs
                ]
                for levels, row in zip(trace, true, strict=True)
            )
            *_, (high,) = lanes.run(len(doubtful) + 1, rows)
            first = max(high.bit_length() - 1, 0)
            needed += doubtful[first : first + 1]
            doubtful = doubtful[first + 1 :]
        return needed
