"""Watch, in one regression of the clean design, where each mutant would first make a difference.

Until its statement gives another value, a mutant behaves just as the clean design does. So a test
in which that never happens cannot kill it. Probes only add text, and drive nothing of the design.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path

from ledtwin_flow.mutate.mutant import Mutant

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


def instrument(texts: Mapping[Path, str], mutants: Iterable[Mutant]) -> dict[Path, str]:
    """The sources that get probes, with them."""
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
    probed = {}
    for file, insertions in additions.items():
        pieces, done = [], 0
        for offset, _, addition in sorted(insertions):
            pieces += [texts[file][done:offset], addition]
            done = offset
        probed[file] = "".join(pieces) + texts[file][done:]
    return probed


def read_probes(log: str) -> dict[str, list[int]] | None:
    """For each mutant, times in ns at which it differed. None if the log is not whole."""
    if _CUT in log:
        return None
    times: dict[str, list[int]] = defaultdict(list)
    for name, time_ns in _HEARD.findall(log):
        times[name].append(int(time_ns))
    return dict(times)
