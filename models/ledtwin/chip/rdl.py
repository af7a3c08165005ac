"""Reads a register map from SystemRDL."""

import re
import sys
from contextlib import redirect_stderr, redirect_stdout
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, Literal

from ledtwin.chip.description import Field, Register
from ledtwin.chip.library import DATA, MAX_CHIP_FILE_BYTES
from ledtwin.chip.vocabulary import ROLES
from ledtwin.errors import InputError, unknown
from ledtwin.tomlfile import read_text

if TYPE_CHECKING:
    from systemrdl.node import AddrmapNode, FieldNode, RegNode

PROPERTIES = DATA / "registers" / "properties.rdl"
MAX_REGISTERS = 256

_Sources = tuple[tuple[Path, str], ...]


def read_registers(files: list[Path]) -> tuple[tuple[Register, ...], int]:
    """The registers of the last addrmap in these files, and how many bytes each has."""
    sources = tuple((file, read_text(file, MAX_CHIP_FILE_BYTES)) for file in files)
    for file, text in sources:
        if "<%" in text or "`include" in text:
            raise InputError(f"{file}: embedded Perl and `include are not read; list each file")
    if not any(re.search(r"\bproperty\s+role\b", text) for _, text in sources):
        sources = ((PROPERTIES, read_text(PROPERTIES)), *sources)
    return _registers(sources)


@lru_cache(maxsize=32)
def _registers(sources: _Sources) -> tuple[tuple[Register, ...], int]:
    # The import has colorama replace the standard streams, which are not ours to change.
    with redirect_stdout(sys.stdout), redirect_stderr(sys.stderr):
        from systemrdl.node import RegNode

    file = sources[-1][0]
    nodes: list[RegNode] = []
    for node in _compile(sources).children():
        if not isinstance(node, RegNode) or node.is_array:
            raise InputError(f"{file}: {node.inst_name}: only plain registers are supported")
        nodes.append(node)
    sizes = {node.size for node in nodes}
    if sizes not in ({1}, {2}):
        raise InputError(f"{file}: the registers must all have 8 bits, or all 16")
    size = sizes.pop()
    try:
        return tuple(_register(node, size) for node in nodes), size
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def _compile(sources: _Sources) -> "AddrmapNode":
    from systemrdl.compiler import RDLCompiler
    from systemrdl.messages import MessagePrinter, RDLCompileError, Severity

    problems: list[str] = []

    class Collector(MessagePrinter):
        def print_message(self, severity: Severity, text: str, src_ref: Any) -> None:
            if severity >= Severity.ERROR:
                file = originals.get(getattr(src_ref, "path", ""), sources[-1][0])
                line = f" line {src_ref.line}:" if hasattr(src_ref, "line") else ""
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
            return compiler.elaborate().top
        except RDLCompileError as error:
            raise InputError(problems[0] if problems else f"{sources[-1][0]}: {error}") from None


def _register(node: "RegNode", size: int) -> Register:
    address, misaligned = divmod(node.absolute_address, size)
    if misaligned or address >= MAX_REGISTERS:
        raise InputError(f"{node.inst_name}: not at one of the register addresses 0x00 to 0xFF")
    source = node.get_property("source", default="")
    fields = sorted((_field(f, address, source) for f in node.fields()), key=lambda f: -f.lsb)
    return Register(
        name=node.inst_name.upper(),
        address=address,
        fields=tuple(fields),
        source=source,
        unjudged=node.get_property("unjudged", default=0),
        burns=node.get_property("burns", default=0),
    )


def _field(node: "FieldNode", address: int, source: str) -> Field:
    name = node.inst_name.upper()
    role = node.get_property("role", default="").lower()
    if role and role not in ROLES:
        raise InputError(f"{name}: {unknown('role', role, ROLES)}")
    reset = node.get_property("reset")
    if not isinstance(reset, int):
        raise InputError(f"{name}: needs a number as its reset value")
    is_flag = role.startswith("flag_")
    side_effect = node.get_property("onwrite") or node.get_property("singlepulse")
    if not is_flag or not node.get_property("rclr"):
        side_effect = side_effect or node.get_property("onread")
    if side_effect or not node.is_sw_readable:
        raise InputError(f"{name}: a field is read-write, read-only, or a flag that a read clears")
    clears: Literal["never", "read", "power_reset"] = "never"
    if is_flag:
        clears = "read" if node.get_property("rclr") else "power_reset"
    return Field(
        name=name,
        role=role,
        address=address,
        lsb=node.low,
        width=node.width,
        reset=reset,
        writable=node.is_sw_writable,
        clears=clears,
        description=node.get_property("desc") or role_summary(role),
        source=node.get_property("source", default=source),
        assumes=tuple(node.get_property("assumes", default="").split()),
    )


def role_summary(role: str) -> str:
    """What a role is for, without the remark on its codes."""
    return ROLES.get(role, "").partition(" (")[0]
