"""Find a design's files: names, globs and `.f` lists."""

import glob
import os
import re
import shlex
from codecs import BOM_UTF8, BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from ledtwin.errors import InputError
from ledtwin.tomlfile import read_text
from ledtwin_flow import limits
from ledtwin_flow.dut.expression import SIMPLE_NAME

_COMMENT = re.compile(r"/\*.*?\*/|(?:^|(?<=\s))(?://|#)[^\n]*", re.DOTALL)
_VARIABLE = re.compile(r"\$(?:(\w+)|\{(\w+)\}|\((\w+)\))")


def find(pattern: str, folder: Path) -> list[Path]:
    """The files or folders that a name or a glob stands for, as absolute paths, sorted."""
    # A path written on Windows has backslashes.
    for text in dict.fromkeys((pattern, pattern.replace("\\", "/"))):
        text = os.path.expanduser(text)
        if not text or "\0" in text:
            break
        if os.path.exists(folder / text):
            return [(folder / text).absolute()]
        if matches := glob.glob(text, root_dir=folder, recursive=True):
            return sorted((folder / match).absolute() for match in matches)
    raise InputError(f"nothing matches {pattern!r} in {folder.absolute()}")


def find_files(pattern: str, folder: Path) -> list[Path]:
    if not (files := [path for path in find(pattern, folder) if path.is_file()]):
        raise InputError(f"{pattern!r} is not a file; name the files in it, as a glob does")
    for file in files:
        if not os.access(file, os.R_OK):
            raise InputError(f"cannot read {file}: permission denied")
    return files


def unmarked_text(source: Path) -> str | None:
    """The text of a source that begins with a byte-order mark, which compilers refuse."""
    with source.open("rb") as file:
        marked = file.read(3).startswith((BOM_UTF8, BOM_UTF16_LE, BOM_UTF16_BE))
    return read_text(source, limits.MAX_SOURCE_BYTES) if marked else None


@dataclass
class Sources:
    """Collects files in the order given, each once."""

    files: list[Path] = field(default_factory=list)
    include_dirs: list[Path] = field(default_factory=list)
    defines: dict[str, str] = field(default_factory=dict)
    _seen: set[Path] = field(default_factory=set)
    _bytes: int = 0

    def add(self, patterns: Iterable[str], folder: Path) -> None:
        for pattern in patterns:
            for file in find_files(pattern, folder):
                self._add_file(file, is_list=file.suffix.lower() == ".f")

    def include(self, pattern: str, folder: Path) -> None:
        if not (folders := [path for path in find(pattern, folder) if path.is_dir()]):
            raise InputError(f"{pattern!r} is not a folder")
        self.include_dirs += folders

    def define(self, text: str) -> None:
        """Take NAME or NAME=VALUE."""
        name, equals, value = text.partition("=")
        if not SIMPLE_NAME.fullmatch(name) or not value.isprintable():
            raise InputError(f"{text!r} is not a macro's name and one line of text")
        self.defines[name] = value if equals else "1"

    def _add_file(self, file: Path, is_list: bool) -> None:
        if file.resolve() in self._seen:
            return
        self._seen.add(file.resolve())
        self._bytes += file.stat().st_size
        if len(self._seen) > limits.MAX_SOURCES or self._bytes > limits.MAX_SOURCE_BYTES:
            raise InputError(
                f"a design may have {limits.MAX_SOURCES} files, "
                f"of {limits.MAX_SOURCE_BYTES // limits.MB} MB in all"
            )
        if not is_list:
            if '"' in str(file):
                raise InputError(f"{file}: a simulator cannot take a path with a double quote")
            self.files.append(file)
            return
        text = read_text(file)
        try:
            self._read_list(text, file.parent)
        except ValueError as error:
            raise InputError(f"{file}: {error}") from None

    def _read_list(self, text: str, folder: Path) -> None:
        lexer = shlex.shlex(_COMMENT.sub(" ", text), posix=True)
        lexer.whitespace_split, lexer.commenters, lexer.escape, lexer.quotes = True, "", "", '"'
        words = (_VARIABLE.sub(_from_environment, word) for word in lexer)
        for word in words:
            if word in ("-f", "-F", "-v"):
                for file in find_files(next(words, ""), folder):
                    self._add_file(file, is_list=word != "-v")
            elif word.startswith(("+incdir+", "-I")):
                for name in _values(word):
                    self.include(name, folder)
            elif word.startswith(("+define+", "-D")):
                for definition in _values(word):
                    self.define(definition)
            elif word.startswith(("+", "-")):
                raise InputError(
                    f"{word} is not understood; a list may hold files, +incdir+, +define+ and -f"
                )
            else:
                self.add([word], folder)


def _values(option: str) -> list[str]:
    return [option[2:]] if option[0] == "-" else list(filter(None, option.split("+")[2:]))


def _from_environment(found: re.Match[str]) -> str:
    name = found[1] or found[2] or found[3]
    if name not in os.environ:
        raise InputError(f"the environment variable {name} is not set")
    return os.environ[name]
