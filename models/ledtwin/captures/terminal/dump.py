"""The table that i2cdump prints, and the reads that made it."""

import re
from collections.abc import Iterator

from ledtwin.captures.source import Line, Source, quoted
from ledtwin.captures.terminal.tools import BLOCK_BYTES, Exchange, Message, writing
from ledtwin.captures.terminal.words import Unreadable

BYTE_HEADER = re.compile(r"\s+".join("0123456789abcdef"), re.I)
WORD_HEADER = re.compile(r"\s+".join(f"{n}[,.]{n + 8:x}" for n in range(8)), re.I)
ROW = re.compile(r"\s*([0-9a-f][08]):(?=\s+(?:[0-9a-fx]{2}|--|uu)|\s*[0-9a-fx]?$)", re.I)
FIRST_ROW = re.compile(r"^\s*00:(?: [0-9a-fx]{2}(?!\S)| ([0-9a-fx]{4})(?!\S))", re.I)
_NOT_A_DUMP = ("--", "uu")  # as i2cdetect's table has


class Dump:
    def __init__(self, source: Source, header: str, mode: str, span: range | None) -> None:
        """Where the paste lacks the header, `header` is the first row."""
        self._source, self._mode, self._span = source, mode, span
        row = FIRST_ROW.match(header)
        self._digits = 4 if WORD_HEADER.search(header) or (row and row[1]) else 2
        self._per_row = 32 // self._digits
        self._cells: dict[int, tuple[int | None, int]] = {}  # by register: the value, and its line
        self._last_row = -1
        self.is_scan = False

    @property
    def is_empty(self) -> bool:
        return self._last_row < 0

    def add(self, line: Line) -> None:
        match = ROW.match(line.text)
        assert match
        first, text = int(match[1], 16), line.text[match.end() :]
        if self.is_scan or text.lower().split()[:1] in ([word] for word in _NOT_A_DUMP):
            self.is_scan = True
            return
        if first <= self._last_row or first % self._per_row:
            raise Unreadable(f"row {match[1]} is out of its place")
        self._last_row = first
        cells = self._by_column(text) or self._by_count(first, text)
        for register, cell in enumerate(cells, first):
            if cell:
                if not re.fullmatch(f"[0-9a-f]{{{self._digits}}}|x{{{self._digits}}}", cell, re.I):
                    raise Unreadable(f"{quoted(cell)} is not a cell of the dump")
                self._cells[register] = None if cell[0] in "xX" else int(cell, 16), line.number
        if not line.ended and len(text) < self._per_row * (self._digits + 1) and not self._span:
            self._source.warn("the dump may be cut off in this row", line.number)

    def _by_column(self, text: str) -> list[str] | None:
        """The cells, if they stand where i2cdump puts them."""
        pitch = self._digits + 1
        table = text[: self._per_row * pitch + 1]
        if "\t" in table or table[::pitch].strip():
            return None
        return [table[at + 1 : at + pitch].strip() for at in range(0, len(table) - 1, pitch)]

    def _by_count(self, first: int, text: str) -> list[str]:
        """The cells of a row whose spaces have been squeezed, or turned into tabs."""
        registers = range(first, first + self._per_row)
        shown = [register for register in registers if register in (self._span or registers)]
        words = text.split()[: len(shown)]
        if len(words) < len(shown) or any(len(word) != self._digits for word in words):
            raise Unreadable(
                "the row's cells are not in their columns; paste the dump with its spaces, "
                "or below its command with -r"
            )
        return [""] * (shown[0] - first) + words if shown else []

    def exchanges(self, address: int | None) -> Iterator[tuple[Exchange, int, bool]]:
        """Each read, with its line and whether it failed."""
        if self.is_scan or not self._cells:
            return
        cells = self._cells
        if self._span and max(cells) < self._span[-1]:
            self._source.warn(f"the dump is cut off after register 0x{max(cells):02X}")
        size = 1 if self._digits == 4 else {"w": 2, "i": BLOCK_BYTES}.get(self._mode, 1)
        registers = sorted(cells)
        if self._mode == "c":
            pointing = Exchange([writing(address, (registers[0], 0xFF))], seen=True)
            yield pointing, cells[registers[0]][1], False
        for begin in range(0, len(registers), size):
            group = registers[begin : begin + size]
            values = [cells[register][0] for register in group]
            failed = None in values
            data = [
                (byte, 0 if failed else 0xFF)
                for value in values
                for byte in (value or 0).to_bytes(self._digits // 2, "little")
            ]
            if size == BLOCK_BYTES:  # a whole block is read, however little of it is shown
                data += [(0, 0)] * (size - len(data))
            pointer = [] if self._mode == "c" else [writing(address, (group[0], 0xFF))]
            read = Exchange([*pointer, Message(address, True, data)], seen=not failed)
            yield read, cells[group[0]][1], failed
