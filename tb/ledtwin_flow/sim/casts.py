"""Gives Icarus the library of `casts.c`, with which it does the same work in less time."""

import os
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from ledtwin.errors import InputError
from ledtwin_flow.sim.libraries import build_library

VARIABLE = "LEDTWIN_CASTS"  # 0 leaves Icarus as it is
_LIBRARY = "casts.so"
_FLAGS = ("-O2", "-Wl,--no-as-needed", "-l:libstdc++.so.6", "-ldl")
_TIMEOUT_S = 60


def place_casts(runtime: str, folder: Path) -> None:
    """Put the library in a build's folder, unless it cannot be built or this `vvp` minds it."""
    library = folder.absolute() / _LIBRARY
    if not _is_wanted() or re.search(r"[\s:$]", str(library)):  # LD_PRELOAD cannot quote these
        return

    def fault(library: Path) -> str | None:
        same = _version(runtime, LD_PRELOAD=str(library)) == _version(runtime)
        return None if same else "does not load"

    with suppress(InputError, OSError, ValueError, subprocess.SubprocessError):
        build_library(library, [Path(__file__).with_suffix(".c")], _FLAGS, "Icarus", fault)
        if not fault(library):  # the cache's may be damaged, or this folder may forbid programs
            return
    library.unlink(missing_ok=True)


def preloading(folder: Path) -> dict[str, str]:
    """The environment that loads a build's library, if it has one."""
    library = folder.absolute() / _LIBRARY
    return {"LD_PRELOAD": str(library)} if _is_wanted() and library.exists() else {}


def _is_wanted() -> bool:
    refused = os.environ.get(VARIABLE) == "0" or os.environ.get("LD_PRELOAD")
    return sys.platform == "linux" and not refused


def _version(runtime: str, **variables: str) -> bytes:
    return subprocess.check_output(
        [runtime, "-V"],
        env=os.environ | variables,
        stdin=subprocess.DEVNULL,
        stderr=subprocess.STDOUT,
        timeout=_TIMEOUT_S,
    )
