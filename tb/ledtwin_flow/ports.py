"""Read a design's ports and parameters with slang, whichever simulator will run it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import pyslang
from pyslang import ast, parsing, syntax

from ledtwin.errors import InputError, unknown
from ledtwin_flow.design import Rtl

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
    ports: dict[str, Port] = field(default_factory=dict)
    parameters: tuple[str, ...] = ()
    included: tuple[Path, ...] = ()
    syntax_errors: str = ""  # with any, the rest is a best effort


def read_interface(rtl: Rtl, where: str) -> Interface:
    """The top module's interface. `where` names, for messages, the place that chose the top."""
    tree, errors = _parse(rtl, pyslang.LanguageVersion.v1800_2017)
    if errors:  # Verilog-2005 may use SystemVerilog's keywords as names
        older, older_errors = _parse(rtl, pyslang.LanguageVersion.v1364_2005)
        if len(older_errors) < len(errors):
            tree, errors = older, older_errors
    report = pyslang.DiagnosticEngine.reportAll(tree.sourceManager, errors[:3]).strip()
    options = ast.CompilationOptions()
    options.topModules = {rtl.top}
    options.paramOverrides = [f"{name}={value}" for name, value in rtl.parameters.items()]
    compilation = ast.Compilation(pyslang.Bag([options]))
    compilation.addSyntaxTree(tree)
    try:
        modules = [definition.name for definition in compilation.getDefinitions()]
        if rtl.top not in modules:
            raise InputError(f"{where}: {unknown('module', rtl.top, modules)}")
        if not (tops := list(compilation.getRoot().topInstances)):
            raise InputError(f"{where}: {rtl.top} has a parameter that needs a value")
        body = tops[0].body
        ports = {port.name: _port(port, f"{where}: {rtl.top}") for port in body.portList}
    except InputError:
        if errors:
            return Interface(syntax_errors=report)
        raise
    parameters = tuple(p.name for p in body.parameters if not p.isLocalParam)
    return Interface(ports, parameters, _included(tree, rtl), report)


def _parse(rtl: Rtl, version: pyslang.LanguageVersion) -> tuple[Any, list[Any]]:
    preprocessor = parsing.PreprocessorOptions()
    preprocessor.additionalIncludePaths = list(rtl.include_dirs)
    preprocessor.predefines = [f"{name}={value}" for name, value in rtl.defines.items()]
    stages: list[Any] = [preprocessor, parsing.LexerOptions(), parsing.ParserOptions()]
    for stage in stages:
        stage.languageVersion = version
    files = [str(source) for source in rtl.sources]
    tree = syntax.SyntaxTree.fromFiles(files, pyslang.SourceManager(), pyslang.Bag(stages))
    return tree, [diagnostic for diagnostic in tree.diagnostics if diagnostic.isError()]


def _port(port: Any, where: str) -> Port:
    plain = isinstance(port, ast.PortSymbol) and port.direction in _DIRECTIONS
    if not plain or not port.type.isIntegral:
        raise InputError(
            f"{where}: port {port.name} is not a vector of bits; "
            "give a top module whose ports all are"
        )
    direction, width = _DIRECTIONS[port.direction], port.type.bitWidth
    declared = port.type.fixedRange
    if declared.width != width:  # several packed dimensions
        return Port(port.name, direction, width - 1, 0)
    return Port(port.name, direction, declared.left, declared.right)


def _included(tree: Any, rtl: Rtl) -> tuple[Path, ...]:
    manager = tree.sourceManager
    read = dict.fromkeys(Path(manager.getFullPath(buffer)) for buffer in manager.getAllBuffers())
    sources = {source.resolve() for source in rtl.sources}
    return tuple(file for file in read if file.is_file() and file.resolve() not in sources)
