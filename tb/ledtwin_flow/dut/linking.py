"""Complete a design from its libraries, and put each package before its users.

This is done once, so that simulators, proofs, mutants and workers all get one plain list of files.
"""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pyslang import Diags
from pyslang.parsing import TokenKind
from pyslang.syntax import SyntaxKind

from ledtwin.errors import InputError
from ledtwin_flow.dut.design import Rtl
from ledtwin_flow.dut.parsing import Allowance, Parsed, text_in_bytes

_SUFFIXES = (".v", ".sv", "")
_DEFINITIONS = (
    SyntaxKind.ModuleDeclaration,
    SyntaxKind.InterfaceDeclaration,
    SyntaxKind.UdpDeclaration,
)
_PACKAGE = re.compile(rb"\bendpackage\b|`include\b")
_DEFINES_MACROS = re.compile(rb"`(?:define|undef|include)\b")
_DEFINED = re.compile(rb"`define[ \t]+(\w+)")
_MACRO = re.compile(rb"`(?:(?:ifn?def|elsif)\s+)?(\w+)")


@dataclass
class Libraries:
    """Where to look for a module that no source defines."""

    files: set[Path] = field(default_factory=set)  # these are among the sources
    folders: list[Path] = field(default_factory=list)
    suffixes: list[str] = field(default_factory=list)
    absent: list[str] = field(default_factory=list)  # a complaint for each folder that is not there


@dataclass
class _Contents:
    """What one source defines and uses."""

    modules: list[tuple[str, tuple[int, int] | None]] = field(default_factory=list)  # with spans
    packages: list[str] = field(default_factory=list)
    instances: list[str] = field(default_factory=list)
    scopes: list[str] = field(default_factory=list)  # the names before `::`
    lacks_include: bool = False


def linked(rtl: Rtl, libraries: Libraries) -> Rtl:
    """The design with the library files that it needs among its sources, all in working order."""
    folders = list(dict.fromkeys((*libraries.folders, *rtl.include_dirs)))
    texts = {file: text_in_bytes(rtl, file) for file in rtl.sources}
    has_libraries = folders or libraries.files or libraries.absent
    if not has_libraries and not any(map(_PACKAGE.search, texts.values())):
        return rtl
    contents = _with_libraries(rtl, libraries, folders, texts)
    from_libraries = libraries.files | (contents.keys() - set(rtl.sources))
    shortened = _without_duplicates(contents, from_libraries, texts)
    return replace(rtl, sources=_ordered(contents, texts), texts=shortened)


def _with_libraries(
    rtl: Rtl, libraries: Libraries, folders: Sequence[Path], texts: dict[Path, bytes]
) -> dict[Path, _Contents]:
    """The contents of the sources, and then of each library file. `texts` gains the latter."""
    contents: dict[Path, _Contents] = {}
    suffixes, allowance = (*libraries.suffixes, *_SUFFIXES), Allowance()
    with_macros: list[Path] = []
    defined: set[str] = set()
    new, wanted = [file for file in rtl.sources if allowance.take(file)], [rtl.top]
    while new or wanted:
        read = _read(replace(rtl, sources=(*with_macros, *new))) if new else {}
        for file in new:
            contents[file] = each = read[file]
            defined.update(each.packages, (name for name, _ in each.modules))
            wanted += [*each.instances, *each.scopes]
        with_macros += [file for file in new if _DEFINES_MACROS.search(texts[file])]
        names = (name for name in dict.fromkeys(wanted) if name not in defined)
        found = (_look_up(name, folders, suffixes) for name in names)
        new, wanted = [file for file in found if file and allowance.take(file)], []
        texts |= {file: text_in_bytes(rtl, file) for file in new}
    for each in contents.values() if libraries.absent else ():
        if each.lacks_include or not defined.issuperset(each.instances):
            raise InputError(libraries.absent[0])
    return contents


def _look_up(name: str, folders: Iterable[Path], suffixes: Sequence[str]) -> Path | None:
    paths = (folder / f"{name}{suffix}" for folder in folders for suffix in suffixes)
    found = next(filter(os.path.isfile, paths), None) if name and "/" not in name else None
    if found and not os.access(found, os.R_OK):
        raise InputError(f"cannot read {found}: permission denied")
    return found


def _read(rtl: Rtl) -> Mapping[Any, _Contents]:
    parsed = Parsed(rtl)
    contents: dict[Path | None, _Contents] = defaultdict(_Contents)

    def of(token: Any) -> _Contents:
        return contents[parsed.source_of(token.location)]

    def scoped(name: Any) -> None:
        if name.separator.kind == TokenKind.DoubleColon:
            of(name.separator).scopes.append(name.left.getFirstToken().valueText)

    for member in parsed.tree.root.members:
        if member.kind == SyntaxKind.PackageDeclaration:
            of(member.header.name).packages.append(member.header.name.valueText)
        elif member.kind in _DEFINITIONS:
            name = getattr(member, "header", member).name
            of(name).modules.append((name.valueText, parsed.span(member)))
    visitors = {
        SyntaxKind.HierarchyInstantiation: lambda n: of(n.type).instances.append(n.type.valueText),
        SyntaxKind.PackageImportItem: lambda n: of(n.package).scopes.append(n.package.valueText),
        SyntaxKind.ScopedName: scoped,
    }
    parsed.tree.root.visit(lookup_table=visitors)
    for error in parsed.errors:
        of(error).lacks_include |= error.code == Diags.CouldNotOpenIncludeFile
    return contents


def _without_duplicates(
    contents: Mapping[Path, _Contents], from_libraries: set[Path], texts: Mapping[Path, bytes]
) -> dict[Path, str]:
    """The text of each library file less the modules that a source, or an earlier library, has."""
    own = (each for file, each in contents.items() if file not in from_libraries)
    defined, shortened = {name for each in own for name, _ in each.modules}, {}
    for file in (file for file in contents if file in from_libraries):
        modules = contents[file].modules
        if spans := [span for name, span in modules if name in defined and span]:
            text = bytearray(texts[file])
            for start, end in spans:  # its lines stay, so that messages give the right numbers
                text[start:end] = re.sub(rb"[^\n]", b" ", text[start:end])
            shortened[file] = text.decode(errors="replace")
        defined.update(name for name, _ in modules)
    return shortened


def _ordered(contents: Mapping[Path, _Contents], texts: Mapping[Path, bytes]) -> tuple[Path, ...]:
    """The files as given, but a package moves up, with its macros, to before its first user."""
    homes = {name: file for file in reversed([*contents]) for name in contents[file].packages}
    needs: dict[Path, list[Path]] = {}
    macros: dict[bytes, Path] = {}
    header: list[Path] = []  # the latest file that defines no module or package
    for file, each in contents.items():
        earlier = [macros[name] for name in _MACRO.findall(texts[file]) if name in macros]
        needs[file] = [*header, *earlier, *(homes[name] for name in each.scopes if name in homes)]
        macros |= dict.fromkeys(_DEFINED.findall(texts[file]), file)
        header = header if each.modules or each.packages or each.scopes else [file]
    ordered: dict[Path, None] = {}
    begun: set[Path] = set()
    stack = [(file, False) for file in reversed(needs)]
    while stack:
        file, ready = stack.pop()
        if ready:
            ordered[file] = None
        elif file not in begun:
            begun.add(file)
            stack += [(file, True), *((other, False) for other in reversed(needs[file]))]
    return tuple(ordered)
