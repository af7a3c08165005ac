"""Split a file list into entries, as Verilator, Icarus, VCS and Xcelium users write them."""

import os
import re
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import PurePath
from typing import Literal

from ledtwin.errors import InputError

Kind = Literal[
    "source",
    "list",
    "library_file",
    "library_folder",
    "suffix",
    "include",
    "define",
    "undefine",
    "parameter",
    "top",
    "timescale",
    "language",
    "passed_over",
]
VHDL_SUFFIXES = (".vhd", ".vhdl", ".vho", ".vht")
_VERILOG_SUFFIXES = (
    *(".v", ".sv", ".vh", ".svh", ".svi", ".sva", ".vg", ".vl", ".vm", ".vo", ".vp", ".vs"),
    *(".svp", ".vlib", ".vlog", ".verilog", ".inc", ".pkg"),
)
_LIST_SUFFIXES = (
    *(".f", ".vc", ".flist", ".fl", ".lst", ".list", ".files", ".filelist"),
    *(".cf", ".cmd", ".scr", ".args", ".txt"),
)
# C++ benches, VPI modules and the tools' own control files.
_FOREIGN_SUFFIXES = (
    *(".c", ".cc", ".cpp", ".cxx", ".a", ".o", ".so", ".dll"),
    *(".vlt", ".vpi", ".sft", ".tab", ".tcl", ".sdf"),
)

# Flags whose value follows a space or "=". One of several letters takes any case, and "--" too.
_FLAGS: dict[str, Kind] = {
    **dict.fromkeys(("-f", "-F", "-file"), "list"),
    **dict.fromkeys(("-I", "-incdir"), "include"),
    **dict.fromkeys(("-D", "-define"), "define"),
    **dict.fromkeys(("-U", "-undefine"), "undefine"),
    **dict.fromkeys(("-Y", "-libext"), "suffix"),
    **dict.fromkeys(("-G", "-defparam"), "parameter"),
    **dict.fromkeys(("-top", "-top-module"), "top"),
    **dict.fromkeys(("-language", "-default-language"), "language"),
    "-v": "library_file",
    "-y": "library_folder",
    "-timescale": "timescale",
    # The values of these look like flags or sources.
    **dict.fromkeys(("-cflags", "-ldflags", "-makeflags", "-o", "-fi"), "passed_over"),
}
_JOINED: dict[str, Kind] = {  # the value follows at once
    **{flag: _FLAGS[flag] for flag in ("-I", "-D", "-U", "-Y", "-G", "-y")},
    **dict.fromkeys(("-P", "-pvalue+"), "parameter"),
}
_PLUS: dict[str, Kind] = {  # the values are parted by "+"
    "incdir": "include",
    "define": "define",
    "libext": "suffix",
    "libdir": "library_folder",
    "libdir-nocase": "library_folder",
    "parameter": "parameter",
    "timescale": "timescale",
}
_SYSTEMVERILOG = ("-sv", "-sverilog", "-sysv", "+sv", "-g2005-sv", "-g2009", "-g2012")

_STRING = r'"(?:\\"|[^"\n])*"'
_ESCAPED_STRING = r'\\"[^"\n]*\\"'
# A comment begins a word, or follows a source's name. So `rtl/*.v` and `rtl//top.v` are paths.
_NO_COMMENT = r"(?!(?:(?<=\.v)|(?<=\.sv)|(?<=\.vh)|(?<=\.svh))/[/*])"
_TOKEN = re.compile(
    rf"""\s+ | \\[ \t]*(?:\n|\Z) | (?://|\#|--(?!\S))[^\n]* | /\*.*?\*/ | (?P<open>/\*)
    | (?P<word>'[^'\n]*'(?!\S)
      | (?:'{_STRING}' | {_ESCAPED_STRING} | {_STRING} | \\\ (?=\S) | {_NO_COMMENT}[^\s"\\]
         | \\(?![ \t]*\n))++)
    | (?P<stray>.)""",
    re.DOTALL | re.VERBOSE,
)
_PLUS_VALUE = re.compile(rf"(?:{_ESCAPED_STRING}|{_STRING}|[^+])+")
_VARIABLE = re.compile(r"\$(?:(\w+)|\{(\w+)\}|\((\w+)\))")
_NO_STRING = re.compile(r"-?\d[\d_]*|\d*'[sS]?[bBoOdDhH][\w?]+|\(.*\)")


@dataclass(frozen=True)
class Entry:
    line: int
    kind: Kind
    value: str


@dataclass(frozen=True)
class _Word:
    line: int
    text: str


def is_list(name: str) -> bool:
    path = PurePath(name.lower())
    named = path.name.startswith(("flist", "filelist")) and not _is_source(name)
    return named or path.suffix in _LIST_SUFFIXES


def _is_source(name: str) -> bool:
    return name.lower().rstrip("\"'").endswith(_VERILOG_SUFFIXES + VHDL_SUFFIXES)


def entries(text: str, is_there: Callable[[str], bool]) -> Iterator[Entry]:
    """What a list says, in order. `is_there` tells whether a name is a file's or a folder's."""
    words = deque(word for line in _lines(text) for word in _with_spaces(line, is_there))
    while words:
        line = words[0].line
        try:
            for kind, value in _next_entries(words, is_there):
                yield Entry(line, kind, _plain(kind, value))
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None


def _lines(text: str) -> Iterator[list[_Word]]:
    number, words = 1, []
    for token in _TOKEN.finditer(text):
        if token["open"] or token["stray"]:
            what = "comment" if token["open"] else "quotation mark"
            raise InputError(f"line {number}: a {what} is never closed")
        if token["word"]:
            words.append(_Word(number, token[0]))
        elif "\n" in token[0]:
            yield words
            number, words = number + token[0].count("\n"), []
    yield words


def _with_spaces(line: list[_Word], is_there: Callable[[str], bool]) -> list[_Word]:
    """To Icarus a name is the rest of its line, spaces and all."""
    flag = line[:1] if line and line[0].text in ("-f", "-c", "-v", "-l", "-y") else []
    rest = line[len(flag) :]
    if len(rest) > 1 and is_there(name := " ".join(word.text for word in rest)):
        return [*flag, _Word(line[0].line, name)]
    return line


def _next_entries(
    words: deque[_Word], is_there: Callable[[str], bool]
) -> Iterator[tuple[Kind, str]]:
    """Takes one name, or one flag with its value."""
    word = words.popleft()
    text = _unwrapped(word.text)
    if not text.startswith(("-", "+")):
        yield "passed_over" if text.lower().endswith(_FOREIGN_SUFFIXES) else "source", text
        return
    flag, equals, value = text.partition("=")
    flag = flag if len(flag) == 2 else flag.lower().replace("--", "-", 1)
    plus, _, values = text[1:].partition("+")
    joined = next((each for each in _JOINED if text.startswith(each) and text != each), "")
    following = _unwrapped(words[0].text) if words else "-"
    is_value = not following.startswith(("-", "+"))
    if flag in _SYSTEMVERILOG:
        yield "language", "1800"
    elif text[0] == "+" and plus.lower() in _PLUS:
        yield from ((_PLUS[plus.lower()], each) for each in _PLUS_VALUE.findall(values))
    elif flag in _FLAGS:
        kind = _FLAGS[flag]
        if not equals:
            if not words or not (is_value or kind in ("passed_over", "suffix")):
                raise InputError(f"{text} needs a value")
            value = _unwrapped(words.popleft().text)
        while kind == "timescale" and words and re.fullmatch(r"[\d/munpf]*s?", words[0].text):
            value += words.popleft().text  # as in `1 ns / 1 ps`
        yield kind, f"{text} {value}" if kind == "passed_over" and not equals else value
    elif joined and (equals or _JOINED[joined] != "parameter"):  # Xcelium has a -GUI
        yield _JOINED[joined], text.removeprefix(joined)
    elif flag == "-l" and is_value and _is_source(following):  # to others, -l names a log
        yield "library_file", words.popleft().text
    elif flag == "-c" and is_value and not _is_source(following):
        yield "list", words.popleft().text
    elif text[0] == "-" and is_value and not _is_source(following):
        taken = words[0].line == word.line or not (is_there(following) or "/" in following)
        yield "passed_over", f"{text} {words.popleft().text}" if taken else text
    else:
        yield "passed_over", text


def _unwrapped(text: str) -> str:
    """A word without the quotes that enclose the whole of it."""
    if re.fullmatch(_STRING, text):
        return text[1:-1].replace('\\"', '"')
    return text[1:-1] if re.fullmatch(r"'[^']*'", text) else text


def _plain(kind: Kind, value: str) -> str:
    """A value with its variables filled in, and with only those quotes that are Verilog's."""
    if kind == "passed_over":
        return value
    if kind in ("define", "parameter"):
        name, equals, text = _unwrapped(value).partition("=")
        return _expanded(name) + equals + _expanded(_verilog_text(text), in_verilog=True)
    return _expanded(_unwrapped(value).replace('"', "").replace("\\ ", " "))


def _verilog_text(text: str) -> str:
    """The tools differ on `"8"`: to Verilator and Xcelium these quotes are only the list's."""
    if re.fullmatch(_ESCAPED_STRING, text):
        return text.replace('\\"', '"')
    inside = _unwrapped(text)
    is_string = text.startswith('"') and not inside.startswith('"')
    return text if is_string and not _NO_STRING.fullmatch(inside) else inside


def _expanded(text: str, in_verilog: bool = False) -> str:
    def value(found: re.Match[str]) -> str:
        name = found[1] or found[2] or found[3]
        if name in os.environ:
            return os.environ[name]
        if in_verilog and found[1] and name.islower():  # a system task, such as $display
            return found[0]
        raise InputError(f"the environment variable {name} is not set")

    return _VARIABLE.sub(value, text)
