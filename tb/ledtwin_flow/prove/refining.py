"""Find the gates that a part of a circuit lacks, from a trace that the whole does not have."""

from collections.abc import Collection, Iterable, Sequence

from ledtwin_flow.prove.aiger import Circuit

_Values = list[dict[int, int]]  # of each node, in each step
_Moment = tuple[int, int]  # a node and a step


def lacking(whole: Circuit, kept: Collection[int], trace: Sequence[int]) -> set[int]:
    """The nodes that give their true values to those free inputs on which the trace rests.

    The trace ends as the output of `whole.only(kept)` is high. With none, so is that of the whole.
    """
    part = whole.only(kept)
    seen, true = _simulate(part, trace), _simulate(whole, trace)
    rests_on = _causes(part, seen, [(part.outputs[0] >> 1, len(trace) - 1)], kept, ())
    free = set(part.inputs)
    wrong = [(n, step) for n, step in rests_on if n in free and seen[step][n] != true[step][n]]
    return {node for node, _ in _causes(whole, true, wrong, kept, kept)}.difference(kept)


def _simulate(circuit: Circuit, trace: Sequence[int]) -> _Values:
    steps, state = [], dict.fromkeys(circuit.latches, 0)
    for row in trace:
        value = {0: 0, **state, **{node: row >> n & 1 for n, node in enumerate(circuit.inputs)}}
        for node, (a, b) in circuit.gates.items():
            value[node] = (value[a >> 1] ^ a & 1) & (value[b >> 1] ^ b & 1)
        state = {node: value[x >> 1] ^ x & 1 for node, x in circuit.latches.items()}
        steps.append(value)
    return steps


def _causes(
    circuit: Circuit,
    values: _Values,
    effects: Iterable[_Moment],
    preferred: Collection[int],
    ends: Collection[int],
) -> set[_Moment]:
    """Values that are enough to give these theirs. One low input is enough for a low gate."""
    found: set[_Moment] = set()
    stack = list(effects)
    while stack:
        node, step = moment = stack.pop()
        if moment in found or node in ends:
            continue
        found.add(moment)
        if node in circuit.gates:
            pair = circuit.gates[node]
            low = [x for x in pair if values[step][x >> 1] == x & 1]
            low.sort(key=lambda x: (x >> 1 not in preferred, (x >> 1, step) not in found, x))
            stack += [(x >> 1, step) for x in low[:1] or pair]
        elif node in circuit.latches and step:
            stack.append((circuit.latches[node] >> 1, step - 1))
    return found
