"""A design and its checkers as a circuit for ABC, and the questions that ABC answers about it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from threading import Event

from ledtwin_flow.dut.parsing import text_in_bytes
from ledtwin_flow.prove.abc import Abc, Answer
from ledtwin_flow.prove.aiger import Circuit
from ledtwin_flow.prove.bench import TOP, VERILOG, Bench
from ledtwin_flow.prove.pace import Pace
from ledtwin_flow.prove.stimulus import beat
from ledtwin_flow.sim.yosys import Tools, lay_sources, run_tool

YOSYS_WALL_S = 600.0
# Cuts, each of which has more behaviour than the one before. The checkers are never cut.
_IN_DESIGN = r"%% c:$flatten\dut.* %i"
PRODUCTS = f"techmap -map arithmetic.v t:$mul t:$div t:$mod {_IN_DESIGN}"
ARITHMETIC = f"techmap -map arithmetic.v t:* {_IN_DESIGN}"
TIMERS = f"{ARITHMETIC}; techmap -map timers.v t:* {_IN_DESIGN}"

# An X, an undriven wire and a flip-flop with no initial value each become a free input, so none is
# taken as the value that suits. clk2fflogic makes every clock but the checkers' an ordinary signal.
_SCRIPT = """
read_verilog -defer -nosynthesis {sources}
hierarchy -check -top {top}
proc -noopt -norom
flatten
delete t:$assert t:$assume t:$cover t:$check t:$print t:$scopeinfo
memory_collect
memory_map
opt_expr -keepdc -fine
opt_clean -purge
setundef -undriven -anyseq
wreduce -keepdc
opt_merge -keepdc
opt_clean -purge
{cut}
opt_clean
clk2fflogic w:tick %x:+[CLK] %n
techmap
opt_expr -keepdc
opt_clean
setundef -undriven -anyseq
check -assert
aigmap
write_aiger -zinit -map model.map model.aig
"""
_FIRST_VIEW = 100  # latches of the design


class UnreadableError(Exception):
    """Yosys could not make a circuit of the design."""


@dataclass(frozen=True)
class View:
    """One output of one checker, and as much of the design as is near it."""

    file: Path
    inputs: dict[int, int]  # an input of the file: its bit of `next`
    beat: dict[int, list[int]]  # an input of the file: its levels in the search on a beat


class Model:
    """The arithmetic that `cut` names has free results. That only adds behaviour."""

    def __init__(
        self,
        bench: Bench,
        paces: Sequence[Pace],
        cut: str,
        tools: Tools,
        folder: Path,
        cancel: Event,
    ) -> None:
        self.paces = paces
        self._bench, self._abc, self._folder, self._cancel = bench, str(tools.abc), folder, cancel
        self._serial = count()
        target, design = bench.target, bench.target.design
        files = (*design.rtl.sources, *target.checker_files)
        texts = {file: text_in_bytes(design.rtl, file).decode("latin-1") for file in files}
        folder.mkdir()
        sources = lay_sources("source", design.rtl, texts, folder, design.included)
        for file in design.data:  # where $readmemh looks
            if file.is_file() and file.is_relative_to(design.folder):
                link = folder / file.relative_to(design.folder)
                link.parent.mkdir(parents=True, exist_ok=True)
                link.symlink_to(file)
        (folder / "proof.v").write_text(bench.text(paces), encoding="utf-8")
        for name in ("arithmetic.v", "timers.v"):
            (folder / name).symlink_to(VERILOG / name)
        script = _SCRIPT.format(sources=f"{sources} proof.v", top=TOP, cut=cut)
        (folder / "proof.ys").write_text(script, encoding="utf-8")
        said = run_tool([str(tools.yosys), "-q", "-s", "proof.ys"], folder, cancel, YOSYS_WALL_S)
        for number, file in enumerate(files, 1):
            said = said.replace(f"source{number}.v", str(file))
        if "ERROR" in said or not (folder / "model.map").exists():
            errors = re.findall(r".*(?:ERROR|logic loop|conflicting drivers).*", said)
            raise UnreadableError(errors[0] if errors else "it did not finish")
        rows = [line.split() for line in (folder / "model.map").read_text().splitlines()]
        self._outputs = {(r[3], int(r[2])): int(r[1]) for r in rows if r[0] == "output"}
        self._inputs = {
            int(r[1]) + 1: int(r[2]) for r in rows if r[0] == "input" and r[3] == "next"
        }

        self._circuit = circuit = Circuit.read((folder / "model.aig").read_bytes())
        circuit.outputs.append(0)  # for those that the map leaves out, which are always low
        # The flip-flops that clk2fflogic made have no names, so these are the checkers' own.
        nodes = list(circuit.latches)
        self._named = {nodes[int(r[1])] for r in rows if r[0] in ("latch", "invlatch")}

    def views(self, output: str, index: int, pace: Pace) -> Iterator[View]:
        """Views with ever more of the design. The last has all of it."""
        place = output, self.paces.index(pace) * len(self._bench.properties) + index
        bit = self._outputs.get(place, -1)
        nearest, size = self._circuit.nearest(bit, self._named), _FIRST_VIEW
        levels = beat(self._bench, pace)
        while True:
            file = self._folder / f"view{next(self._serial)}.aig"
            circuit = self._circuit.reduced(bit, {*self._named, *nearest[:size]}).cone()
            file.write_bytes(circuit.written())
            inputs = enumerate(circuit.inputs)
            bits = {n: self._inputs[node] for n, node in inputs if node in self._inputs}
            yield View(file, bits, {n: levels[each] for n, each in bits.items() if each in levels})
            if size >= len(nearest):
                return
            size = size * 3 // 2

    def ask(self, view: View, seconds: float) -> Answer:
        """A trace is of `next`, in each step before the one in which the output is high."""
        answer = Abc(self._abc, view.file, seconds, self._cancel).answer(view.beat)
        if answer.trace is None:
            return answer
        bits = view.inputs.items()
        steps = [sum((row >> n & 1) << bit for n, bit in bits) for row in answer.trace]
        return replace(answer, trace=steps[:-1])  # the last `next` never reaches the pins
