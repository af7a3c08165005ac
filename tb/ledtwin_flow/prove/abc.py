"""Ask ABC whether an output of a circuit can ever be high.

`pdr` gets only the part that the output seems to rest on, and the rest is free. If it finds a trace
there that the whole circuit does not have, the part grows.
"""

import re
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from threading import Event

from ledtwin_flow.prove.aiger import Circuit
from ledtwin_flow.prove.lanes import Lanes, Trace
from ledtwin_flow.prove.refining import Part
from ledtwin_flow.sim.yosys import run_tool

_SIMPLIFY = "strash; scleanup; dc2; scorr; dc2"
_STRIDE = 4  # steps in one frame of `pdr`, which then has fewer frames and phases to tell apart
# -nc makes clauses general, -t leaves latches out until they matter, and -y and -i save time.
_PDR = "pdr -nct -y -i"
_WALL_S = 600.0  # for what has no limit of its own
_BEAT_S = 2
_PROOF_SHARE = 0.9  # of the time that is left; the rest is for a bounded result
_MAX_S = 1_000_000
_HIGH, _OPEN, _NEVER = 0, -1, 1
_REFUTED = re.compile(r"Verification of .* has failed")  # `pdr` checks its own invariant

Beat = Mapping[int, Sequence[int]]  # levels for some inputs, that make a trace easy to find


@dataclass(frozen=True)
class Answer:
    """With neither a proof nor a trace, time ran out."""

    cpu_s: float
    never: bool = False
    trace: Trace | None = None  # it ends as the output is high
    depth: int = 0  # the output is low in so many steps from the start


def tidied(program: str, circuit: Circuit, file: Path, cancel: Event) -> Circuit:
    """With the same inputs, latches and outputs, and no gate twice."""
    file.write_bytes(circuit.written())
    script = f"read {file.name}; strash; write {file.name}"
    run_tool([program, "-c", script], file.parent, cancel, _WALL_S)
    return Circuit.read(file.read_bytes())


class Abc:
    """One question. Its time is ABC's, and that of this thread."""

    def __init__(self, program: str, file: Path, seconds: float, cancel: Event) -> None:
        self._program, self._file, self._cancel = program, file, cancel
        self._seconds, self._began, self._abc_s = seconds, time.thread_time(), 0.0
        self._never, self._depth = False, 0

    def prove(self, part: Part, whole: Circuit, beat: Beat) -> Answer:
        """`whole` is all that bears on the part's output."""
        shallow = True  # `pdr` has needed no more than a second so far
        while self._left_s() > 0:
            if part.grow():
                continue
            circuit = part.circuit
            trace = self._pdr(circuit, 1) if shallow else None
            if trace is None and not self._never:
                shallow, trace = False, self._on_a_beat(circuit, beat)
            if trace is None and not self._never:
                trace = self._pdr(circuit, _PROOF_SHARE * self._left_s())
                beat = _timed_as(trace, beat) if trace else beat
            if trace is None:
                break
            if true := part.refine(trace):
                return self._answer(true)
        return self._answer(None) if self._never else self.search(whole, self._left_s())

    def search(self, circuit: Circuit, seconds: float) -> Answer:
        """Seek the shortest trace."""
        return self._answer(self._run(circuit, "bmc3", seconds))

    def _answer(self, trace: Trace | None) -> Answer:
        return Answer(self._spent_s(), self._never, trace, self._depth)

    def _spent_s(self) -> float:
        return self._abc_s + time.thread_time() - self._began

    def _left_s(self) -> float:
        return 0 if self._cancel.is_set() else self._seconds - self._spent_s()

    def _pdr(self, circuit: Circuit, seconds: float) -> Trace | None:
        return self._run(circuit, _PDR, seconds, _STRIDE)

    def _on_a_beat(self, circuit: Circuit, beat: Beat) -> Trace | None:
        """Seek a trace with some inputs given. To find none says nothing of other inputs."""
        if not (beat := {node: beat[node] for node in circuit.inputs if node in beat}):
            return None
        depth, steps = self._depth, min(map(len, beat.values()))
        trace = self._run(circuit.driven(beat), f"bmc3 -F {steps}", _BEAT_S)
        self._never, self._depth = False, depth
        return trace and [
            {node: beat[node][step] if node in beat else levels[node] for node in circuit.inputs}
            for step, levels in enumerate(trace)
        ]

    def _run(self, circuit: Circuit, engine: str, seconds: float, stride: int = 1) -> Trace | None:
        if (left_s := self._left_s()) <= 0:
            return None
        (found := self._file.with_suffix(".trace")).unlink(missing_ok=True)
        self._file.write_bytes(circuit.written())
        limit = min(max(round(min(seconds, left_s)), 1), _MAX_S)
        prepare = f"read {self._file.name}; {_SIMPLIFY}"
        if stride > 1:
            prepare += f"; frames -F {stride}; orpos; {_SIMPLIFY}"
        script = f"{prepare}; {engine} -T {limit}; time; print_status"
        said = self._call(f"{script}; write_cex -a {found.name}", 20 * limit + _WALL_S)
        status = re.search(r"Status = (-?\d+) +Frames = (-?\d+)", said)
        spent = re.search(r"total: ([\d.]+) seconds", said)
        self._abc_s += max(float(spent[1]), 0.05) if spent else limit
        verdict, steps = map(int, status.groups()) if status else (_OPEN, 0)
        self._never = verdict == _NEVER and not _REFUTED.search(said)
        if status and verdict == _OPEN and steps <= 0:  # a newer ABC passes over a constant output
            said = self._call(f"{prepare}; cone -a -O 0; strash; dsat -C 10000", _WALL_S)
            self._never = "UNSATISFIABLE" in said
        if verdict == _OPEN:
            self._depth = max(self._depth, stride * steps)
        if verdict != _HIGH or not found.exists():
            return None
        frames = found.read_text().partition("#")[0].splitlines()[1:]
        width = len(circuit.inputs)
        rows = [[*map(int, x[n * width : (n + 1) * width])] for x in frames for n in range(stride)]
        highs = [high for (high,) in Lanes(circuit, circuit.outputs).run(1, rows)]
        rows = rows[: highs.index(1) + 1] if any(highs) else []
        return [dict(zip(circuit.inputs, row, strict=True)) for row in rows] or None

    def _call(self, script: str, wall_s: float) -> str:
        return run_tool([self._program, "-c", script], self._file.parent, self._cancel, wall_s)


def _timed_as(trace: Trace, beat: Beat) -> Beat:
    """A trace that took `pdr` long to find often has kin, which differ only in their data."""
    steps = [*trace, *[trace[-1]] * _STRIDE]
    return {node: [levels[node] for levels in steps] for node in beat if node in trace[0]}
