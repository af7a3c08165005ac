"""Ask ABC whether the one output of a circuit can ever be high.

`pdr` proves, but is slow among gates that do not matter. So it gets only those that `&gla` needs
to show that the output is low for some steps, and the rest are free inputs. If it finds a trace
there that the whole circuit does not have, it gets the gates that rule that trace out.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from threading import Event

from ledtwin_flow.prove.aiger import Circuit
from ledtwin_flow.prove.refining import lacking
from ledtwin_flow.sim.yosys import run_tool

_SIMPLIFY, _SIMPLIFY_WALL_S = "strash; scleanup; dc2; scorr; dc2", 600.0
_FIRST_STEPS, _FIRST_S, _DEEPER_S, _BEAT_S = 60, 1, 4, 4
_PROOF_SHARE = 0.85  # of the time that is left; the rest is for a bounded result
_MAX_S = 1_000_000
_HIGH, _OPEN, _NEVER = 0, -1, 1


@dataclass(frozen=True)
class Answer:
    """With neither a proof nor a trace, time ran out."""

    cpu_s: float
    never: bool = False
    trace: Sequence[int] | None = None  # the inputs in each step, a bit for each
    depth: int = 0  # the output is low in so many steps from the start


class Abc:
    """One question. An attempt that settles it returns True."""

    def __init__(self, program: str, file: Path, seconds: float, cancel: Event) -> None:
        self._program, self._file, self._cancel = program, file, cancel
        self._seconds = self._left_s = seconds
        self._trace = file.with_suffix(".trace")
        self._status, self._steps, self._depth = _OPEN, 0, 0
        self._given: Mapping[int, Sequence[int]] = {}  # inputs that the trace's file lacks

    def answer(self, beat: Mapping[int, Sequence[int]]) -> Answer:
        """`beat` has levels for some inputs, by their places, that make a trace easy to find."""
        name = self._file.name
        self._call(f"read {name}; {_SIMPLIFY}; write {name}", _SIMPLIFY_WALL_S)
        settled = (
            self._on_the_whole("pdr", 1)
            or (bool(beat) and self._on_a_beat(beat))
            or self._on_a_part()
            or self._on_the_whole("bmc3", self._left_s)
        )
        spent_s = self._seconds - self._left_s
        if not settled:
            return Answer(spent_s, depth=self._depth)
        if self._status == _NEVER:
            return Answer(spent_s, never=True)
        return Answer(spent_s, trace=self._rows())

    def _rows(self) -> list[int]:
        rows = self._trace.read_text().partition("#")[0].split("\n")[1:]
        trace = [int(row[::-1], 2) for row in rows if row]
        for place, levels in self._given.items():
            trace = [x & ~(1 << place) | y << place for x, y in zip(trace, levels, strict=False)]
        return trace

    def _on_the_whole(self, engine: str, seconds: float, then: str = "") -> bool:
        script = f"read {self._file.name}; {engine}"
        self._run(script, seconds, f"{then}write_cex -a {self._trace.name}")
        return self._status == _NEVER or (self._status == _HIGH and self._trace.exists())

    def _on_a_beat(self, beat: Mapping[int, Sequence[int]]) -> bool:
        """Seek a trace with some inputs given. Its depth says nothing of other inputs."""
        file, depth = self._file.with_suffix(".beat.aig"), self._depth
        file.write_bytes(Circuit.read(self._file.read_bytes()).driven(beat).written())
        script = f"read {file.name}; bmc3 -F {min(map(len, beat.values()))}"
        self._run(script, _BEAT_S, f"write_cex -a {self._trace.name}")
        self._depth = depth
        if self._status != _HIGH or not self._trace.exists():
            return False
        self._given = beat
        return True

    def _on_a_part(self) -> bool:
        """`&gla` chooses the part for as long as it soon gets as deep as the last false trace."""
        chosen, small = self._file.with_suffix(".gla.aig"), self._file.with_suffix(".part.aig")
        save = f"&w {chosen.name}; "
        if self._on_the_whole(f"&get; &gla -F {_FIRST_STEPS}", _FIRST_S, save):
            return True
        if not chosen.exists():
            return False
        keeps_up = True
        whole, kept = _chosen(chosen)
        while True:
            small.write_bytes(whole.only(kept).written())
            script = f"read {small.name}; {_SIMPLIFY}; pdr"
            self._run(script, _PROOF_SHARE * self._left_s, f"write_cex -a {self._trace.name}")
            if self._status != _HIGH or not self._trace.exists():
                return self._status == _NEVER
            if not (more := lacking(whole, kept, self._rows())):
                return True
            kept |= more
            if keeps_up:
                steps = self._steps
                if self._on_the_whole(f"&r {chosen.name}; &gla -F {steps}", _DEEPER_S, save):
                    return True
                keeps_up = self._steps >= steps - 1
                kept = _chosen(chosen)[1] | (set() if keeps_up else kept)

    def _run(self, script: str, seconds: float, then: str = "") -> None:
        """`script` ends in the command that gets the time limit."""
        self._status, self._steps = _OPEN, 0
        self._trace.unlink(missing_ok=True)
        if self._left_s <= 0 or self._cancel.is_set():
            return
        limit = min(max(round(min(seconds, self._left_s)), 1), _MAX_S)
        said = self._call(f"{script} -T {limit}; time; print_status; {then}", 20 * limit + 60)
        status = re.search(r"Status = (-?\d+) +Frames = (-?\d+)(?:.*?Frame = +(\d+))?", said)
        spent = re.search(r"total: ([\d.]+) seconds", said)
        self._left_s -= max(float(spent[1]), 0.05) if spent else limit
        if status:
            self._status = int(status[1])
            self._steps = int(status[3]) + 1 if status[3] else max(int(status[2]), 0)
        if self._status == _OPEN:
            self._depth = max(self._depth, self._steps)

    def _call(self, script: str, wall_s: float) -> str:
        return run_tool([self._program, "-c", script], self._file.parent, self._cancel, wall_s)


def _chosen(file: Path) -> tuple[Circuit, set[int]]:
    """The nodes that `&gla` chose. Its file has a 32-bit flag for each, in section g."""
    circuit = Circuit.read(data := file.read_bytes())
    nodes = 1 + len(circuit.inputs) + len(circuit.latches) + len(circuit.gates)
    size = 4 * (nodes + len(circuit.latches) + len(circuit.outputs))
    _, found, flags = data.rpartition(b"g" + size.to_bytes(4, "big"))
    return circuit, {n for n in range(nodes) if not found or any(flags[4 * n : 4 * n + 4])}
