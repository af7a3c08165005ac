"""Builds the preloaded library, once for each version of it and of the machine."""

import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from ledtwin.errors import InputError
from ledtwin_flow.common.digest import digest_of_parts
from ledtwin_flow.common.text import indented
from ledtwin_flow.exec.programs import out_of_reach
from ledtwin_flow.exec.protocol import LIBRARY_FILE
from ledtwin_flow.sim import cache

SOURCES = Path(__file__).parent / "preload"
# The C library declares that some pointers are never null, but a program may still pass one.
FLAGS = ("-shared", "-fPIC", "-O1", "-U_FORTIFY_SOURCE", "-fno-delete-null-pointer-checks", "-w")


def place_library(folder: Path) -> Path:
    """Put the library in a folder, from the cache if it is there."""
    libc = platform.libc_ver()
    version = [int(part) for part in re.findall(r"\d+", libc[1])]
    if sys.platform != "linux" or libc[0] != "glibc" or version < [2, 33] or sys.maxsize < 1 << 32:
        raise InputError("exec needs a 64-bit Linux with glibc 2.33 or later")
    files = sorted(SOURCES.glob("*.[ch]"))
    key = digest_of_parts([*map(Path.read_bytes, files), repr((os.uname().machine, libc)).encode()])
    library = folder / LIBRARY_FILE
    if cache.fetch("preload", key, folder):
        return library
    # As one unit, since the headers take most of the time.
    unit = "".join(f'#include "{file.name}"\n' for file in files if file.suffix == ".c")
    words = [*_compiler(), *FLAGS, "-x", "c", "-", "-o", str(library), "-ldl", "-pthread"]
    built = subprocess.run(words, input=unit, cwd=SOURCES, capture_output=True, text=True)
    if built.returncode or not library.exists():
        said = indented("\n".join(built.stderr.splitlines()[:10]))
        raise InputError(
            f"the C compiler {words[0]} could not build exec's library; "
            f"it needs the headers of glibc and Linux (Debian: build-essential)\n{said}".rstrip()
        )
    if why := out_of_reach(library, is_library=True):
        raise InputError(
            f"what the C compiler {words[0]} makes {why}; set CC to this machine's own"
        )
    cache.store("preload", key, [library])
    return library


def _compiler() -> list[str]:
    named = shlex.split(os.environ.get("CC", ""))
    for words in [named] if named else [["cc"], ["gcc"], ["clang"]]:
        if found := shutil.which(words[0]):
            return [os.path.abspath(found), *words[1:]]
    where = f"$CC names {named[0]}, which is not there" if named else "there is no cc, gcc or clang"
    raise InputError(
        f"exec needs a C compiler on first use, to build a small library, but {where}; "
        "install one (Debian: build-essential)"
    )
