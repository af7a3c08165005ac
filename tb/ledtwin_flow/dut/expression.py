"""One Verilog expression from a pin map: checked, measured, and written again from its tokens."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pyslang
from pyslang import ast, parsing, syntax

from ledtwin.errors import InputError, unknown
from ledtwin_flow import limits

SIMPLE_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_$]*")
_CHARACTERS = re.compile(r"[\w\s'~!&|^+\-*/%<>=?:,()\[\]{}]+", re.ASCII)
_NOT_PURE = re.compile(r"//|/\*|\(\*|\+\+|--|(?<![=!<>])=(?!=)|<<=|>>=|'[{(]|'[01xXzZ]")
_OUT_OF_RANGE = (pyslang.Diags.IndexOOB, pyslang.Diags.RangeOOB)
_UNSIZED = re.compile(r"\s*\d+\s*")


@dataclass(frozen=True)
class Net:
    """A net of the wrapper, which a pin map knows by another name."""

    verilog: str
    left: int
    right: int = 0


@dataclass(frozen=True)
class Expression:
    verilog: str
    names: frozenset[str]  # as the pin map knows them
    width: int = 0


def identifier(name: str) -> str:
    """A name as Verilog must spell it."""
    return name if SIMPLE_NAME.fullmatch(name) else f"\\{name} "


def spelling(name: str, known: Mapping[str, Any], kind: str) -> str:
    """The known name that is meant: the exact one, or the only one in another letter case."""
    if name in known:
        return name
    alike = [other for other in known if other.casefold() == name.casefold()]
    if len(alike) != 1:
        raise unknown(kind, name, known)
    return alike[0]


def translate(text: str, width: int | None, nets: Mapping[str, Net], kind: str) -> Expression:
    """Check that `text` is one expression of `nets` and is `width` bits wide, if that is given.

    `kind` says what the nets are, for messages.
    """
    if len(text) > limits.MAX_EXPRESSION_CHARS:
        raise InputError(f"an expression may have {limits.MAX_EXPRESSION_CHARS} characters")
    malformed = InputError(f"{text!r} is not one Verilog expression")
    if not _CHARACTERS.fullmatch(text) or _NOT_PURE.search(text) or not _balanced(text):
        raise malformed
    tree = _parse(f"module m; wire w = ({text}); endmodule")
    if any(diagnostic.isError() for diagnostic in tree.diagnostics):
        raise malformed
    names, words = set(), []
    for token in _tokens(tree.root.members[0].declarators[0].initializer.expr.expression):
        word = token.rawText
        if token.kind == parsing.TokenKind.Identifier:
            names.add(name := spelling(word, nets, kind))
            word = nets[name].verilog
        words.append(" " + word if token.trivia else word)
    verilog = "".join(words).strip()
    found = _width(verilog, [nets[name] for name in names], text)
    width = width or found
    if found != width and not (_UNSIZED.fullmatch(text) and int(text) < 1 << width):
        raise InputError(f"{text!r} is {bits(found)} wide, and must be {bits(width)}")
    return Expression(verilog, frozenset(names), width)


def bits(count: int) -> str:
    return "1 bit" if count == 1 else f"{count} bits"


def _balanced(text: str) -> bool:
    depth = 0
    for character in text:
        depth += (character in "([{") - (character in ")]}")
        if not 0 <= depth <= 32:
            return False
    return depth == 0


def _parse(text: str) -> Any:
    stages: list[Any] = [
        parsing.PreprocessorOptions(),
        parsing.LexerOptions(),
        parsing.ParserOptions(),
    ]
    for stage in stages:
        stage.languageVersion = pyslang.LanguageVersion.v1364_2005
    return syntax.SyntaxTree.fromText(text, pyslang.SourceManager(), options=pyslang.Bag(stages))


def _tokens(root: Any) -> Iterator[Any]:
    pending = [root]
    while pending:
        node = pending.pop()
        if isinstance(node, parsing.Token):
            yield node
        elif node is not None:
            pending.extend(reversed(list(node)))


def _width(verilog: str, nets: list[Net], text: str) -> int:
    """The expression's own width, as slang works it out."""
    declarations = "".join(f"wire [{net.left}:{net.right}] {net.verilog}; " for net in nets)
    uses = f"wire w = ({verilog}); localparam WIDTH = $bits(({verilog}));"
    tree = _parse(f"module m; {declarations} {uses} endmodule")
    compilation = ast.Compilation()
    compilation.addSyntaxTree(tree)
    engine = pyslang.DiagnosticEngine(tree.sourceManager)
    for diagnostic in compilation.getAllDiagnostics():
        if diagnostic.isError() or diagnostic.code in _OUT_OF_RANGE:
            raise InputError(f"{text!r}: {engine.formatMessage(diagnostic)}")
    body: Any = compilation.getRoot().topInstances[0].body
    return int(body.find("WIDTH").value.value)
