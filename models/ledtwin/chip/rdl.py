"""Compiles SystemRDL files, within the limits on their size."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from ledtwin.chip.description import Register
from ledtwin.chip.library import DATA
from ledtwin.chip.register_map import MAX_FIELDS, TOO_MANY, RegisterMap
from ledtwin.errors import InputError
from ledtwin.tomlfile import read_text

if TYPE_CHECKING:
    from systemrdl.node import AddrmapNode

PROPERTIES = DATA / "registers" / "properties.rdl"
MAX_RDL_BYTES = 1024 * 1024

_Sources = tuple[tuple[Path, str], ...]
_NOT_CODE = re.compile(r'"(?:\\.|[^"\\])*"|//[^\n]*|/\*.*?(?:\*/|\Z)', re.DOTALL)
_SIGNS = {  # of fields, and how many of each a map within the limit may have
    r"\bfield\s*\{": MAX_FIELDS,
    r"\[\s*\d+\s*:\s*\d+\s*\]": MAX_FIELDS,
    r"(?<=[;{])\s*(?!default\b)\w+\s+\w+\s*[;\[=@]": 2 * MAX_FIELDS,  # a field or a register
}
_KEYWORD_AS_NAME = re.compile(r"\w+ input '([a-z]\w*)' expecting (?:ID|\{.*\bID\})$")
_OWN_PROPERTIES = re.compile(r"property (\w+) \{.*")


def read_registers(files: list[Path]) -> tuple[tuple[Register, ...], int]:
    """The registers of the last addrmap in these files, and how many bytes each has."""
    found = read_map(files)
    return found.registers, found.size


def read_map(files: list[Path], is_device: bool = False) -> RegisterMap:
    """The last addrmap in these files."""
    sources = tuple((file, read_text(file, MAX_RDL_BYTES)) for file in files)
    code = [_NOT_CODE.sub(" ", text) for _, text in sources]
    for (file, text), plain in zip(sources, code, strict=True):
        if "<%" in text or "`include" in text:
            raise InputError(f"{file}: embedded Perl and `include are not read; list each file")
        # Compiling is the slow part, so a map that is plainly too large is refused before it.
        if any(len(re.findall(sign, plain)) > most for sign, most in _SIGNS.items()):
            raise InputError(f"{file}: {TOO_MANY}")
    declared = {name for plain in code for name in re.findall(r"\bproperty\s+(\w+)", plain)}
    if "role" not in declared:
        own = _OWN_PROPERTIES.finditer(read_text(PROPERTIES))
        sources = ((PROPERTIES, "\n".join(m[0] for m in own if m[1] not in declared)), *sources)
    return _map(sources, is_device)


@lru_cache(maxsize=32)
def _map(sources: _Sources, is_device: bool) -> RegisterMap:
    # The import has colorama replace the standard streams, which are not ours to change.
    with redirect_stdout(sys.stdout), redirect_stderr(sys.stderr):
        from ledtwin.chip.rdl_nodes import MapReader

    with _compiled(sources) as (top, originals):
        return MapReader(top, originals, is_device).read()


@contextmanager
def _compiled(sources: _Sources) -> Iterator[tuple["AddrmapNode", dict[str, Path]]]:
    """The top addrmap, and the file behind each copy. Line numbers last as long as the copies."""
    from systemrdl.compiler import RDLCompiler
    from systemrdl.messages import MessagePrinter, RDLCompileError, Severity

    problems: list[str] = []

    class Collector(MessagePrinter):
        def print_message(self, severity: Severity, text: str, src_ref: Any) -> None:
            if severity >= Severity.ERROR:
                file = originals.get(getattr(src_ref, "path", ""), sources[-1][0])
                line = f" line {src_ref.line}:" if hasattr(src_ref, "line") else ""
                if word := _KEYWORD_AS_NAME.match(text):
                    text = (
                        f"expected a name, not the keyword {word[1]}; as a name, it is \\{word[1]}"
                    )
                problems.append(f"{file}:{line} {text}")

    # The compiler reads only clean UTF-8 files, so it is given copies.
    with TemporaryDirectory(prefix="ledtwin-") as folder:
        originals: dict[str, Path] = {}
        compiler = RDLCompiler(message_printer=Collector())
        try:
            for count, (file, text) in enumerate(sources):
                copy = Path(folder, f"{count}.rdl")
                copy.write_text(text, encoding="utf-8")
                originals[str(copy)] = file
                compiler.compile_file(str(copy))
            yield compiler.elaborate().top, originals
        except RDLCompileError as error:
            raise InputError(problems[0] if problems else f"{sources[-1][0]}: {error}") from None
