"""A circuit in binary AIGER, and ways to change it before ABC gets it.

A literal is twice a node's number, plus 1 if it is inverted. Every latch starts at 0.
"""

from collections.abc import Collection, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from io import BytesIO
from itertools import count, pairwise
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

    @property
    def size(self) -> int:
        return 1 + len(self.inputs) + len(self.latches) + len(self.gates)

    def reads(self, node: int) -> list[int]:
        """The nodes that a gate reads, or from which a latch takes its next value."""
        literals = (self.latches[node],) if node in self.latches else self.gates.get(node, ())
        return [literal >> 1 for literal in literals]

    def reduced(self) -> "Circuit":
        """With fewer latches, so that an invariant has less to say. That only adds behaviour.

        clk2fflogic remembers each flip-flop's last output, and also its last data, clock and reset.
        Those become gates, which read the other latches. The last value of an input that no latch
        remembers is a further input, after the circuit's own.
        """
        inputs, latches, gates = list(self.inputs), dict(self.latches), dict(self.gates)
        feeds: dict[int, list[int]] = {}
        for latch, literal in latches.items():
            feeds.setdefault(literal >> 1, []).append(latch)
        fresh = count(self.size)
        latches[begun := next(fresh)] = 1
        past = {0: 0}  # node: a literal of its value one step ago, in every step but the first
        for node in self.inputs:
            if node not in feeds:
                inputs.append(copy := next(fresh))
                past[node] = 2 * copy
        for node in range(self.size):
            left, right = self.gates.get(node, (-2, -2))
            if left >> 1 in past and right >> 1 in past:
                past[node] = 2 * (copy := next(fresh))
                gates[copy] = past[left >> 1] ^ left & 1, past[right >> 1] ^ right & 1
            for latch in feeds.get(node, ()):
                if node in past:
                    gates[latch] = 2 * begun, past[node] ^ latches.pop(latch) & 1
                else:
                    past[node] = 2 * latch ^ latches[latch] & 1
        return Circuit(inputs, latches, gates, self.outputs)

    def part(self, output: int, kept: Container[int]) -> "Circuit":
        """What bears on one literal. Any other node than the `kept` is a free input.

        That only adds behaviour. Each node keeps its number.
        """
        needed, stack = set(), [output >> 1]
        while stack:
            if (node := stack.pop()) not in needed:
                needed.add(node)
                stack += self.reads(node) if node in kept else ()
        nodes = sorted(needed - {0})
        latches = {n: self.latches[n] for n in nodes if n in kept and n in self.latches}
        gates = {n: self.gates[n] for n in nodes if n in kept and n in self.gates}
        inputs = [n for n in nodes if n not in latches and n not in gates]
        return Circuit(inputs, latches, gates, [output])

    def apart_from(self, latches: Collection[int]) -> set[int]:
        """The latches that do not bear on these, and each gate that reads one of them."""
        bearing, stack = set(latches), list(latches)
        while stack:
            stack += (new := set(self.reads(stack.pop())) - bearing)
            bearing |= new
        apart = self.latches.keys() - bearing
        for node, (a, b) in self.gates.items():
            if a >> 1 in apart or b >> 1 in apart:
                apart.add(node)
        return apart

    def driven(self, levels: Mapping[int, Sequence[int]]) -> "Circuit":
        """These inputs get a level for each step. That takes behaviour away."""
        fresh = count(max(0, *self.inputs, *self.latches, *self.gates) + 1)
        inputs, latches, gates = list(self.inputs), dict(self.latches), dict(self.gates)
        begun = [1]  # literals, each high from its step on
        for _ in range(max(map(len, levels.values()))):
            latches[node := next(fresh)] = begun[-1]
            begun.append(2 * node)
        for driven, wanted in levels.items():
            literal = 0
            for step, (before, level) in enumerate(pairwise([0, *wanted])):
                if level != before:
                    gates[node := next(fresh)] = literal ^ level, begun[step] ^ 1
                    literal = 2 * node ^ level
            gates[driven] = literal, 1
            inputs[inputs.index(driven)] = next(fresh)
        added = {node: pair for node, pair in gates.items() if node not in self.gates}
        return Circuit(inputs, latches, added | self.gates, self.outputs)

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
