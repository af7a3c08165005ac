"""The Verilog-2005 stub of each chip's logic, shipped as package data.

PYTEST_DONT_REWRITE: pytest would take this package for a part of ledtwin's plug-in.
"""

import re
from pathlib import Path

__all__ = ["sources", "top"]

_ROOT = Path(__file__).parent
_PREFIX = "ledtwin_"
_INSTANCE = re.compile(rf"^\s*({_PREFIX}\w+)\s", re.MULTILINE)


def top(chip_name: str) -> str:
    """Name the top module of a chip's stub; a chip without one is a `LookupError`."""
    tops = sorted(path.stem for path in _ROOT.glob("chips/*.v"))
    module = _PREFIX + chip_name.lower()
    if module not in tops:
        known = ", ".join(name.removeprefix(_PREFIX).upper() for name in tops)
        raise LookupError(f"there is no stub for {chip_name!r}; there are stubs for {known}")
    return module


def sources(chip_name: str) -> list[Path]:
    """List the files that a chip's stub needs, and no others, with its top first."""
    files = {path.stem: path for path in _ROOT.glob("*/*.v")}
    modules = [top(chip_name)]
    for module in modules:  # grows as instances are found
        for used in _INSTANCE.findall(files[module].read_text(encoding="utf-8")):
            if used not in modules:
                modules.append(used)
    return [files[module] for module in modules]
