"""Prove, with Yosys and ABC, that a mutant does what the clean design does.

Both get the same inputs, with clocks and resets among them, in any order and for ever. A proof
knows nothing of delays or of initial values, so no mutant that bears on one is ever proved.
"""

import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Event

from ledtwin_flow.dut.design import Design
from ledtwin_flow.mutate.elaboration import Elaboration
from ledtwin_flow.mutate.miter import SIDES, Scope, miter, scope_of, shell
from ledtwin_flow.mutate.mutant import Mutant
from ledtwin_flow.sim.yosys import find_tools, lay_sources, run_tool

SEARCH_S = 2  # for an invariant
TOOL_WALL_S = 40.0

# An X becomes a free input of its own, so that it is never taken as the value that suits.
_FLATTEN = """
read_verilog -defer -nosynthesis {arguments} {side}.v
hierarchy -check -top {side}
proc -noopt -norom
flatten
memory_collect
memory_map
opt_expr -keepdc -fine -mux_bool
opt_clean -purge
check -assert
setundef -anyseq
"""

# For every sequence of inputs, by a search for an invariant. A divider would swamp it, so its
# result becomes a free input: one for both sides if they divide the same signals.
_SEQUENCES = (
    "",
    """
read_verilog miter.v
hierarchy -top miter
flatten
opt_merge
opt_clean
cutpoint t:$div t:$mod
opt_clean
wreduce -keepdc
clk2fflogic
opt_clean
techmap
aigmap
setundef -zero -init
write_aiger -zinit miter.aig
""",
)
_SEARCH = f"read miter.aig; strash; scleanup; lcorr; scorr -C 200; pdr -T {SEARCH_S}"

# For every state: flip-flops are paired by name, and each pair must get the same data, clock and
# reset. Arithmetic that the two sides share is cut out, since its value does not matter.
_FLIP_FLOPS = "t:$*dff* t:$*latch* %u"
_STATES = (
    f"""
opt_dff -keepdc -nosdff -nodffe
opt_expr -keepdc -fine -mux_bool
opt_clean
rename -hide c:*
rename -wire -suffix _cell {_FLIP_FLOPS}
rename -hide w:*
""",
    f"""
equiv_make clean mutant both
hierarchy -top both
expose -evert {_FLIP_FLOPS}
opt_merge
opt_expr -keepdc
opt_clean
cutpoint t:$div t:$mod t:$mul
equiv_simple
equiv_status -assert
write_rtlil proved
""",
)


class Prover:
    """Each method is false if the proof fails, runs out of time or cannot be tried."""

    def __init__(self, design: Design, code: Elaboration, cancel: Event) -> None:
        self._rtl, self._texts, self._cancel = design.rtl, code.texts, cancel
        tools = find_tools()
        self._yosys, self._abc = tools.yosys, tools.abc
        self._scopes: dict[str, dict[Scope | None, None]] = {}
        for instance in code.instances():
            self._scopes.setdefault(instance.definition.name, {})[scope_of(instance)] = None

    @property
    def available(self) -> bool:
        return bool(self._yosys and self._abc)

    def in_design(self, mutant: Mutant) -> bool:
        """Whether, in any state, every flip-flop and every output gets the same values."""
        scope = next(iter(self._scopes[self._rtl.top]))
        with self._yosys_run(mutant, scope, _STATES, ()) as folder:
            return (folder / "proved").exists()

    def in_module(self, mutant: Mutant, may_rise: Collection[str] = ()) -> bool:
        """Whether each instance's outputs stay the same. Those named may also be 1 for 0."""
        for scope in self._scopes[mutant.module]:
            with self._yosys_run(mutant, scope, _SEQUENCES, may_rise) as folder:
                if not (self._abc and (folder / "miter.aig").exists()):
                    return False
                if "Property proved" not in self._run([self._abc, "-c", _SEARCH], folder):
                    return False
        return True

    @contextmanager
    def _yosys_run(
        self, mutant: Mutant, scope: Scope | None, steps: tuple[str, str], rising: Collection[str]
    ) -> Iterator[Path]:
        """Yields the folder that holds what Yosys wrote. `steps` are for each side, and both."""
        changed = {**self._texts, mutant.file: mutant.apply(self._texts[mutant.file])}
        with tempfile.TemporaryDirectory(prefix="ledtwin-") as name:
            folder = Path(name)
            if self._yosys and scope and mutant.provable:
                script = []
                for side, texts in zip(SIDES, (self._texts, changed), strict=True):
                    (folder / f"{side}.v").write_text(shell(side, scope), encoding="utf-8")
                    arguments = lay_sources(side, self._rtl, texts, folder)
                    flatten = _FLATTEN.format(side=side, arguments=arguments)
                    script += [flatten, steps[0], f"design -stash {side}"]
                script += [*(f"design -copy-from {side} {side}" for side in SIDES), steps[1]]
                (folder / "miter.v").write_text(miter(scope, rising), encoding="utf-8")
                (folder / "proof.ys").write_text("\n".join(script), encoding="utf-8")
                self._run([self._yosys, "-q", "-s", "proof.ys"], folder)
            yield folder

    def _run(self, arguments: list[str], folder: Path) -> str:
        return run_tool(arguments, folder, self._cancel, TOOL_WALL_S)
