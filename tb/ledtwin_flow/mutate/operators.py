"""The changes that can be made to one node of an expression."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from pyslang import ast, syntax

from ledtwin_flow.mutate.constants import ANDS, ORS, Constants
from ledtwin_flow.mutate.elaboration import Elaboration, bare, span
from ledtwin_flow.mutate.mutant import Kind, Probe, Span, Splice
from ledtwin_flow.mutate.sites import Site

_KIND = ast.ExpressionKind
_BINARY = {
    **{"+": "-", "-": "+", "*": "+", "/": "*", "%": "/", "<<": ">>", ">>": "<<"},
    **{"<<<": ">>>", ">>>": "<<<", "&": "|", "|": "&", "^": "|", "~^": "^", "^~": "^"},
    **{"&&": "||", "||": "&&", "==": "!=", "!=": "==", "===": "!==", "!==": "==="},
    **{"<": "<= >=", "<=": "< >", ">": ">= <=", ">=": "> <"},
}
_EQUALITY = {">=": "==", "<=": "==", ">": "!=", "<": "!="}  # a limit that can be stepped over
_UNARY = {"~": "", "!": "", "-": "", "&": "|", "|": "&", "^": "|", "~&": "&", "~|": "|", "~^": "^"}
_LEVELS = ["||", "&&", "|", "^ ~^ ^~", "&", "== != === !=="]
_LEVELS += ["< <= > >=", "<< >> <<< >>>", "+ -", "* / %", "**"]
_PRECEDENCE = {sign: level for level, signs in enumerate(_LEVELS) for sign in signs.split()}
_LITERAL = re.compile(r"(?:(\d[\d_]*)?\s*'[sS]?([bodhBODH])\s*)?([\da-fA-F_]+)")
_FORMATS = {"b": "b", "o": "o", "d": "d", "h": "X"}
LARGE = 32  # from here up, a number moves by an eighth: one more would be inside any tolerance


class Edit(NamedTuple):
    kind: Kind
    span: Span
    after: str
    change: str


class Change(NamedTuple):
    """A mutant in terms of the elaborated design."""

    kind: Kind
    description: str
    site: Site  # gives the module and the targets
    subject: Any  # the expression or the statement that reports show
    splices: list[Splice]  # all in the subject's file
    probe: Probe | None
    provable: bool = True


class Editor:
    """Lists the edits of expressions in one instance."""

    def __init__(self, code: Elaboration, constants: Constants) -> None:
        self._code, self._constants = code, constants

    def edits(self, node: Any) -> Iterator[Edit]:
        written = spelling(node)
        if written is None or not self._code.file(written):
            return
        match node.kind:
            case _KIND.BinaryOp if isinstance(written, syntax.BinaryExpressionSyntax):
                yield from self._binary(node, written)
            case _KIND.UnaryOp if isinstance(written, syntax.PrefixUnaryExpressionSyntax):
                sign = written.operatorToken.rawText
                one_bit = sign in "&|^" and bare(node.operand).type.bitWidth == 1
                if sign in _UNARY and not one_bit and (operand := self._text(written.operand)):
                    change = f"{sign} -> {_UNARY[sign]}" if _UNARY[sign] else f"drop {sign}"
                    yield Edit("operator", span(written), _UNARY[sign] + operand, change)
            case _KIND.ConditionalOp:
                yield from self.forced(node.conditions[0].expr)
            case _KIND.IntegerLiteral:
                yield from self._replaced("constant", written, _numbers(self._text(written)))
            case _KIND.UnbasedUnsizedIntegerLiteral:
                other = {"'0": ["'1"], "'1": ["'0"]}.get(self._text(written), [])
                yield from self._replaced("constant", written, other)
            case _KIND.ElementSelect | _KIND.RangeSelect:
                yield from self._select(node)

    def forced(self, condition: Any) -> Iterator[Edit]:
        """A condition that always holds, and one that never does."""
        value = self._constants.value(condition)
        others = [f"1'b{bit}" for bit in (1, 0) if value is None or bool(value) != bit]
        yield from self._replaced("condition", spelling(bare(condition)), others)

    def flipped(self, constant: Any) -> Iterator[Edit]:
        """A named reset value, with its lowest bit wrong."""
        if (name := bare(constant)).kind == _KIND.NamedValue and name.syntax:
            yield from self._replaced("reset", name.syntax, [f"{self._text(name.syntax)} ^ 1'b1"])

    def _text(self, written: Any) -> str:
        return self._code.text(written)

    def _replaced(self, kind: Kind, written: Any, others: list[str]) -> Iterator[Edit]:
        if written is not None and (text := self._text(written)):
            yield from (Edit(kind, span(written), new, f"{text} -> {new}") for new in others)

    def _binary(self, node: Any, written: Any) -> Iterator[Edit]:
        sign = written.operatorToken.rawText
        left, right = self._text(written.left), self._text(written.right)
        if not (left and right and sign in _BINARY):
            return
        swaps: list[tuple[Kind, str]] = [("operator", new) for new in _BINARY[sign].split()]
        if sign in _EQUALITY:
            swaps.append(("equality", _EQUALITY[sign]))
        for kind, new in swaps:
            # Brackets keep the tree as it was, where the new operator binds differently.
            level = _PRECEDENCE[new]
            first = f"({left})" if _level(written.left, level) < level else left
            second = f"({right})" if _level(written.right, level + 1) <= level else right
            text = f"{first} {new} {second}"
            if level != _PRECEDENCE[sign] and _level(written.parent, -1) >= level:
                text = f"({text})"
            yield Edit(kind, span(written), text, f"{sign} -> {new}")
        if node.op in ANDS or node.op in ORS:
            for side, dropped, kept in ((node.left, left, right), (node.right, right, left)):
                if not self._constants.neutral(node, side):
                    yield Edit("condition", span(written), kept, f"drop {dropped}")

    def _select(self, node: Any) -> Iterator[Edit]:
        """The neighbouring bits, on each side on which there are any."""
        whole = node.value.type
        is_range = node.kind == _KIND.RangeSelect
        simple = is_range and node.selectionKind == ast.RangeSelectionKind.Simple
        ends = [node.left, node.right] if simple else [node.left if is_range else node.selector]
        written = [bare(end).syntax for end in ends]
        if not whole.hasFixedRange or not all(end and self._text(end) for end in written):
            return
        values = [self._constants.value(end) for end in ends]
        where = (span(written[0])[0], span(written[-1])[1])
        before = ":".join(map(self._text, written))
        for step in (1, -1):
            low, high = whole.fixedRange.lower, whole.fixedRange.upper
            if all(value is None or low <= value + step <= high for value in values):
                after = ":".join(_stepped(self._text(end), step) for end in written)
                yield Edit("index", where, after, f"[{before}] -> [{after}]")


def spelling(node: Any) -> Any:
    """A node's syntax, without the brackets around it."""
    written = node.syntax
    while written is not None and written.kind == syntax.SyntaxKind.ParenthesizedExpression:
        written = written.expression
    return written


def _level(written: Any, otherwise: int) -> int:
    if isinstance(written, syntax.BinaryExpressionSyntax) and "Assign" not in written.kind.name:
        return _PRECEDENCE.get(written.operatorToken.rawText, otherwise)
    return otherwise


def _stepped(index: str, step: int) -> str:
    if index.isdigit():
        return str(int(index) + step)
    return f"{index if index.isidentifier() else f'({index})'} {'+' if step > 0 else '-'} 1"


def _numbers(literal: str) -> list[str]:
    """A decimal moves up and down. A pattern of bits has its lowest wrong, or its highest."""
    if not (found := _LITERAL.fullmatch(literal)):  # it has an X or a Z
        return []
    width, base = int(found[1] or 32), (found[2] or "d").lower()
    digits = found[3].replace("_", "")
    value = int(digits, {"b": 2, "o": 8, "d": 10, "h": 16}[base])
    if base == "d":
        step = value // 8 if value >= LARGE else 1
        others = [other for other in (value + step, value - step) if 0 <= other < 1 << width]
    else:
        others = list(dict.fromkeys((value ^ 1, value ^ 1 << width - 1)))
    places = 0 if base == "d" else len(digits)
    return [f"{literal[: found.start(3)]}{other:0{places}{_FORMATS[base]}}" for other in others]
