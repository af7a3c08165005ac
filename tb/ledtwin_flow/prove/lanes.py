"""Simulate a circuit on many inputs at once. A node's value has a bit for each lane."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import cast

import numpy as np
from numpy.typing import NDArray

from ledtwin_flow.prove.aiger import Circuit

LANES = 64  # in `Values`
ALL = (1 << LANES) - 1

Values = NDArray[np.uint64]  # by step and node
Trace = Sequence[Mapping[int, int]]  # the levels of some nodes, in each step of one lane
_Step = Callable[..., tuple[Sequence[int], Sequence[int]]]


class Lanes:
    """Shows some literals of a circuit. Its gates are compiled, which is far quicker than a loop.

    Each `stuck` node can be given a wrong level in some lanes.
    """

    def __init__(self, circuit: Circuit, shown: Iterable[int], stuck: Sequence[int] = ()) -> None:
        faults = {node: f"n{node} ^= (n{node} ^ level) & m{node}" for node in stuck}
        lines = [
            "def step(ones, inputs, state, masks=(), level=0):",
            f"n0, {_names(circuit.inputs)}, {_names(circuit.latches)} = 0, inputs, state",
            f"{_names(stuck, 'm')} = masks",
            *(line for node, line in faults.items() if node not in circuit.gates),
        ]
        for node, (a, b) in circuit.gates.items():
            nor = f"(n{a >> 1} | n{b >> 1}) ^ ones"
            lines.append(f"n{node} = {nor if a & b & 1 else f'{_value(a)} & {_value(b)}'}")
            lines += [faults[node]] if node in faults else []
        lines.append(f"return {_values(shown)}, {_values(circuit.latches.values())}")
        space: dict[str, object] = {}
        exec("\n ".join(lines), space)
        self._step, self._latches = cast(_Step, space["step"]), len(circuit.latches)

    def run(
        self,
        lanes: int,
        rows: Iterable[Sequence[int]],
        faults: Iterator[tuple[Sequence[int], int]] | None = None,
    ) -> Iterator[Sequence[int]]:
        """`rows` has the inputs of each step, and `faults` the stuck nodes' lanes and level."""
        ones, state = (1 << lanes) - 1, cast(Sequence[int], [0] * self._latches)
        for row in rows:
            shown, state = self._step(ones, row, state, *(next(faults) if faults else ()))
            yield shown


class Whole:
    """A circuit as `Circuit.read` gives it, and a simulation of all of its nodes."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self._lanes = Lanes(circuit, range(0, 2 * circuit.size, 2))

    def values(self, inputs: Values) -> Values:
        rows = self._lanes.run(LANES, inputs.tolist())
        return np.fromiter(rows, np.dtype((np.uint64, self.circuit.size)), len(inputs))


def packed(levels: NDArray[np.bool_]) -> Values:
    """The last axis, which has a level for each lane, as the bits of a number."""
    octets = np.packbits(levels, axis=-1, bitorder="little")
    return np.ascontiguousarray(octets).view("<u8")[..., 0]


def _names(nodes: Iterable[int], prefix: str = "n") -> str:
    return f"[{', '.join(f'{prefix}{node}' for node in nodes)}]"


def _value(literal: int) -> str:
    return f"(n{literal >> 1} ^ ones)" if literal & 1 else f"n{literal >> 1}"


def _values(literals: Iterable[int]) -> str:
    return f"({''.join(f'{_value(each)}, ' for each in literals)})"
