"""The files that a design reads as it runs, with `$readmemh`, `$fopen` and the like."""

import glob
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from hashlib import file_digest
from pathlib import Path
from typing import Any

from ledtwin.errors import InputError

_READERS = ("$readmemh", "$readmemb", "$sdf_annotate")
_WRITERS = ("$writememh", "$writememb", "$dumpfile")
_MAY_READ = re.compile(rb"\$(?:readmem|fopen|sdf_annotate)")
_STRING = re.compile(rb'"([^"\n\0]{1,1000})"')
_FORMAT = re.compile(r"%\d*[a-zA-Z]")


def names_read(compilation: Any, code: Iterable[bytes]) -> tuple[str, ...]:
    """Glob patterns for what an elaborated design reads and does not write.

    Where a name is only known as the design runs, or a call is not elaborated (as under an `ifdef`
    of the simulator's), any string in its `code` may be the one.
    """
    from pyslang import ast

    if not (mentions := len(_MAY_READ.findall(text := b"\n".join(code)))):
        return ()
    root = compilation.getRoot()
    read: list[str | None] = []
    written: set[str | None] = set()
    places: set[tuple[int, int]] = set()

    def constant(argument: Any) -> str | None:
        value = argument.eval(ast.EvalContext(root))
        return value.convertToStr().value if value else None

    def note(call: Any) -> None:
        task = call.subroutineName
        if task not in (*_READERS, *_WRITERS, "$fopen") or not call.arguments:
            return
        if task not in _WRITERS:
            places.add((call.sourceRange.start.buffer.id, call.sourceRange.start.offset))
        name, *rest = map(constant, call.arguments[:2])
        if task in _READERS or (task == "$fopen" and rest in (["r"], ["rb"], [None])):
            read.append(name)
        else:
            written.add(name)

    root.visit(lookup_table={ast.ExpressionKind.Call: note})
    patterns = [glob.escape(name) for name in read if name and name not in written]
    if None in read or len(places) < mentions:
        strings = (name for name in map(os.fsdecode, _STRING.findall(text)) if name not in written)
        # "rom%0d.hex" stands for every file of that form; "%s" alone would stand for any at all.
        patterns += [
            _FORMAT.sub("*", glob.escape(s)) for s in strings if _FORMAT.sub("", s).strip("/")
        ]
    return tuple(dict.fromkeys(patterns))


def data_digests(patterns: Iterable[str], folder: Path) -> dict[Path, str]:
    """The digest of each file that the patterns find, from the folder where the design runs."""
    names = (name for each in patterns for name in sorted(glob.glob(each, root_dir=folder)))
    files = (folder / name for name in names)
    return {file: _digest(file, stamp(file)) for file in files if os.path.isfile(file)}


def stamp(file: Path) -> tuple[int, ...] | None:
    """A value that changes with every write to the file, even one that is undone."""
    try:
        status = file.stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_ctime_ns


@lru_cache(maxsize=1024)
def _digest(file: Path, version: object) -> str:
    try:
        with file.open("rb") as stream:
            return file_digest(stream, "sha256").hexdigest()
    except OSError:  # the design will say so, if it does read this one
        return ""


@contextmanager
def unchanged(files: Iterable[Path], digests: Mapping[Path, str] = {}) -> Iterator[None]:
    """Raises InputError if a file is written to meanwhile, or has not the digest that it had."""
    stamps = {file: stamp(file) for file in files}
    changed = [file for file, known in digests.items() if _digest(file, stamps[file]) != known]
    if not changed:
        yield
        changed = [file for file, before in stamps.items() if stamp(file) != before]
    if changed:
        raise InputError(f"{changed[0]} changed while the command was running; run it again")
