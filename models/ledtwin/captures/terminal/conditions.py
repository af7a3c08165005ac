"""Whether a shell's `test`, `[` or `[[` holds, where its words decide that."""

import operator
import re
from collections.abc import Sequence

from ledtwin.captures.terminal.arithmetic import UNKNOWN, calculate

CLOSERS = {"[": ["]"], "[[": ["]]"], "test": []}
_NUMERIC = {f"-{name}": getattr(operator, name) for name in ("eq", "ne", "lt", "le", "gt", "ge")}


def holds(words: Sequence[str]) -> bool | None:
    """None if that is unknown, as it is for any test of a file."""
    closer = CLOSERS[words[0]]
    end = len(words) - len(closer)
    if list(words[end:]) != closer or any(UNKNOWN in word for word in words):
        return None
    negated = end > 2 and words[1] == "!"
    found = _compared(words[1 + negated : end], extended=words[0] == "[[")
    return None if found is None else found != negated


def _compared(words: Sequence[str], extended: bool) -> bool | None:
    match words:
        case [text] | ["-n", text] if not text.startswith("-"):
            return bool(text)
        case ["-z", text]:
            return not text
        case [left, "=" | "==" | "!=" as sign, right] if not re.search(r"[*?\[]", right):
            return (left == right) != (sign == "!=")
        case [left, sign, right] if sign in _NUMERIC:
            sides = [calculate(side, {}) if extended else side for side in (left, right)]
            if all(re.fullmatch(r"-?[0-9]{1,18}", side) for side in sides):
                return bool(_NUMERIC[sign](*map(int, sides)))
    return None
