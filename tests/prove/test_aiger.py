"""A smaller circuit does what the whole one did, on random circuits."""

import random
from dataclasses import replace

import pytest

from ledtwin_flow.prove.aiger import Circuit
from ledtwin_flow.prove.refining import lacking


def outputs(circuit, inputs):
    state, seen = dict.fromkeys(circuit.latches, 0), []
    for row in inputs:
        value = {0: 0, **dict(zip(circuit.inputs, row, strict=True)), **state}
        for node, (a, b) in circuit.gates.items():
            value[node] = (value[a >> 1] ^ a & 1) & (value[b >> 1] ^ b & 1)
        seen.append(value[circuit.outputs[0] >> 1] ^ circuit.outputs[0] & 1)
        state = {node: value[x >> 1] ^ x & 1 for node, x in circuit.latches.items()}
    return seen


@pytest.mark.parametrize("seed", range(5))
def test_dropping_latches_that_copy_others_changes_no_output(seed):
    draw, dropped = random.Random(seed), 0
    for _ in range(60):
        gates = {n: (draw.randrange(2 * n), draw.randrange(2 * n)) for n in range(15, 25)}
        latches = {n: draw.randrange(50) for n in range(3, 15)}
        whole = Circuit([1, 2], latches, gates, [draw.randrange(6, 50)])
        small = Circuit.read(whole.reduced(0, latches).written())
        inputs = [(draw.getrandbits(1), draw.getrandbits(1)) for _ in range(30)]
        assert outputs(small, inputs) == outputs(whole, inputs)
        dropped += len(small.latches) < len(latches)
    assert dropped


@pytest.mark.parametrize("seed", range(5))
def test_a_view_with_some_latches_free_can_still_do_all_that_the_whole_did(seed):
    """Each free input of the view is given the value that its node had in the whole circuit."""
    draw = random.Random(seed)
    for _ in range(60):
        gates = {n: (draw.randrange(2 * n), draw.randrange(2 * n)) for n in range(15, 25)}
        latches = {n: draw.randrange(50) for n in range(3, 15)}
        whole = Circuit([1, 2], latches, gates, [draw.randrange(6, 50)])
        view = whole.reduced(0, draw.sample(list(latches), 7)).cone()
        inputs = [(draw.getrandbits(1), draw.getrandbits(1)) for _ in range(20)]
        nodes = [outputs(replace(whole, outputs=[2 * node]), inputs) for node in view.inputs]
        rows = [[values[step] for values in nodes] for step in range(len(inputs))]
        assert outputs(Circuit.read(view.written()), rows) == outputs(whole, inputs)


@pytest.mark.parametrize("seed", range(5))
def test_a_part_lacks_nothing_only_if_its_trace_is_one_of_the_whole(seed):
    draw, outcomes = random.Random(seed), set()
    for _ in range(150):
        gates = {n: (draw.randrange(2 * n), draw.randrange(2 * n)) for n in range(15, 25)}
        latches = {n: draw.randrange(50) for n in range(3, 15)}
        whole = Circuit([1, 2], latches, gates, [draw.randrange(6, 50)])
        part = whole.only(kept := set(draw.sample(range(3, 25), 14)))
        inputs = [[draw.getrandbits(1) for _ in part.inputs] for _ in range(8)]
        if outputs(part, inputs)[-1]:
            more = lacking(whole, kept, [sum(b << n for n, b in enumerate(r)) for r in inputs])
            assert more or outputs(whole, [row[:2] for row in inputs])[-1]
            outcomes.add(bool(more))
    assert outcomes == {False, True}
