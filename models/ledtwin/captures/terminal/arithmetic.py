"""A shell's arithmetic: C's operators on 64-bit numbers."""

import operator
import re
from collections.abc import Callable, MutableMapping

UNKNOWN = "\0"  # stands in a word for what only a run would tell
MAX_EXPRESSION_CHARS = 400
_NUMBER = re.compile(r"0[xX][0-9a-fA-F]{1,16}|0[0-7]{0,20}|[1-9][0-9]{0,18}")
_BASED = re.compile(r"([0-9]{1,2})#([0-9a-zA-Z]{1,64})")
_NAME = re.compile(r"[A-Za-z_]\w*")
_TOKEN = re.compile(r"[\w#]+|(?:<<|>>|[-+*/%&|^<>=!])=|\+\+|--|\*\*|<<|>>|&&|\|\||\S")
_ASSIGNS = re.compile(r"(<<|>>|[-+*/%&|^])?=")
_CHANGED = re.compile(r"(\w+)\s*(?:(?:<<|>>|[-+*/%&|^])?=(?!=)|\+\+|--)|(?:\+\+|--)\s*(\w+)")


def _quotient(a: int, b: int) -> int:
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


_LOOSEST_FIRST: tuple[dict[str, Callable[[int, int], int]], ...] = (
    {"||": lambda a, b: bool(a or b)},
    {"&&": lambda a, b: bool(a and b)},
    {"|": operator.or_},
    {"^": operator.xor},
    {"&": operator.and_},
    {"==": operator.eq, "!=": operator.ne},
    {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
    {"<<": lambda a, b: a << b % 64, ">>": lambda a, b: a >> b % 64},
    {"+": operator.add, "-": operator.sub},
    {"*": operator.mul, "/": _quotient, "%": lambda a, b: a - _quotient(a, b) * b},
    {"**": lambda a, b: pow(a, b, 1 << 64) if b >= 0 else _quotient(a, 0)},
)
_BINARY = {s: (rank, f) for rank, each in enumerate(_LOOSEST_FIRST) for s, f in each.items()}
_UNARY: dict[str, Callable[[int], int]] = {
    "-": operator.neg,
    "+": operator.pos,
    "~": operator.invert,
    "!": operator.not_,
}


def c_number(text: str) -> int | None:
    """A number as C reads it: 38 is decimal, and 070 octal."""
    if not _NUMBER.fullmatch(text):
        return None
    return int(text, 16 if text[1:2] in ("x", "X") else 8 if text[0] == "0" else 10)


def calculate(text: str, variables: MutableMapping[str, str]) -> str:
    """The value of what stands in `$(( ))`. If it is unknown, so is all that it assigns to."""
    try:
        if len(text) <= MAX_EXPRESSION_CHARS:
            return str(_Expression(text, variables).whole())
    except (ValueError, IndexError, ArithmeticError):
        pass
    changed = [a or b for a, b in _CHANGED.findall(text[:MAX_EXPRESSION_CHARS])]
    if len(text) > MAX_EXPRESSION_CHARS:
        changed = _NAME.findall(text)
    for name in changed:
        variables[name] = UNKNOWN
    return UNKNOWN


def _wrapped(number: int) -> int:
    return (number + (1 << 63)) % (1 << 64) - (1 << 63)


def _literal(text: str) -> int:
    if based := _BASED.fullmatch(text):
        return _wrapped(int(based[2], int(based[1])))
    if (number := c_number(text)) is None:
        raise ValueError(text)
    return _wrapped(number)


class _Expression:
    def __init__(self, text: str, variables: MutableMapping[str, str]) -> None:
        self._rest, self._variables = ["", "", *reversed(_TOKEN.findall(text))], variables
        self._branches = False  # what follows a ?, && or || may be passed over

    def whole(self) -> int:
        value = self._assignment()
        while self._takes(","):
            value = self._assignment()
        self._expect("")
        return value

    def _takes(self, token: str) -> bool:
        if found := self._rest[-1] == token:
            self._rest.pop()
        return found

    def _expect(self, token: str) -> None:
        if not self._takes(token):
            raise ValueError(token)

    def _get(self, name: str) -> int:
        text = self._variables.get(name, UNKNOWN).strip() or "0"
        return -_literal(text[1:]) if text[0] == "-" else _literal(text)

    def _set(self, name: str, value: int) -> int:
        if self._branches or not _NAME.fullmatch(name):
            raise ValueError(name)
        self._variables[name] = str(_wrapped(value))
        return _wrapped(value)

    def _assignment(self) -> int:
        if sign := _ASSIGNS.fullmatch(self._rest[-2]):
            name, _ = self._rest.pop(), self._rest.pop()
            before, value = self._get(name) if sign[1] else 0, self._assignment()
            return self._set(name, _BINARY[sign[1]][1](before, value) if sign[1] else value)
        value = self._binary(0)
        if not self._takes("?"):
            return value
        self._branches, chosen = True, bool(value)
        first = self._assignment()
        self._expect(":")
        return (self._assignment(), first)[chosen]

    def _binary(self, loosest: int) -> int:
        value = self._operand()
        while self._rest[-1] in _BINARY and _BINARY[self._rest[-1]][0] >= loosest:
            rank, apply = _BINARY[sign := self._rest.pop()]
            self._branches |= sign in ("&&", "||")
            value = _wrapped(apply(value, self._binary(rank + (sign != "**"))))
        return value

    def _operand(self) -> int:
        token, steps = self._rest.pop(), {"++": 1, "--": -1}
        if token in _UNARY:
            return _wrapped(_UNARY[token](self._operand()))
        if token in steps:
            name = self._rest.pop()
            return self._set(name, self._get(name) + steps[token])
        if token == "(":
            value = self._assignment()
            self._expect(")")
            return value
        if not _NAME.fullmatch(token):
            return _literal(token)
        value = self._get(token)
        if self._rest[-1] in steps:
            self._set(token, value + steps[self._rest.pop()])
        return value
