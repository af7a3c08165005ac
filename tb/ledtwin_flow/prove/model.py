"""A design and its checkers as a circuit for ABC, and the questions that ABC answers about it."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path
from threading import Event

from ledtwin_flow.dut.parsing import text_in_bytes
from ledtwin_flow.prove.abc import Abc, Answer, tidied
from ledtwin_flow.prove.aiger import Circuit
from ledtwin_flow.prove.bench import TOP, VERILOG, Bench
from ledtwin_flow.prove.lanes import Trace, Whole
from ledtwin_flow.prove.once import Once
from ledtwin_flow.prove.pace import Pace
from ledtwin_flow.prove.properties import OUTPUTS
from ledtwin_flow.prove.refining import Part
from ledtwin_flow.prove.stimulus import beat
from ledtwin_flow.prove.walks import Walks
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
_SHORTER_S = 2  # in which to find a shorter trace than a walk's


class UnreadableError(Exception):
    """Yosys could not make a circuit of the design."""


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
        self._bits = {int(r[1]) + 1: int(r[2]) for r in rows if r[0] == "input" and r[3] == "next"}
        made = Circuit.read((folder / "model.aig").read_bytes())
        circuit = tidied(self._abc, reduced := made.reduced(), folder / "tidied.aig", cancel)
        # The flip-flops that clk2fflogic made have no names, so these are the checkers' own.
        nodes, moved = list(made.latches), dict(zip(reduced.latches, circuit.latches, strict=True))
        named = {nodes[int(r[1])] for r in rows if r[0] in ("latch", "invlatch")}
        self._checkers = [moved[node] for node in named if node in moved]
        self._own = circuit.apart_from(circuit.latches.keys() - self._checkers)
        self._outputs = {
            (r[3], int(r[2])): circuit.outputs[int(r[1])] for r in rows if r[0] == "output"
        }
        self._whole = Whole(circuit)
        self._walks = {pace: Once(partial(self._walk, pace)) for pace in paces}

    def _literal(self, output: str, index: int, pace: Pace) -> int:
        """The map leaves out those that are always low."""
        place = self.paces.index(pace) * len(self._bench.properties) + index
        return self._outputs.get((output, place), 0)

    def _walk(self, pace: Pace) -> Walks:
        indices = range(len(self._bench.properties))
        shown = [self._literal(output, index, pace) for output in OUTPUTS for index in indices]
        shown += [2 * node for node in self._checkers]
        return Walks(self._whole.circuit, self._bits, shown, self._bench, pace)

    def _question(self, literal: int, seconds: float) -> tuple[Abc, Circuit]:
        file, circuit = self._folder / f"question{next(self._serial)}.aig", self._whole.circuit
        return Abc(self._abc, file, seconds, self._cancel), circuit.part(
            literal, range(circuit.size)
        )

    def depth(self, output: str, index: int, seconds: float) -> int:
        """In so many steps from the start, this output is low at the slowest pace."""
        abc, whole = self._question(self._literal(output, index, self.paces[-1]), seconds)
        return abc.search(whole, seconds).depth

    def ask(self, output: str, index: int, pace: Pace, seconds: float) -> Answer:
        """Whether this output of a checker can ever be high."""
        walks, literal = self._walks[pace](), self._literal(output, index, pace)
        abc, whole = self._question(literal, seconds)
        if walked := walks.raising(literal):
            shorter = abc.search(whole, _SHORTER_S)
            return replace(shorter, trace=shorter.trace or walked)
        checkers = [node for node in self._checkers if node in whole.latches]
        chosen = walks.chosen(self._literal("trigger", index, pace), checkers)
        levels = beat(self._bench, pace)
        given = {node: levels[bit] for node, bit in self._bits.items() if bit in levels}
        return abc.prove(Part(self._whole, literal, [*checkers, *self._own], chosen), whole, given)

    def rows(self, trace: Trace) -> list[int]:
        """`next` in each step but the last, in which it no longer reaches the pins."""
        bits = self._bits.items()
        return [sum(levels.get(node, 0) << bit for node, bit in bits) for levels in trace[:-1]]
