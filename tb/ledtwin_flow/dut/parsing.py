"""Parse a design's sources with slang, within the limits on their size."""

import os
import re
from codecs import BOM_UTF8, BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyslang
from pyslang import parsing, syntax

from ledtwin.errors import InputError
from ledtwin.tomlfile import read_text
from ledtwin_flow import limits
from ledtwin_flow.dut.design import Rtl

_DIRECTIVE = re.compile(
    rb'//[^\n]*|/\*.*?(?:\*/|\Z)|"[^"\n]*"|`(ifn?def|endif|include)\b(?:[ \t]*"([^"\n\0]+)")?',
    re.DOTALL,
)


def unmarked_text(source: Path) -> str | None:
    """The text of a source that begins with a byte-order mark, which compilers refuse."""
    with source.open("rb") as file:
        marked = file.read(3).startswith((BOM_UTF8, BOM_UTF16_LE, BOM_UTF16_BE))
    return read_text(source, limits.MAX_SOURCE_BYTES) if marked else None


def altered_text(rtl: Rtl, source: Path) -> str | None:
    """What is compiled in the place of a source. None if that is the file as it is."""
    return rtl.texts[source] if source in rtl.texts else unmarked_text(source)


def text_in_bytes(rtl: Rtl, source: Path) -> bytes:
    """A source as it is compiled, and as slang counts its offsets."""
    return source.read_bytes() if (text := altered_text(rtl, source)) is None else text.encode()


def with_copies(rtl: Rtl, folder: Path) -> Rtl:
    """Put a plain copy in the place of each source that is not compiled as it is."""
    sources, include_dirs = list(rtl.sources), list(rtl.include_dirs)
    for number, source in enumerate(rtl.sources):
        if (text := altered_text(rtl, source)) is not None:
            sources[number] = folder / f"{number}-{source.name}"
            sources[number].write_text(text, encoding="utf-8")
            include_dirs.insert(0, source.parent)
    return replace(rtl, sources=tuple(sources), include_dirs=tuple(include_dirs))


class Allowance:
    """Counts a design's files, each once, against the limits."""

    def __init__(self) -> None:
        self._seen: set[Path] = set()
        self._bytes = 0

    def take(self, file: Path) -> bool:
        """False if the file has been counted before. Raises InputError past a limit."""
        if (real := file.resolve()) in self._seen:
            return False
        self._seen.add(real)
        self._bytes += real.stat().st_size
        if len(self._seen) > limits.MAX_SOURCES or self._bytes > limits.MAX_SOURCE_BYTES:
            raise InputError(
                f"with {file}, the design is past the limit of {limits.MAX_SOURCES} files, "
                f"of {limits.MAX_SOURCE_BYTES // limits.MB} MB in all"
            )
        return True


class Parsed:
    """The sources as one compilation unit, in the language in which they have fewer errors."""

    def __init__(self, rtl: Rtl) -> None:
        self._allowance = Allowance()
        # A huge file is refused unread. One that a macro chooses is counted after the parse.
        files = list(rtl.sources)
        for file in files:  # grows as includes are found
            if self._allowance.take(file):
                files += _always_included(file, rtl.include_dirs)
        self._parse(rtl, pyslang.LanguageVersion.v1800_2017)
        if self.errors:  # Verilog-2005 may use SystemVerilog's keywords as names
            newer = dict(vars(self))
            self._parse(rtl, pyslang.LanguageVersion.v1364_2005)
            if len(self.errors) >= len(newer["errors"]):
                vars(self).update(newer)

    def _parse(self, rtl: Rtl, version: pyslang.LanguageVersion) -> None:
        preprocessor = parsing.PreprocessorOptions()
        preprocessor.additionalIncludePaths = list(rtl.include_dirs)
        preprocessor.predefines = [f"{name}={value}" for name, value in rtl.defines.items()]
        stages: list[Any] = [preprocessor, parsing.LexerOptions(), parsing.ParserOptions()]
        for stage in stages:
            stage.languageVersion = version
        manager = pyslang.SourceManager()
        buffers = [
            manager.assignText(str(file), text)
            if (text := altered_text(rtl, file)) is not None
            else manager.readSource(file)
            for file in rtl.sources
        ]
        self.tree: Any = syntax.SyntaxTree.fromBuffers(buffers, manager, pyslang.Bag(stages))
        self._sources = {each.id.id: file for each, file in zip(buffers, rtl.sources, strict=True)}
        read = dict.fromkeys(Path(manager.getFullPath(each)) for each in manager.getAllBuffers())
        listed = {source.resolve() for source in rtl.sources}
        self.included = tuple(f for f in read if f.is_file() and f.resolve() not in listed)
        for file in self.included:
            self._allowance.take(file)
        self.errors = [each for each in self.tree.diagnostics if each.isError()]

    def source_of(self, location: Any) -> Path | None:
        """The source in which a place is spelt out, included, or made by a macro."""
        manager = self.tree.sourceManager
        location = manager.getFullyExpandedLoc(location)
        while manager.isIncludedFileLoc(location):
            location = manager.getFullyExpandedLoc(manager.getIncludedFrom(location.buffer))
        return self._sources.get(location.buffer.id)

    def span(self, node: Any) -> tuple[int, int] | None:
        """A node's offsets in its source, in bytes. None if it is not spelt out there."""
        start, end = node.sourceRange.start, node.sourceRange.end
        spelt = start.buffer.id == end.buffer.id and start.buffer.id in self._sources
        return (start.offset, end.offset) if spelt else None


def _always_included(file: Path, folders: Collection[Path]) -> Iterator[Path]:
    text, depth = file.read_bytes(), 0
    for directive, name in _DIRECTIVE.findall(text) if b"`include" in text else ():
        depth += 1 if directive.startswith(b"if") else -1 if directive == b"endif" else 0
        if name and not depth:
            paths = (folder / os.fsdecode(name) for folder in (file.parent, *folders))
            if found := next(filter(os.path.isfile, paths), None):
                yield from [found] if os.access(found, os.R_OK) else []
