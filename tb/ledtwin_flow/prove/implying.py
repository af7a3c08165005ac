"""What the rest of a circuit must do while a part of it follows a trace, whatever its inputs."""

from collections.abc import Container, Iterable, Mapping, Sequence

from ledtwin_flow.prove.aiger import Circuit

_LOW, _UNKNOWN, _HIGH = 0, 1, 2


class Implied:
    """`given` has the levels of the part's nodes in each step.

    Other latches are unknown, unless `sequential`.
    """

    def __init__(
        self, whole: Circuit, given: Sequence[Mapping[int, int]], sequential: bool
    ) -> None:
        self._whole, self._given = whole, given[0]
        gates = [(2 * n, a, b) for n, (a, b) in whole.gates.items() if n not in given[0]]
        latches = [(n, x) for n, x in whole.latches.items() if sequential and n not in given[0]]
        size = 2 * max(0, *whole.inputs, *whole.latches, *whole.gates) + 2
        self._steps: list[list[int]] = []  # the value of each literal
        state = {node: _LOW for node, _ in latches}
        for levels in given:
            values = [_UNKNOWN] * size
            for node, x in (state | {n: _HIGH * x for n, x in levels.items()} | {0: _LOW}).items():
                values[2 * node : 2 * node + 2] = x, _HIGH - x
            for literal, a, b in gates:
                if (x := min(values[a], values[b])) != _UNKNOWN:
                    values[literal], values[literal + 1] = x, _HIGH - x
            state = {node: values[literal] for node, literal in latches}
            self._steps.append(values)

    def level(self, node: int, step: int, otherwise: int) -> int:
        value = self._steps[step][2 * node]
        return otherwise if value == _UNKNOWN else value // _HIGH

    def causes(self, moments: Iterable[tuple[int, int]], preferred: Container[int]) -> set[int]:
        """Nodes that are enough to give these their levels. One input can hold a gate low."""
        found, nodes, stack = set[tuple[int, int]](), set[int](), list(moments)
        while stack:
            node, step = moment = stack.pop()
            if moment in found or node in self._given:
                continue
            found.add(moment)
            nodes.add(node)
            if pair := self._whole.gates.get(node):
                low = [x >> 1 for x in pair if self._steps[step][x] == _LOW]
                low.sort(key=lambda each: (each not in preferred, each not in nodes, each))
                stack += [(each, step) for each in low[:1] or self._whole.reads(node)]
            elif step:
                stack += [(each, step - 1) for each in self._whole.reads(node)]
        return nodes
