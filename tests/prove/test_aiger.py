"""A smaller circuit can do all that the whole one did, on random circuits."""

import random
from dataclasses import replace

import numpy as np
import pytest

from ledtwin_flow.prove.aiger import Circuit
from ledtwin_flow.prove.lanes import Lanes, Whole
from ledtwin_flow.prove.refining import Part

seeded = pytest.mark.parametrize("seed", range(5))


def outputs(circuit, inputs):
    state, seen = dict.fromkeys(circuit.latches, 0), []
    for row in inputs:
        value = {0: 0, **dict(zip(circuit.inputs, row, strict=True)), **state}
        for node, (a, b) in circuit.gates.items():
            value[node] = (value[a >> 1] ^ a & 1) & (value[b >> 1] ^ b & 1)
        seen.append(value[circuit.outputs[0] >> 1] ^ circuit.outputs[0] & 1)
        state = {node: value[x >> 1] ^ x & 1 for node, x in circuit.latches.items()}
    return seen


def circuits(draw, count=60):
    for _ in range(count):
        gates = {n: (draw.randrange(2 * n), draw.randrange(2 * n)) for n in range(15, 25)}
        latches = {n: draw.randrange(50) for n in range(3, 15)}
        yield Circuit([1, 2], latches, gates, [draw.randrange(6, 50)])


def levels(draw, circuit, steps):
    return [[draw.getrandbits(1) for _ in circuit.inputs] for _ in range(steps)]


@seeded
def test_dropping_latches_that_copy_others_changes_no_output(seed):
    """Each further input is given the last level of the one that it stands for."""
    draw, dropped = random.Random(seed), 0
    for whole in circuits(draw):
        small = Circuit.read(whole.reduced().written())
        forgotten = [
            n - 1 for n in whole.inputs if n not in (x >> 1 for x in whole.latches.values())
        ]
        inputs = levels(draw, whole, 30)
        lasts = [[row[place] for place in forgotten] for row in [[1, 1], *inputs[:-1]]]
        rows = [row + last for row, last in zip(inputs, lasts, strict=True)]
        assert outputs(small, rows) == outputs(whole, inputs)
        dropped += len(small.latches) < len(whole.latches)
    assert dropped


@seeded
def test_a_part_can_still_do_all_that_the_whole_did(seed):
    """Each free input of the part is given the value that its node had in the whole circuit."""
    draw = random.Random(seed)
    for whole in circuits(draw):
        part = whole.part(whole.outputs[0], draw.sample(range(3, 25), 14))
        inputs = levels(draw, whole, 20)
        nodes = [outputs(replace(whole, outputs=[2 * node]), inputs) for node in part.inputs]
        rows = [[values[step] for values in nodes] for step in range(len(inputs))]
        assert outputs(Circuit.read(part.written()), rows) == outputs(whole, inputs)


@seeded
def test_each_lane_is_a_simulation_of_its_own(seed):
    draw = random.Random(seed)
    for whole in circuits(draw, 20):
        rows = [[draw.getrandbits(3) for _ in whole.inputs] for _ in range(20)]
        shown = [output for (output,) in Lanes(whole, whole.outputs).run(3, rows)]
        for lane in range(3):
            inputs = [[value >> lane & 1 for value in row] for row in rows]
            assert [value >> lane & 1 for value in shown] == outputs(whole, inputs)


@seeded
def test_a_trace_of_a_part_is_one_of_the_whole_or_makes_the_part_grow(seed):
    draw, outcomes = random.Random(seed), set()
    for whole in circuits(draw, 100):
        kept = draw.sample(range(3, 25), 14)
        part = Part(Whole(whole), whole.outputs[0], kept, np.zeros((1, 2), np.uint64))
        before, inputs = part.circuit, levels(draw, part.circuit, 8)
        if outputs(before, inputs)[-1]:
            true = part.refine([dict(zip(before.inputs, row, strict=True)) for row in inputs])
            if true:
                assert outputs(whole, [[row[1], row[2]] for row in true])[-1]
            else:
                assert {*part.circuit.latches, *part.circuit.gates} > {
                    *before.latches,
                    *before.gates,
                }
            outcomes.add(bool(true))
    assert outcomes == {False, True}


def test_a_part_grows_by_what_holds_the_output_low_and_by_nothing_else():
    """The output is high if two copies of input 1 differ, and input 2 has ever been high."""
    gates = {6: (6, 9), 7: (5, 11), 8: (12, 10)}
    whole = Circuit([1, 2], {3: 2, 4: 2, 5: 15}, gates, [16])
    walks = np.random.default_rng(1).integers(0, 2**63, (30, 2), np.uint64)
    part = Part(Whole(whole), 16, (), walks)
    while part.grow():
        pass
    assert (set(part.circuit.latches), part.circuit.inputs) == ({3, 4}, [1, 5])
