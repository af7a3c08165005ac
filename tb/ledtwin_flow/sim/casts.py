"""Builds `casts.cpp`, a library with which Icarus does the same work in less time."""

import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

from ledtwin_flow.common.digest import digest_of_parts
from ledtwin_flow.sim.cache import cache_folder, store

_SOURCE = Path(__file__).with_suffix(".cpp")
_FLAGS = ("-O2", "-shared", "-fPIC", "-Wl,--no-as-needed", "-ldl")
_CACHE, _LIBRARY = "icarus", "casts.so"
_TIMEOUT_S = 60


def preloading(runtime: str) -> dict[str, str]:
    """The environment that gives this `vvp` the library. It is empty where that cannot be done."""
    if sys.platform != "linux" or "LD_PRELOAD" in os.environ:
        return {}
    folder = cache_folder(_CACHE)
    library = _library(runtime, folder) if folder else None
    return {"LD_PRELOAD": str(library)} if library and library.exists() else {}


@cache
def _library(runtime: str, folder: Path) -> Path | None:
    machine = (_FLAGS, platform.machine(), platform.libc_ver())
    key = digest_of_parts([repr(machine), _SOURCE.read_bytes()])
    library = folder / key / _LIBRARY
    if re.search(r"[\s:$]", str(library)):  # LD_PRELOAD has no way to quote these
        return None
    try:
        if not library.exists() and (compiler := shutil.which("c++")):
            with tempfile.TemporaryDirectory() as scratch:
                draft = Path(scratch, _LIBRARY)
                _output([compiler, str(_SOURCE), *_FLAGS, "-o", str(draft)])
                store(_CACHE, key, [draft])
        version = [runtime, "-V"]
        loads = library.exists() and _output(version, LD_PRELOAD=str(library)) == _output(version)
    except (OSError, subprocess.SubprocessError):
        return None
    return library if loads else None


def _output(arguments: list[str], **variables: str) -> bytes:
    return subprocess.check_output(
        arguments,
        env=os.environ | variables,
        stdin=subprocess.DEVNULL,
        stderr=subprocess.STDOUT,
        timeout=_TIMEOUT_S,
    )
