"""Builds the preloaded library, once for each version of it and of the machine."""

import platform
import re
import sys
from functools import partial
from pathlib import Path

from ledtwin.errors import InputError
from ledtwin_flow.exec.programs import out_of_reach
from ledtwin_flow.exec.protocol import LIBRARY_FILE
from ledtwin_flow.sim.libraries import build_library

SOURCES = Path(__file__).parent / "preload"
# The C library declares that some pointers are never null, but a program may still pass one.
FLAGS = ("-O1", "-U_FORTIFY_SOURCE", "-fno-delete-null-pointer-checks", "-w", "-ldl", "-pthread")


def place_library(folder: Path) -> None:
    """Put the library in a folder, from the cache if it is there."""
    libc, version = platform.libc_ver()
    is_new = [int(part) for part in re.findall(r"\d+", version)] >= [2, 33]
    if not (sys.platform == "linux" and libc == "glibc" and is_new and sys.maxsize >> 32):
        raise InputError("exec needs a 64-bit Linux with glibc 2.33 or later")
    files, fault = sorted(SOURCES.glob("*.[ch]")), partial(out_of_reach, is_library=True)
    build_library(folder / LIBRARY_FILE, files, FLAGS, user="exec", fault=fault)
