"""A design as slang elaborates it, inside its wrapper."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pyslang
from pyslang import ast, parsing, syntax

from ledtwin.errors import InputError
from ledtwin_flow.dut.design import Design
from ledtwin_flow.mutate.mutant import Span
from ledtwin_tb.run_spec import DESIGN_MODULE

_VERSIONS = (pyslang.LanguageVersion.v1800_2017, pyslang.LanguageVersion.v1364_2005)
_NOT_ASCII = re.compile(r"[^\x01-\x7f]")


class Elaboration:
    """Keep it for as long as anything taken from `top` is in use: slang owns that memory."""

    def __init__(self, design: Design, texts: Mapping[Path, str]) -> None:
        self.texts = texts
        complaints = []
        for version in _VERSIONS:  # Verilog-2005 may use SystemVerilog's keywords as names
            tree = self._parse(design, version)
            if not (errors := [each for each in tree.diagnostics if each.isError()]):
                break
            complaints.append(pyslang.DiagnosticEngine.reportAll(self._manager, errors[:3]))
        else:
            said = min(complaints, key=len).strip()
            raise InputError(f"cannot read {design.description} to mutate it:\n{said}")
        options = ast.CompilationOptions()
        options.topModules = {DESIGN_MODULE}
        options.flags = ast.CompilationFlags.AllowUseBeforeDeclare
        self._compilation = ast.Compilation(pyslang.Bag([options]))
        self._compilation.addSyntaxTree(tree)
        self.top: Any = self._compilation.getRoot().topInstances[0]

    def _parse(self, design: Design, version: pyslang.LanguageVersion) -> Any:
        preprocessor = parsing.PreprocessorOptions()
        preprocessor.additionalIncludePaths = list(design.rtl.include_dirs)
        preprocessor.predefines = [f"{name}={value}" for name, value in design.rtl.defines.items()]
        stages: list[Any] = [preprocessor, parsing.LexerOptions(), parsing.ParserOptions()]
        for stage in stages:
            stage.languageVersion = version
        self._manager = manager = pyslang.SourceManager()
        buffers = [
            manager.assignText(str(file), _NOT_ASCII.sub("?", text))
            for file, text in self.texts.items()
        ]
        self._files = {each.id.id: file for each, file in zip(buffers, self.texts, strict=True)}
        buffers.append(manager.assignText(design.wrapper))
        return syntax.SyntaxTree.fromBuffers(buffers, manager, pyslang.Bag(stages))

    def file(self, node: Any) -> Path | None:
        """The source in which a node is spelt out; none for a macro, an include or the wrapper."""
        where = node.sourceRange
        same = where.start.buffer.id == where.end.buffer.id
        return self._files.get(where.start.buffer.id) if same else None

    def text(self, node: Any) -> str:
        start, end = span(node)
        return self.texts[file][start:end] if (file := self.file(node)) else ""

    def instances(self) -> list[Any]:
        """Every instance that is built, each after its parent."""
        found = [self.top]
        for instance in found:
            found += self.children(instance)
        return found

    @staticmethod
    def children(instance: Any) -> list[Any]:
        return [each for each in members(instance.body) if each.kind == ast.SymbolKind.Instance]


def members(scope: Any) -> Iterator[Any]:
    """What a module holds, with the generate blocks that are built opened up."""
    kinds = ast.SymbolKind
    for member in scope:
        if member.kind in (kinds.GenerateBlock, kinds.GenerateBlockArray, kinds.InstanceArray):
            if not member.isUninstantiated:
                yield from members(member)
        else:
            yield member


def span(node: Any) -> Span:
    where = node.sourceRange
    return where.start.offset, where.end.offset


def nodes(root: Any, *kinds: Any) -> list[Any]:
    """The nodes of these kinds in a tree, outermost first."""
    found: list[Any] = []
    root.visit(lookup_table=dict.fromkeys(kinds, found.append))
    return found


def source_of(expression: Any) -> Any:
    """The node that spans an expression as it is written, with any brackets around it."""
    expression = bare(expression)
    return expression.syntax or expression


def bare(expression: Any) -> Any:
    """An expression without the conversions that slang has put around it."""
    while expression.kind == ast.ExpressionKind.Conversion and expression.isImplicit:
        expression = expression.operand
    return expression
