"""What the commands that scripts use on numbers would print. Any other form is unknown."""

import re
import string

from ledtwin.captures.terminal.arithmetic import UNKNOWN, c_number, calculate

MAX_RANGE = 65_536
_SILENT = (":", "true", "sleep", "usleep", "i2cset")
_CONVERSION = re.compile(r"(%#?0?\d{0,2}[diuxXs])")
_DECIMAL_SUM = re.compile(r"(?:0|[1-9]\d{0,5})(?: ?[-+*/%] ?(?:0|[1-9]\d{0,5})){0,2}")
_SETS = {"a-z": string.ascii_lowercase, "A-Z": string.ascii_uppercase, "\\n": "\n", "\\r": "\r"}
_SETS |= {"a-f": "abcdef", "A-F": "ABCDEF", "[:lower:]": _SETS["a-z"], "[:upper:]": _SETS["A-Z"]}


def printed_by(words: list[str]) -> str:
    """What `$(...)` of one command gives."""
    return output_of(words, UNKNOWN).rstrip("\n")


def output_of(words: list[str], given: str) -> str:
    """`given` is what a pipe hands to the command."""
    name, arguments = words[0].rpartition("/")[2], words[1:]
    if name in _SILENT:
        return ""
    if name == "echo":
        bare = arguments[:1] == ["-n"]
        text = " ".join(arguments[bare:])
        return UNKNOWN if "\\" in text or text.startswith("-e") else text + ("" if bare else "\n")
    if name == "printf" and arguments:
        return _printf(arguments[0], arguments[1:])
    if name == "seq":
        return _seq(arguments)
    if name == "expr" and re.fullmatch(
        r"(0|[1-9]\d*)( [-+*/%] (0|[1-9]\d*))*", " ".join(arguments)
    ):
        return calculate(" ".join(arguments), {}) + "\n"
    if UNKNOWN in given:
        return UNKNOWN
    if name == "bc" and not arguments and _DECIMAL_SUM.fullmatch(given.strip()):
        return calculate(given, {}) + "\n"
    if name == "tr":
        return _tr(arguments, given)
    by_line = {"cut": _cut, "sed": _sed, "awk": _awk}.get(name)
    return "".join(by_line(arguments, t) + "\n" for t in given.splitlines()) if by_line else UNKNOWN


def _seq(arguments: list[str]) -> str:
    numbers = [int(a, 10) if re.fullmatch(r"[0-9]{1,9}", a) else c_number(a) for a in arguments]
    known = [number for number in numbers if number is not None]
    if 1 <= len(known) == len(arguments) <= 3:
        first, step = known[0] if len(known) > 1 else 1, known[1] if len(known) > 2 else 1
        if step and (known[-1] - first) // step < MAX_RANGE:
            return "".join(f"{number}\n" for number in range(first, known[-1] + 1, step))
    return UNKNOWN


def _printf(form: str, values: list[str]) -> str:
    parts = _CONVERSION.split(form.replace("\\n", "\n"))
    count = len(parts) // 2
    rounds = len(values) // count if count else 1
    if re.search(r"[%\\]|^-", "".join(parts[::2])) or not rounds or rounds * count != len(values):
        return UNKNOWN
    if rounds * len(form) > MAX_RANGE:
        return UNKNOWN
    rest = iter(values)
    return "".join(
        _converted(part, next(rest)) if place % 2 else part
        for _ in range(rounds)
        for place, part in enumerate(parts)
    )


def _converted(conversion: str, value: str) -> str:
    if conversion[-1] == "s":
        return conversion % value
    if (number := c_number(value)) is None or number >> 63:
        return UNKNOWN
    return (conversion if number else conversion.replace("#", "")) % number


def _tr(arguments: list[str], text: str) -> str:
    sets = [_SETS.get(a, a if re.fullmatch(r"[\w ]+", a) else "") for a in arguments]
    if len(sets) == 2 and arguments[0] == "-d" and sets[1]:
        return text.translate(str.maketrans("", "", sets[1]))
    if len(sets) == 2 and len(sets[0]) == len(sets[1]) > 0:
        return text.translate(str.maketrans(sets[0], sets[1]))
    return UNKNOWN


def _cut(arguments: list[str], line: str) -> str:
    match = re.fullmatch(r"(?:-[cb]|-d(.)-f)([1-9]\d{0,2})?(-?)(\d{1,3})?", "".join(arguments))
    if not match or not (match[2] or match[3]):
        return UNKNOWN
    between, first = match[1] or "", int(match[2] or 1)
    last = int(match[4]) if match[4] else None if match[3] else first
    if between not in line:
        return line
    return between.join((line.split(between) if between else list(line))[first - 1 : last])


def _sed(arguments: list[str], line: str) -> str:
    script = " ".join(arguments).removeprefix("-e ")
    if match := re.fullmatch(r"s/(\^?[\w .]{1,20}\$?)/([\w ]{0,4})/(g?)", script):
        return re.sub(match[1], match[2], line, count=0 if match[3] else 1)
    return UNKNOWN


def _awk(arguments: list[str], line: str) -> str:
    if match := re.fullmatch(r"\s*\{\s*print \$([1-9]\d?)\s*;?\s*\}\s*", " ".join(arguments)):
        return "".join(line.split()[int(match[1]) - 1 :][:1])
    return UNKNOWN
