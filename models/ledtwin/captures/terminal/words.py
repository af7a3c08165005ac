"""A shell's words: how a line splits into them, and what they expand to."""

import re
from collections.abc import Callable, Iterator, MutableMapping
from fnmatch import fnmatchcase

from ledtwin.captures.terminal.arithmetic import UNKNOWN, calculate

MAX_WORD_CHARS = 100_000
_LONGEST_TRIMMED = 200  # characters of a value from which a pattern is taken off
_OPERATOR = re.compile(r"&&|\|\||;;|[;|()\n]|\d?(?:<<<|<<-?|>>|[<>]&?)|&>?")
_VARIABLE = re.compile(r"\$(?:(\d|[@*#?]|[A-Za-z_]\w*)|\{(\w+|[@*])(?::?([-=])([^{}]*))?\})")
_ALTERED = re.compile(r"\$\{(\w+)(?:\[([^\]]+)\]|(##?|%%?|:|\^\^|,,)([\w*?:]*))\}")
_RANGE = re.compile(r"\{([0-9]{1,5})\.\.([0-9]{1,5})\}")
_Variables = MutableMapping[str, str]
_Substitute = Callable[[str], str]


class Unreadable(ValueError):
    """What is wrong with a command. Its reader adds the line."""


def is_operator(token: str) -> bool:
    return bool(_OPERATOR.fullmatch(token))


def _end_of(text: str, at: int) -> int:
    """Where the character, quotation or substitution that begins here ends."""
    if text[at] == "\\":
        return at + 2
    if text.startswith(("$(", "=(", "(("), at):
        depth = 0
        for end in range(text.index("(", at), len(text)):
            depth += {"(": 1, ")": -1}.get(text[end], 0)
            if not depth:
                return end + 1
        raise Unreadable("a ( is not closed")
    closer = {"${": "}", "$[": "]"}.get(text[at : at + 2], text[at] if text[at] in "'\"`" else "")
    if not closer:
        return at + 1
    end = at + 1
    while end < len(text) and text[end] != closer:
        if closer == '"':
            end = end + 1 if text[end] in "'=(" else _end_of(text, end)
        else:
            end += 1
    if end >= len(text):
        raise Unreadable(f"a closing {closer} is missing")
    return end + 1


def tokens(text: str) -> Iterator[str]:
    """Words, with their quotes still on, and operators. Comments are left out."""
    at = 0
    while at < len(text):
        begin = at
        if text[at] == "#":
            at = text.find("\n", at) % (len(text) + 1)
        elif text[at].isspace() and text[at] != "\n":
            at += 1
        elif text.startswith("((", at):
            at = _end_of(text, at)
            yield text[begin:at]
        elif match := _OPERATOR.match(text, at):
            at = match.end()
            yield match[0]
        else:
            while at < len(text) and not (text[at].isspace() or text[at] in ";&|()<>"):
                at = _end_of(text, at)
            yield text[begin:at]


def expand(word: str, variables: _Variables, substitute: _Substitute) -> list[str]:
    """The words that one becomes. `substitute` gives what a command would print."""
    if match := _RANGE.fullmatch(word):
        first, last = int(match[1]), int(match[2])
        step = 1 if first <= last else -1
        return [str(number) for number in range(first, last + step, step)]
    text = joined(word, variables, substitute)
    return [text] if word[0] in "'\"" and not word.endswith(('$@"', '[@]}"')) else text.split()


def joined(word: str, variables: _Variables, substitute: _Substitute) -> str:
    """A word with its variables and substitutions filled in, and its quotes taken off."""
    parts, at, in_quotes, size = [], 0, False, 0
    while at < len(word):
        if word[at] == '"':
            at, in_quotes = at + 1, not in_quotes
            continue
        if match := _VARIABLE.match(word, at):
            at, text = match.end(), _variable(match, variables, substitute)
        else:
            is_plain = word[at] in "=(" or (in_quotes and word[at] == "'")
            end = at + 1 if is_plain else _end_of(word, at)
            at, text = end, _piece(word[at:end], variables, substitute)
        if (size := size + len(text)) > MAX_WORD_CHARS:
            raise Unreadable(f"a word grows past {MAX_WORD_CHARS:,} characters")
        parts.append(text)
    return "".join(parts)


def _variable(match: re.Match[str], variables: _Variables, substitute: _Substitute) -> str:
    name, default = match[1] or match[2], match[4]
    if default is None or variables.get(name):
        return variables.get(name, f"{UNKNOWN}${name}")
    value = joined(default, variables, substitute)
    if match[3] == "=":
        variables[name] = value
    return value


def _piece(piece: str, variables: _Variables, substitute: _Substitute) -> str:
    if len(piece) == 1:
        return piece
    if piece.startswith(("$((", "$[")):
        inner = piece[3:-2] if piece[1] == "(" else piece[2:-1]
        return calculate(joined(inner, variables, substitute), variables)
    if piece.startswith(("$(", "`")):
        return substitute(piece[1 + (piece[0] == "$") : -1])
    if match := _ALTERED.fullmatch(piece):
        if match[2]:
            return _element(match[1], joined(match[2], variables, substitute), variables)
        return _altered(variables.get(match[1], UNKNOWN), match[3], match[4])
    return {"\\": piece[1:], "'": piece[1:-1]}.get(piece[0], UNKNOWN)


def _element(name: str, index: str, variables: _Variables) -> str:
    text = variables.get(f"{name}[]", UNKNOWN)
    if UNKNOWN in text or index in ("@", "*"):
        return text.replace("\n", " ").strip()
    place = calculate(index, variables)
    return "".join(text.split("\n")[int(place) :][:1]) if place.isdigit() else UNKNOWN


def _altered(value: str, how: str, pattern: str) -> str:
    """Such as `${v#0x}`, `${v:2:2}` or `${v^^}`."""
    if UNKNOWN in value or len(value) + len(pattern) > _LONGEST_TRIMMED:
        return UNKNOWN
    if how in ("^^", ",,"):
        return UNKNOWN if pattern else value.upper() if how == "^^" else value.lower()
    if how == ":":
        span = re.fullmatch(r"([0-9])(?::([0-9]))?", pattern)
        return value[int(span[1]) :][: int(span[2] or len(value))] if span else UNKNOWN
    lengths = range(len(value) + 1)
    for length in reversed(lengths) if len(how) == 2 else lengths:
        at = length if how[0] == "#" else len(value) - length
        gone, kept = (value[:at], value[at:]) if how[0] == "#" else (value[at:], value[:at])
        if fnmatchcase(gone, pattern):
            return kept
    return value
