"""A shell's words: how a line splits into them, and what they expand to."""

import ast
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

UNKNOWN = "\0"  # stands in a word for what only a run would tell
MAX_WORD_CHARS = 100_000
MAX_RANGE = 65_536
_OPERATOR = re.compile(r"&&|\|\||;;|[;|()]|\d?(?:<<-?|>>|[<>]&?)|&>?")
_VARIABLE = re.compile(r"\$(?:(\d|[@*#?]|[A-Za-z_]\w*)|\{(\w+|[@*])(?::?[-=]([^{}]*))?\})")
_NUMBER = re.compile(r"0[xX][0-9a-fA-F]{1,16}|0[0-7]{0,20}|[1-9][0-9]{0,18}")
_RANGE = re.compile(r"\{([0-9]{1,5})\.\.([0-9]{1,5})\}")
_ARITHMETIC: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: lambda a, b: int(a / b),
    ast.Mod: lambda a, b: a - int(a / b) * b,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
    ast.LShift: lambda a, b: a << min(b, 64),
    ast.RShift: operator.rshift,
}


class Unreadable(ValueError):
    """What is wrong with a command. Its reader adds the line."""


def c_number(text: str) -> int | None:
    """A number as C reads it: 38 is decimal, and 070 octal."""
    if not _NUMBER.fullmatch(text):
        return None
    return int(text, 16 if text[1:2] in ("x", "X") else 8 if text[0] == "0" else 10)


def is_operator(token: str) -> bool:
    return bool(_OPERATOR.fullmatch(token))


def _end_of(text: str, at: int) -> int:
    """Where the character, quotation or substitution that begins here ends."""
    if text[at] == "\\":
        return at + 2
    if text.startswith("$(", at):
        depth = 0
        for end in range(at + 1, len(text)):
            depth += {"(": 1, ")": -1}.get(text[end], 0)
            if not depth:
                return end + 1
        raise Unreadable("a $( is not closed")
    closer = "}" if text.startswith("${", at) else text[at] if text[at] in "'\"`" else ""
    if not closer:
        return at + 1
    end = at + 1
    while end < len(text) and text[end] != closer:
        if closer == '"':
            end = end + 1 if text[end] == "'" else _end_of(text, end)
        else:
            end += 1
    if end >= len(text):
        raise Unreadable(f"a closing {closer} is missing")
    return end + 1


def tokens(text: str) -> Iterator[str]:
    """Words, with their quotes still on, and operators, up to any comment."""
    at = 0
    while at < len(text) and text[at] != "#":
        begin = at
        if text[at].isspace():
            at += 1
        elif match := _OPERATOR.match(text, at):
            at = match.end()
            yield match[0]
        else:
            while at < len(text) and not (text[at].isspace() or text[at] in ";&|()<>"):
                at = _end_of(text, at)
            yield text[begin:at]


def expand(word: str, variables: Mapping[str, str], substitute: Callable[[str], str]) -> list[str]:
    """The words that one becomes. `substitute` gives what a command would print."""
    if match := _RANGE.fullmatch(word):
        first, last = int(match[1]), int(match[2])
        step = 1 if first <= last else -1
        return [str(number) for number in range(first, last + step, step)]
    text = joined(word, variables, substitute)
    return [text] if word[0] in "'\"" and word != '"$@"' else text.split()


def joined(word: str, variables: Mapping[str, str], substitute: Callable[[str], str]) -> str:
    """A word with its variables and substitutions filled in, and its quotes taken off."""
    parts, at, in_quotes, size = [], 0, False, 0
    while at < len(word):
        if word[at] == '"':
            at, in_quotes = at + 1, not in_quotes
            continue
        if match := _VARIABLE.match(word, at):
            at, text = match.end(), _variable(match, variables, substitute)
        else:
            end = at + 1 if in_quotes and word[at] == "'" else _end_of(word, at)
            at, text = end, _piece(word[at:end], variables, substitute)
        if (size := size + len(text)) > MAX_WORD_CHARS:
            raise Unreadable(f"a word grows past {MAX_WORD_CHARS:,} characters")
        parts.append(text)
    return "".join(parts)


def _variable(
    match: re.Match[str], variables: Mapping[str, str], substitute: Callable[[str], str]
) -> str:
    name, default = match[1] or match[2], match[3]
    if default is not None and not variables.get(name):
        return joined(default, variables, substitute)
    return variables.get(name, f"{UNKNOWN}${name}")


def _piece(piece: str, variables: Mapping[str, str], substitute: Callable[[str], str]) -> str:
    if len(piece) == 1:
        return piece
    if piece.startswith("$(("):
        return _calculate(joined(piece[3:-2], variables, substitute), variables)
    if piece.startswith(("$(", "`")):
        return substitute(piece[1 + (piece[0] == "$") : -1])
    return {"\\": piece[1:], "'": piece[1:-1]}.get(piece[0], UNKNOWN)


def _calculate(text: str, variables: Mapping[str, str]) -> str:
    def value(node: ast.expr) -> int:
        if isinstance(node, ast.Constant) and type(node.value) is int:
            return node.value
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Invert | ast.USub):
            return -value(node.operand) - isinstance(node.op, ast.Invert)
        if isinstance(node, ast.BinOp):
            return int(_ARITHMETIC[type(node.op)](value(node.left), value(node.right)))
        raise ValueError(node)

    if len(text) > 200:
        return UNKNOWN
    plain = re.sub(r"\w+", lambda m: str(c_number(variables.get(m[0], m[0]))), text)
    try:
        return str(value(ast.parse(plain.strip(), mode="eval").body))
    except (SyntaxError, ValueError, KeyError, ArithmeticError):
        return UNKNOWN


def printed_by(words: list[str]) -> str:
    """What `seq`, `echo` or a `printf` of one number prints."""
    name, *arguments = words
    numbers = [n for argument in arguments if (n := c_number(argument)) is not None]
    if name == "seq" and 1 <= len(numbers) == len(arguments) <= 3:
        first, step = numbers[0] if len(numbers) > 1 else 1, numbers[1] if len(numbers) > 2 else 1
        if step and (numbers[-1] - first) // step < MAX_RANGE:
            return " ".join(map(str, range(first, numbers[-1] + 1, step)))
    is_number_format = arguments and re.fullmatch(r"(0x)?%#?0?\d?[dxX](\\n)?", arguments[0])
    if name == "printf" and is_number_format and len(numbers) == 1 == len(arguments) - 1:
        return arguments[0].removesuffix("\\n") % numbers[0]
    return " ".join(arguments) if name == "echo" else UNKNOWN
