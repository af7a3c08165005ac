"""Finds a program, and tells whether a preloaded library can reach it."""

import os
import shutil
import stat
import struct
import sys
from contextlib import suppress
from pathlib import Path

from ledtwin.errors import InputError

_ELF = b"\x7fELF"
_HEAD_BYTES = 8192  # has the program headers, and Go's note
_INTERPRETER = 3  # PT_INTERP
_SYSTEM_FOLDERS = ("/usr/sbin", "/sbin")  # i2c-tools lie there, off an ordinary user's PATH


def search_path() -> str:
    folders = os.environ.get("PATH", os.defpath).split(os.pathsep)
    return os.pathsep.join([*folders, *(each for each in _SYSTEM_FOLDERS if each not in folders)])


def find_program(name: str) -> Path:
    """Raises InputError if there is none, or if the library cannot reach it."""
    if (found := shutil.which(name, path=search_path())) is None:
        if os.path.isfile(name):
            mend = "it is not executable" if os.sep in name else f"write it as ./{name}"
            raise InputError(f"cannot run {name}: {mend}")
        raise InputError(f"cannot run {name}: there is no such program")
    if why := out_of_reach(Path(found)):
        raise InputError(f"cannot run {name} against the chip: it {why}")
    return Path(found)


def out_of_reach(file: Path, *, is_library: bool = False) -> str:
    """Why the library would not see the program's calls, to follow "it". Empty if it would."""
    head = _head(file)
    if head.startswith(b"#!") and (words := head[2:].partition(b"\n")[0].split()):
        interpreter = os.fsdecode(words[0])
        why = _obstacle(Path(interpreter), _head(Path(interpreter)), False)
        return why and f"is a script for {interpreter}, which {why}"
    return _obstacle(file, head, is_library)


def _obstacle(file: Path, head: bytes, is_library: bool) -> str:
    if not head.startswith(_ELF):
        return ""
    own = _head(Path(sys.executable))
    if own.startswith(_ELF) and (head[4:6], head[18:20]) != (own[4:6], own[18:20]):
        return f"is built for another processor than this 64-bit {os.uname().machine}"
    if is_library:
        return ""
    if b"\x04\0\0\0Go\0\0" in head:
        return "is written in Go, whose system calls no preloaded library sees"
    if (loader := _loader(head)) is None:
        return "is statically linked, so no library can be preloaded; link it without -static"
    if b"musl" in loader:
        return "is linked against musl; link it against glibc"
    status = file.stat()
    if (status.st_mode & stat.S_ISUID and status.st_uid != os.getuid()) or (
        status.st_mode & stat.S_ISGID and status.st_gid != os.getgid()
    ):
        return "is setuid or setgid, so no library can be preloaded; exec needs no root"
    return ""


def _loader(head: bytes) -> bytes | None:
    """The name of a 64-bit program's dynamic loader, or None if it has none."""
    with suppress(struct.error, OverflowError):
        first, size, count = struct.unpack_from("=Q14xHH", head, 32)
        for at in range(first, first + size * count, size or 1):
            kind, offset, length = struct.unpack_from("=I4xQ16xQ", head, at)
            if kind == _INTERPRETER:
                return head[offset : offset + length]
        return None
    return b""  # a damaged file, which will not start


def _head(file: Path) -> bytes:
    with suppress(OSError, ValueError):
        if file.is_file():
            with file.open("rb") as opened:
                return opened.read(_HEAD_BYTES)
    return b""
