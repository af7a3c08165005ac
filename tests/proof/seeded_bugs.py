"""The table of seeded bugs, read from `bugs/*.toml`.

Each file names its `chip`, and has a table for each bug:

    test          the regression's test that must catch it
    names         the pin, field, address or cause that the message must name
    source        the datasheet section that the message must cite
    patch         a list of [module, old text, new text]
    exact_timers  true: timers last exactly as long as their parameters say
    delays_ns     a delay for each of some outputs
    extra         true: it runs only with LEDTWIN_WHOLE=1, to keep the suite short
"""

import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from proof.copies import EXACT_TIMERS, Copy, Patch


class Bug(NamedTuple):
    copy: Copy
    test: str
    names: str
    source: str
    extra: bool = False


def _read(file: Path) -> Iterator[tuple[str, Bug]]:
    tables = tomllib.loads(file.read_text(encoding="utf-8"))
    chip = tables.pop("chip")
    for name, table in tables.items():
        patches = [Patch(*patch) for patch in table.pop("patch", ())]
        if table.pop("exact_timers", False):
            patches.append(EXACT_TIMERS)
        copy = Copy(chip, tuple(patches), table.pop("delays_ns", {}))
        yield f"{file.stem}.{name}", Bug(copy, **table)


BUGS = dict(
    bug for file in sorted(Path(__file__).parent.glob("bugs/*.toml")) for bug in _read(file)
)
