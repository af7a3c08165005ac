"""The table of seeded bugs, read from `bugs/*.toml`.

Each table is one bug. Keys above a file's first table hold for each bug that does not set them.

    chip          whose stub it is put into
    patch         a list of [module, old text, new text]
    add.MODULE    Verilog to add to a module, with each declaration on a line of its own
    exact_timers  true: timers last exactly as long as their parameters say
    delays_ns     a delay for each of some outputs
    violates      the plan points whose statements it breaks. One of their own tests must catch it
    test          the test that must catch it; with `violates`, the one to try first
    names         the pin, field, address or cause that the message must name
    source        the datasheet section that the message must cite
    extra         true: it runs only with LEDTWIN_WHOLE=1, to keep the suite short
"""

import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ledtwin_flow.results.test_plan import points_of
from proof.copies import EXACT_TIMERS, Copy, Patch


class Bug(NamedTuple):
    copy: Copy
    test: str = ""
    names: str = ""
    source: str = ""
    violates: tuple[str, ...] = ()
    extra: bool = False

    def tests(self) -> list[str]:
        """The tests of which one must catch it, the likeliest first."""
        if not self.violates:
            return [self.test]
        points = {point.name: point for point in points_of(self.copy.chip)}
        first, *others = (points[name].tests for name in self.violates)
        shared = [test for test in first if all(test in tests for tests in others)]
        return sorted(shared, key=lambda test: test != self.test)


def _added(module: str, verilog: str) -> Iterator[Patch]:
    """Declarations go after the ports and the rest at the end, so no name is used before it."""
    lines = verilog.splitlines()
    declared = [line for line in lines if line.startswith(("reg ", "time ", "wire "))]
    yield Patch(module, "\n);\n", "\n".join(["\n);", *declared, ""]))
    rest = [line for line in lines if line not in declared]
    yield Patch(module, "endmodule", "\n".join([*rest, "endmodule"]))


def _read(file: Path) -> Iterator[tuple[str, Bug]]:
    entries = tomllib.loads(file.read_text(encoding="utf-8"))
    tables = {name: entry for name, entry in entries.items() if isinstance(entry, dict)}
    defaults = {key: entry for key, entry in entries.items() if key not in tables}
    for name, own in tables.items():
        table = defaults | own
        patches = [Patch(*patch) for patch in table.pop("patch", ())]
        for module, verilog in table.pop("add", {}).items():
            patches += _added(module, verilog)
        if table.pop("exact_timers", False):
            patches.append(EXACT_TIMERS)
        copy = Copy(table.pop("chip"), tuple(patches), table.pop("delays_ns", {}))
        yield f"{file.stem}.{name}", Bug(copy, violates=tuple(table.pop("violates", ())), **table)


BUGS = dict(
    bug for file in sorted(Path(__file__).parent.glob("bugs/*.toml")) for bug in _read(file)
)
