"""Watch, in one regression of the clean design, where each mutant would first make a difference.

Until its statement gives another value, a mutant behaves just as the clean design does. So a test
in which that never happens cannot kill it. Probes only add text, and drive nothing of the design.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pyslang import ast, syntax

from ledtwin_flow.mutate.elaboration import Elaboration, nodes, span
from ledtwin_flow.mutate.mutant import Mutant, Probe, spliced
from ledtwin_flow.mutate.sites import Site

_SYNTAX = syntax.SyntaxKind
_ITEM_LISTS = (_SYNTAX.ModuleDeclaration, _SYNTAX.GenerateBlock, _SYNTAX.GenerateRegion)
_PURE_CALLS = ("$signed", "$unsigned", "$clog2", "$bits")
WHENEVER_RUN = "1'b1"
_HEARD = re.compile(r"^ledtwin probe (\w+) (\d+)$", re.MULTILINE)
_CUT = "[ledtwin left out"

# After each report a probe sleeps for as long again, so that it costs next to nothing.
# Its flag is X at first, which counts as awake: initial values are given in time 0.
_REPORTER = """
reg {flag};
initial #1 forever begin
  wait ({flag} === 1'b0);
  $timeformat(-9, 0, "", 0);
  $display("\\nledtwin probe {id} %0t", $realtime);
  #($time < 1000 ? 1000 * $time : $time) {flag} = 1'b1;
end
"""


def is_module_item(written: Any) -> bool:
    """Whether another item can be written beside this one."""
    return written.parent.kind in _ITEM_LISTS


def probe_at(code: Elaboration, site: Site, differs: str) -> Probe | None:
    """A probe beside the site's statement, or None if there is no room for one."""
    host, header = site.host, site.instance.body.syntax.header
    if site.role == "parameter" or not host or not code.file(host) or not code.file(header):
        return None
    if not site.procedural and not is_module_item(host):
        return None
    return Probe(site.procedural, span(host), span(header)[1], differs)


def comparing_probe(code: Elaboration, site: Site, old: str, new: str) -> Probe | None:
    """A probe that reports when the site's expression and its changed text differ in value."""
    calls = [call for call in nodes(site.expression, ast.ExpressionKind.Call) if call.isSystemCall]
    pure = all(call.subroutineName in _PURE_CALLS for call in calls)
    place = site.place if isinstance(site.place, str | None) else code.text(site.place)
    if pure and site.role == "condition":
        return probe_at(code, site, f"(|({old})) !== (|({new}))")
    if pure and site.role == "value" and place and site.expression.type.isIntegral:
        # The arm that is never taken lends its width, as the assignment would.
        old, new = (f"$unsigned(1'b1 ? ({value}) : $signed({place} ))" for value in (old, new))
        return probe_at(code, site, f"{old} !== {new}")
    return probe_at(code, site, WHENEVER_RUN) if site.procedural else None


def instrument(texts: Mapping[Path, str], mutants: Iterable[Mutant]) -> dict[Path, str]:
    """The text of each source that gets a probe, with its probes added."""
    additions: dict[Path, list[tuple[int, int, str]]] = defaultdict(list)
    for mutant in mutants:
        if probe := mutant.probe:
            flag, (start, end) = f"ledtwin_probe_{mutant.id}", probe.host
            add = additions[mutant.file].append
            add((probe.declare_at, 1, _REPORTER.format(flag=flag, id=mutant.id)))
            if probe.procedural:
                watch = f"if ({flag} !== 1'b0) if ({probe.differs}) {flag} = 1'b0;"
                add((start, 2, f"begin {watch} "))
                add((end, 0, " end "))
            else:
                watch = f"wait ({flag} !== 1'b0); wait ({probe.differs}); {flag} = 1'b0;"
                add((end, 1, f"\ninitial #1 forever begin {watch} end\n"))
    return {
        file: spliced(texts[file], [((at, at), text) for at, _, text in sorted(insertions)])
        for file, insertions in additions.items()
    }


def read_probes(log: str) -> dict[str, list[int]] | None:
    """For each mutant, times in ns at which it differed. None if the log is not whole."""
    if _CUT in log:
        return None
    times: dict[str, list[int]] = defaultdict(list)
    for name, time_ns in _HEARD.findall(log):
        times[name].append(int(time_ns))
    return dict(times)
