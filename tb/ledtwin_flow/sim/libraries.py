"""Builds a small C library for `LD_PRELOAD`, once for each version of it and of the machine."""

import os
import platform
import shlex
import shutil
import subprocess
from collections.abc import Callable, Sequence
from pathlib import Path

from ledtwin.errors import InputError
from ledtwin_flow.common.digest import digest_of_parts
from ledtwin_flow.common.text import indented
from ledtwin_flow.sim import cache

_CACHE = "preload"


def build_library(
    library: Path,
    files: Sequence[Path],
    flags: Sequence[str],
    user: str,
    fault: Callable[[Path], str | None],
) -> None:
    """Make `library` from one folder's sources and headers, or copy it from the cache.

    `user` is what needs it, for messages. `fault` says what is wrong with a new one, if anything.
    """
    machine = (library.name, flags, platform.machine(), platform.libc_ver())
    key = digest_of_parts([repr(machine), *map(Path.read_bytes, files)])
    if cache.fetch(_CACHE, key, library.parent):
        return
    # As one unit, since the headers take most of the time.
    unit = "".join(f'#include "{file.name}"\n' for file in files if file.suffix == ".c")
    words = [*_compiler(user), "-shared", "-fPIC", "-x", "c", "-", "-o", str(library), *flags]
    built = subprocess.run(
        words, input=unit, cwd=files[0].parent, capture_output=True, text=True, errors="replace"
    )
    if built.returncode or not library.exists():
        said = indented("\n".join(built.stderr.splitlines()[:10]))
        raise InputError(
            f"the C compiler {words[0]} could not build {user}'s library; "
            f"it needs the headers of glibc and Linux (Debian: build-essential)\n{said}".rstrip()
        )
    if why := fault(library):
        raise InputError(
            f"what the C compiler {words[0]} makes {why}; set CC to this machine's own"
        )
    cache.store(_CACHE, key, [library])


def _compiler(user: str) -> list[str]:
    named = shlex.split(os.environ.get("CC", ""))
    for words in [named] if named else [["cc"], ["gcc"], ["clang"]]:
        if found := shutil.which(words[0]):
            return [os.path.abspath(found), *words[1:]]
    where = f"$CC names {named[0]}, which is not there" if named else "there is no cc, gcc or clang"
    raise InputError(
        f"{user} needs a C compiler on first use, to build a small library, but {where}; "
        "install one (Debian: build-essential)"
    )
