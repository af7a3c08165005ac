"""A circuit in binary AIGER, and two ways to make it smaller before ABC gets it.

A literal is twice a node's number, plus 1 if it is inverted. Every latch starts at 0.
"""

import heapq
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from io import BytesIO
from itertools import chain, count, pairwise
from typing import Self


@dataclass(frozen=True)
class Circuit:
    inputs: list[int]  # nodes
    latches: dict[int, int]  # node: the literal that it takes next
    gates: dict[int, tuple[int, int]]  # node: the literals of which it is the AND
    outputs: list[int]  # literals

    @classmethod
    def read(cls, aiger: bytes) -> Self:
        stream = BytesIO(aiger)
        _, inputs, latch_count, output_count, gate_count = map(int, stream.readline().split()[1:6])
        latches = {inputs + 1 + n: int(stream.readline()) for n in range(latch_count)}
        outputs = [int(stream.readline()) for _ in range(output_count)]
        gates, numbers = {}, _numbers(stream.read())
        for node in range(first := inputs + latch_count + 1, first + gate_count):
            left = 2 * node - next(numbers)
            gates[node] = left, left - next(numbers)
        return cls(list(range(1, inputs + 1)), latches, gates, outputs)

    @cached_property
    def _supports(self) -> dict[int, int]:
        """For each node, a mask of the latches that it reads, in their order."""
        masks = dict.fromkeys((0, *self.inputs), 0) | {
            x: 1 << n for n, x in enumerate(self.latches)
        }
        for node, (left, right) in self.gates.items():
            masks[node] = masks[left >> 1] | masks[right >> 1]
        return masks

    def nearest(self, output: int, whole: Collection[int]) -> list[int]:
        """The latches that bear on an output, the nearest first, but for those in `whole`.

        A latch that reads many others, as a clock gate does, puts them all far away.
        """
        nodes, found, seen = list(self.latches), [], 0
        queue = [(0, self._supports[self.outputs[output] >> 1])]
        while queue:
            distance, mask = heapq.heappop(queue)
            mask, seen = mask & ~seen, seen | mask
            while mask:
                mask ^= 1 << (bit := mask.bit_length() - 1)
                reads = self._supports[self.latches[nodes[bit]] >> 1]
                near = nodes[bit] in whole and reads.bit_count() < len(nodes) // 16
                heapq.heappush(queue, (distance + (0 if near else reads.bit_count()), reads))
                found += [] if nodes[bit] in whole else [nodes[bit]]
        return found

    def reduced(self, output: int, kept: Collection[int]) -> "Circuit":
        """One output, with every latch but the `kept` as a further input. That only adds behaviour.

        clk2fflogic remembers each flip-flop's last output, and also its last data, clock and reset.
        Where those are functions of other latches they become gates, so an invariant says less.
        """
        latches = {node: literal for node, literal in self.latches.items() if node in kept}
        free = self._free(latches)
        inputs = [*self.inputs, *free]
        gates = {node: pair for node, pair in self.gates.items() if node not in free}
        feeds: dict[int, list[int]] = {}
        for latch, literal in latches.items():
            feeds.setdefault(literal >> 1, []).append(latch)
        fresh = count(size := len(self._supports))
        latches[begun := next(fresh)] = 1
        past = {0: 0}  # node: a literal of its value one step ago, in every step but the first
        for node in range(size):
            left, right = gates.get(node, (-2, -2))
            if left >> 1 in past and right >> 1 in past:
                past[node] = 2 * (copy := next(fresh))
                gates[copy] = past[left >> 1] ^ left & 1, past[right >> 1] ^ right & 1
            for latch in feeds.get(node, ()):
                if node in past:
                    gates[latch] = 2 * begun, past[node] ^ latches.pop(latch) & 1
                else:
                    past[node] = 2 * latch ^ latches[latch] & 1
        return Circuit(inputs, latches, gates, [self.outputs[output]])

    def only(self, kept: Collection[int]) -> "Circuit":
        """Other latches and gates become inputs, after its own. That only adds behaviour."""
        latches = {node: literal for node, literal in self.latches.items() if node in kept}
        gates = {node: pair for node, pair in self.gates.items() if node in kept}
        read = {literal >> 1 for literal in chain(self.outputs, latches.values(), *gates.values())}
        free = sorted(read - {0, *self.inputs, *latches, *gates})
        return Circuit([*self.inputs, *free], latches, gates, self.outputs)

    def driven(self, levels: Mapping[int, Sequence[int]]) -> "Circuit":
        """The inputs at these places get a level for each step. That takes behaviour away."""
        fresh = count(max(0, *self.inputs, *self.latches, *self.gates) + 1)
        inputs, latches, gates = list(self.inputs), dict(self.latches), dict(self.gates)
        begun = [1]  # literals, each high from its step on
        for _ in range(max(map(len, levels.values()))):
            latches[node := next(fresh)] = begun[-1]
            begun.append(2 * node)
        for place, wanted in levels.items():
            literal = 0
            for step, (before, level) in enumerate(pairwise([0, *wanted])):
                if level != before:
                    gates[node := next(fresh)] = literal ^ level, begun[step] ^ 1
                    literal = 2 * node ^ level
            gates[inputs[place]] = literal, 1
            inputs[place] = next(fresh)
        return Circuit(inputs, latches, gates, self.outputs)

    def cone(self) -> "Circuit":
        """Without the inputs and latches that bear on no output. ABC pays for each."""
        needed, stack = set(), [literal >> 1 for literal in self.outputs]
        while stack:
            if (node := stack.pop()) not in needed:
                needed.add(node)
                reads = self.gates.get(node) or (self.latches.get(node, 0),)
                stack += [literal >> 1 for literal in reads]
        latches = {node: literal for node, literal in self.latches.items() if node in needed}
        return Circuit([n for n in self.inputs if n in needed], latches, self.gates, self.outputs)

    def _free(self, kept: dict[int, int]) -> dict[int, None]:
        """The other latches, the gates that they hold on to, and gates that read only those."""
        free = {node: None for node in self.latches if node not in kept}
        needed = {literal >> 1 for literal in kept.values()}
        for bit, (latch, literal) in enumerate(self.latches.items()):
            holds = literal >> 1 in self.gates and self._supports[literal >> 1] >> bit & 1
            if holds and latch not in kept and literal >> 1 not in needed:
                free[literal >> 1] = None
        for node, pair in self.gates.items():
            if all(literal >> 1 in free for literal in pair):
                free[node] = None
        return free

    def written(self) -> bytes:
        number = {node: n for n, node in enumerate((0, *self.inputs, *self.latches))}
        sources, roots = len(number), [*self.latches.values(), *self.outputs]

        def renumbered(literal: int) -> int:
            return 2 * number[literal >> 1] + (literal & 1)

        body, stack = bytearray(), [literal >> 1 for literal in roots]
        while stack:
            if (node := stack.pop()) in number:
                continue
            if waiting := [each >> 1 for each in self.gates[node] if each >> 1 not in number]:
                stack += [node, *waiting]
                continue
            number[node] = len(number)
            right, left = sorted(map(renumbered, self.gates[node]))
            for delta in (2 * number[node] - left, left - right):
                shifts = range(0, max(delta.bit_length(), 1), 7)
                body += bytes(delta >> n & 0x7F | (0x80 if delta >> n + 7 else 0) for n in shifts)
        counts = (len(self.inputs), len(self.latches), len(self.outputs), len(number) - sources)
        head = " ".join(map(str, ("aig", len(number) - 1, *counts)))
        return "\n".join([head, *(str(renumbered(each)) for each in roots), ""]).encode() + body


def _numbers(data: bytes) -> Iterator[int]:
    value = shift = 0
    for byte in data:
        value |= (byte & 0x7F) << shift
        shift += 7
        if byte < 0x80:
            yield value
            value = shift = 0
