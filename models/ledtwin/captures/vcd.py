"""Value change dumps, read a token at a time, so that a mistake is known by its line."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction

from ledtwin.captures.source import MAX_TIME_NS, Line, Source, quoted
from ledtwin.captures.waves import (
    Channel,
    Row,
    Waves,
    bit_of,
    bits_wanted,
    declared,
    level_of,
    rows_from,
)

MAX_VARIABLES = 500_000
MAX_SCOPE_DEPTH = 200
OPENING = re.compile(r"(?:^|\s)\$(?:date|version|timescale|scope|var|comment)(?:\s|$)", re.I)
_FEMTOSECONDS = {"s": 10**15, "ms": 10**12, "us": 10**9, "ns": 10**6, "ps": 10**3, "fs": 1}
_FS_IN_NS = 10**6
_MOST_DULL = 50_000  # variables whose changes are known at a glance
_TIMESCALE = re.compile(r"([0-9]{1,9})(?:[.,]0*)?([munpf]?s)")
_SCALARS = {char: level_of(char) for char in "01xXzZhHlLuUwW-"}
_NOT_WIRES = ("real", "realtime", "string", "event", "parameter")
_ILA_SEAMS = ("_WINDOW", "_GAP")  # as Vivado's logic analyser marks them
_KEYWORDS = ("$dumpvars", "$dumpall", "$dumpon", "$dumpoff", "$end")


class VcdWaves(Waves):
    format = "VCD"

    def __init__(self, source: Source) -> None:
        self._source = source
        self.channels = []
        self._codes: set[str] = set()
        self._scope: tuple[str, ...] = ()
        self._tick_fs = 0
        self._body = self._read_header()
        self.tick_ns = Fraction(self._tick_fs, _FS_IN_NS)
        if not self._tick_fs:
            self.count_samples(source, "it has no $timescale")
        self.seams = [channel for channel in self.channels if channel.name in _ILA_SEAMS]

    def _read_header(self) -> tuple[int, int]:
        """Returns the line on which the changes begin, and how many tokens come before them."""
        command: list[str] = []
        begun = False
        for line in self._source.lines():
            begun = begun or bool(OPENING.search(line.text))
            for count, token in enumerate(line.text.split() if begun else (), 1):
                if token.lower() == "$end" and command:
                    if command[0] == "$enddefinitions":
                        return line.number, count
                    self._declare(command[0], command[1:], line.number)
                    command = []
                elif command:
                    command += [token] if len(command) < 10 else []
                elif token[0] == "$" and token[1:].isalpha():
                    command = [token.lower()]
        raise self._source.error("ends before $enddefinitions, so it holds no waveform")

    def _declare(self, keyword: str, words: list[str], line: int) -> None:
        if keyword == "$scope":
            self._scope = (*self._scope, words[-1] if words else "")
            if len(self._scope) > MAX_SCOPE_DEPTH:
                raise self._source.error(f"scopes nest deeper than {MAX_SCOPE_DEPTH}", line)
        elif keyword == "$upscope":
            self._scope = self._scope[:-1]
        elif keyword == "$timescale":
            text = "".join(words).lower().replace("µ", "u").replace("μ", "u")
            if not ((match := _TIMESCALE.fullmatch(text)) and int(match[1])):
                raise self._source.error(f"{quoted(text)} is not a timescale, such as 10 ns", line)
            self._tick_fs = int(match[1]) * _FEMTOSECONDS[match[2]]
        elif keyword == "$var":
            if len(words) < 4 or not re.fullmatch(r"[0-9]{1,9}", words[1]):
                raise self._source.error("a $var needs a type, a width, a code and a name", line)
            if len(self.channels) == MAX_VARIABLES:
                raise self._source.error(f"more than {MAX_VARIABLES:,} variables", line)
            self._codes.add(words[2])
            name = " ".join(words[3:]).replace(" [", "[")
            if words[0].lower() not in _NOT_WIRES:
                self.channels.append(declared(name, words[2], self._scope, int(words[1])))

    def rows(self, channels: Sequence[Channel]) -> Iterator[Row]:
        return rows_from(self._changes(channels), channels)

    def _changes(self, channels: Sequence[Channel]) -> Iterator[tuple[int, int | str | None, int]]:
        ticks = now = 0
        bits, (times, per) = bits_wanted(channels), self.tick_ns.as_integer_ratio()
        wanted = {*bits, *(channel.net for channel in channels)}
        others = self._codes - wanted
        dull = {level + code for code in others if len(others) < _MOST_DULL for level in "01"}
        value, in_comment = "", False  # a vector's value waits for its code
        first_line, skipped = self._body
        line = Line(0, "", True)
        for line in self._source.lines():
            if line.number < first_line:
                continue
            tokens, problem = line.text.split(), ""
            for token in tokens[skipped:] if line.number == first_line else tokens:
                if token in dull and not value:  # most of a simulator's dump
                    continue
                first, code = token[0], token[1:]
                if in_comment:
                    in_comment = token.lower() != "$end"
                elif value or first in _SCALARS:
                    code = token if value else code
                    if code in wanted:
                        yield now, code, level_of(value[1:]) if value else _SCALARS[first]
                        for net, place in bits.get(code, ()):
                            yield now, net, bit_of(value[1:] or first, place)
                    elif code not in self._codes:
                        problem = f"{quoted(token)} is not a change of a declared variable"
                    value = ""
                elif first == "#" and code.isascii() and code.isdigit() and len(code) < 30:
                    later = int(code)
                    time_ns = later * times // per
                    if later < ticks:
                        problem = f"time goes back from #{ticks} to {token}"
                    elif time_ns > MAX_TIME_NS:
                        problem = f"{token} is decades after the start"
                    else:
                        ticks, now = later, time_ns
                elif first in "bBrRsS":
                    value = token
                elif token.lower() == "$comment":
                    in_comment = True
                elif token.lower() not in _KEYWORDS:
                    problem = f"{quoted(token)} is neither a time nor a value change"
                if problem:
                    self._source.stray(line, problem)
                    break
        if value or in_comment:
            self._source.warn("the file is cut off here", line.number)
        yield now, None, 0
