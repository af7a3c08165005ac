"""Find a design's files: names, globs and file lists."""

import glob
import os
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from ledtwin.errors import InputError
from ledtwin.tomlfile import read_text
from ledtwin_flow import limits
from ledtwin_flow.common.text import some, visible
from ledtwin_flow.dut import file_list
from ledtwin_flow.dut.design import DEFAULT_TIMESCALE, NO_VHDL, Rtl
from ledtwin_flow.dut.expression import SIMPLE_NAME
from ledtwin_flow.dut.file_list import Entry
from ledtwin_flow.dut.linking import Libraries, linked
from ledtwin_flow.dut.parsing import Allowance
from ledtwin_flow.dut.pin_map import located

_PATHS = ("source", "list", "library_file", "library_folder", "include")
_TIME = r"(10{0,2}[munpf]?s)"
_CONSTANT = re.compile(r'''-?\d[\d_]*(\.\d+)?|\d*'[sS]?[bBoOdDhH][\da-fA-F_]+|"[^"\\]*"''')
_SHOWN_FLAGS = 40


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


def _matches(pattern: str, folder: Path) -> bool:
    with suppress(InputError):
        return bool(find(pattern, folder))
    return False


@dataclass
class Sources:
    """Collects files in the order given, each once."""

    files: list[Path] = field(default_factory=list)
    include_dirs: list[Path] = field(default_factory=list)
    defines: dict[str, str] = field(default_factory=dict)
    list_root: Path | None = None  # where the simulator for which the lists were written would run
    roots: set[Path] = field(default_factory=set)  # those from which a list was found to count
    _libraries: Libraries = field(default_factory=Libraries)
    _timescale: str = DEFAULT_TIMESCALE
    _systemverilog: bool = False
    _tops: list[str] = field(default_factory=list)
    _parameters: list[tuple[str, str]] = field(default_factory=list)  # each with its place
    _notes: list[str] = field(default_factory=list)
    _allowance: Allowance = field(default_factory=Allowance)

    def add(self, patterns: Iterable[str], folder: Path) -> None:
        roots = [self.list_root or folder.absolute(), Path.cwd()]
        for pattern in patterns:
            for file in find_files(pattern, folder):
                self._add_file(file, file_list.is_list(file.name), roots)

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

    def rtl(self, top: str, parameters: Mapping[str, str] = {}) -> Rtl:
        """The whole design. These parameters beat the lists'. Prints what was passed over."""
        own = {name.casefold() for name in parameters}
        listed = {n: v for n, v in self._top_parameters(top).items() if n.casefold() not in own}
        rtl = Rtl(
            top=top,
            sources=tuple(self.files),
            include_dirs=(*self.include_dirs, *self._libraries.folders),
            defines=self.defines,
            parameters={**listed, **parameters},
            timescale=self._timescale,
            systemverilog=self._systemverilog,
        )
        if not (rtl := linked(rtl, self._libraries)).sources:
            raise InputError("no source file is listed")
        for note in (*self._notes, *self._libraries.absent):
            print(f"ledtwin: note: {visible(note)}", file=sys.stderr)
        return rtl

    def _top_parameters(self, top: str) -> dict[str, str]:
        """A list may have been written for a testbench, whose parameters are not the design's."""
        found, top = {}, top.casefold()
        for place, text in self._parameters:
            path, _, value = text.partition("=")
            *scope, name = path.split(".")
            if top not in (each.casefold() for each in scope[:1] or self._tops or [top]):
                self._notes.append(f"{place}: passed over, as another module's parameter: {text}")
            elif len(scope) > 1 or not _CONSTANT.fullmatch(value):
                problem = "only the top module's parameters can be set, to a number or a string"
                raise InputError(f"{place}: {text}: {problem}")
            else:
                found[name] = value
        return found

    def _add_file(self, file: Path, is_list: bool, roots: Sequence[Path]) -> None:
        if file.suffix.lower() in file_list.VHDL_SUFFIXES:
            raise InputError(f"{file}: {NO_VHDL}")
        if not self._allowance.take(file):
            return
        if is_list:
            self._read_list(file, roots)
        elif '"' in str(file):
            raise InputError(f"{file}: a simulator cannot take a path with a double quote")
        else:
            self.files.append(file)

    def _read_list(self, file: Path, roots: Sequence[Path]) -> None:
        if len(roots) > limits.MAX_LIST_DEPTH + 1:
            raise InputError(f"lists may be nested {limits.MAX_LIST_DEPTH} deep")
        text, places = read_text(file), list(dict.fromkeys((file.parent, *roots)))

        def is_there(name: str) -> bool:
            return any(os.path.exists(place / os.path.expandvars(name)) for place in places)

        with located(str(file)):
            entries = list(file_list.entries(text, is_there))
        root = self._root_of(file, entries, places)
        for entry in entries:
            with located(place := f"{file}: line {entry.line}"):
                if entry.kind in _PATHS:
                    self._take_path(entry, place, file.parent, [root, *roots])
                else:
                    self._take_setting(entry, place)
        if passed := dict.fromkeys(each.value for each in entries if each.kind == "passed_over"):
            flags = some(passed, _SHOWN_FLAGS)
            self._notes.append(f"{file}: passed over, with no effect here: {flags}")

    def _root_of(self, file: Path, entries: Sequence[Entry], places: Sequence[Path]) -> Path:
        """Of the folders that a list's paths may count from, the first that has most of them.

        The tools count from the list's own after `-F`, and from where they run after `-f`.
        """
        paths = (entry.value for entry in entries if entry.kind in _PATHS)
        names = {path.partition("**")[0] or "." for path in paths}  # no whole tree is walked
        found = {place: sum(_matches(name, place) for name in names) for place in places}
        root = max(found, key=found.__getitem__)
        if root != file.parent:
            self.roots.add(root)
            self._notes.append(f"{file}: its paths count from {root}")
        for other in (place for place in places if found[place] == found[root] == len(names)):
            if any((other / name).resolve() != (root / name).resolve() for name in names):
                self._notes.append(f"{file}: its paths count from {root}, but fit {other} too")
        return root

    def _take_path(self, entry: Entry, place: str, own: Path, roots: Sequence[Path]) -> None:
        name, libraries = entry.value, self._libraries
        folders = [roots[0], own]
        if entry.kind in ("source", "library_file"):  # Verilator looks in these too
            folders += [*libraries.folders, *self.include_dirs]
        folder = next((each for each in folders if _matches(name, each)), roots[0])
        if entry.kind in ("include", "library_folder"):
            paths = find(name, folder) if _matches(name, folder) else []
            if not (paths := [path for path in paths if path.is_dir()]):  # which the tools allow
                libraries.absent.append(f"{place}: there is no folder {name!r} in {folder}")
            (self.include_dirs if entry.kind == "include" else libraries.folders).extend(paths)
            return
        for file in find_files(name, folder):
            count = len(self.files)
            is_list = entry.kind == "list" or file_list.is_list(file.name)
            self._add_file(file, is_list and entry.kind != "library_file", roots)
            if entry.kind == "library_file":
                libraries.files.update(self.files[count:])

    def _take_setting(self, entry: Entry, place: str) -> None:
        match entry.kind:
            case "define":
                self.define(entry.value)
            case "undefine":
                self.defines.pop(entry.value, None)
            case "suffix":
                self._libraries.suffixes += filter(None, re.split("[+,]", entry.value))
            case "parameter":
                self._parameters.append((place, entry.value))
            case "top":
                self._tops.append(entry.value.rpartition(".")[2])  # less its library's name
            case "language":
                self._systemverilog = entry.value.startswith("1800")
            case "timescale":
                self._timescale = _timescale(entry.value)


def _timescale(text: str) -> str:
    if not (found := re.fullmatch(f"{_TIME}(?:/{_TIME})?", text.replace(" ", "").lower())):
        raise InputError(f"{text!r} is not a timescale, such as {DEFAULT_TIMESCALE}")
    return f"{found[1]}/{found[2] or found[1]}"
