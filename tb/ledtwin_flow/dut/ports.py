"""Read a design's ports and parameters with slang, whichever simulator will run it."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import pyslang
from pyslang import ast, syntax

from ledtwin.errors import InputError
from ledtwin_flow.dut.data_files import names_read
from ledtwin_flow.dut.design import Rtl
from ledtwin_flow.dut.expression import spelling
from ledtwin_flow.dut.parsing import Parsed

Direction = Literal["input", "output", "inout"]
_DIRECTIONS: dict[Any, Direction] = {
    ast.ArgumentDirection.In: "input",
    ast.ArgumentDirection.Out: "output",
    ast.ArgumentDirection.InOut: "inout",
}


@dataclass(frozen=True)
class Port:
    name: str
    direction: Direction
    left: int = 0  # the bounds of its range, as declared
    right: int = 0

    @property
    def width(self) -> int:
        return abs(self.left - self.right) + 1


@dataclass(frozen=True)
class Interface:
    top: str  # in the design's own letter case
    ports: dict[str, Port] = field(default_factory=dict)
    parameters: tuple[str, ...] = ()
    included: tuple[Path, ...] = ()
    syntax_errors: str = ""  # with any, the rest is a best effort
    data_patterns: tuple[str, ...] = ()  # globs for the files that it reads as it runs


def read_interface(rtl: Rtl, where: str) -> Interface:
    """The top module's interface. `where` names, for messages, the place that chose the top."""
    parsed = Parsed(rtl)
    tree, errors, included = parsed.tree, parsed.errors, parsed.included
    report = pyslang.DiagnosticEngine.reportAll(tree.sourceManager, errors[:3]).strip()
    try:
        top = spelling(rtl.top, _modules(tree), "module")
        options = ast.CompilationOptions()
        options.topModules = {top}
        options.paramOverrides = [f"{name}={value}" for name, value in rtl.parameters.items()]
        compilation = ast.Compilation(pyslang.Bag([options]))
        compilation.addSyntaxTree(tree)
        if not (tops := list(compilation.getRoot().topInstances)):
            raise InputError(f"{top} has a parameter that needs a value")
        body = tops[0].body
        ports = {port.name: _port(port) for port in body.portList}
    except InputError as error:
        if errors:
            return Interface(rtl.top, syntax_errors=report)
        raise InputError(f"{where}: {error}") from None
    parameters = tuple(p.name for p in body.parameters if not p.isLocalParam)
    code = [file.read_bytes() for file in (*rtl.sources, *included)]
    code += [os.fsencode(text) for text in (*rtl.defines.values(), *rtl.parameters.values())]
    return Interface(top, ports, parameters, included, report, names_read(compilation, code))


def _modules(tree: Any) -> dict[str, None]:
    kind = syntax.SyntaxKind.ModuleDeclaration
    return {m.header.name.valueText: None for m in tree.root.members if m.kind == kind}


def _port(port: Any) -> Port:
    plain = isinstance(port, ast.PortSymbol) and port.direction in _DIRECTIONS
    if not plain or not port.type.isIntegral:
        raise InputError(
            f"port {port.name} is not a vector of bits; give a top module whose ports all are"
        )
    direction, width = _DIRECTIONS[port.direction], port.type.bitWidth
    declared = port.type.fixedRange
    if declared.width != width:  # several packed dimensions
        return Port(port.name, direction, width - 1, 0)
    return Port(port.name, direction, declared.left, declared.right)
