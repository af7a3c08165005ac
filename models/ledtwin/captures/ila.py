"""The CSV of Vivado's integrated logic analyser. It counts samples, and gives no rate."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice

from ledtwin.captures.columns import CellReader, ColumnWaves
from ledtwin.captures.layout import LOOKED_AT, MAX_COLUMNS, number_in
from ledtwin.captures.source import MAX_TIME_NS, quoted
from ledtwin.captures.table import BadCell, Table
from ledtwin.captures.waves import UNKNOWN, Channel, declared

_OWN = ("sampleinbuffer", "sampleinwindow", "trigger", "gap")
_BASES = {"hex": 16, "binary": 2, "octal": 8, "unsigned": 10, "signed": 10}


def fits(keys: Sequence[str]) -> bool:
    return "sampleinbuffer" in keys


class IlaWaves(ColumnWaves):
    format = "Vivado ILA CSV"

    def __init__(self, table: Table) -> None:
        if len(table.titles) > MAX_COLUMNS:
            raise table.source.error(f"a table may have at most {MAX_COLUMNS:,} columns")
        super().__init__(table, table.column("sampleinbuffer"))
        probes = [column for column, key in enumerate(table.keys) if key not in _OWN]
        self.channels = [declared(table.titles[column], column) for column in probes]
        self._widths = {channel.net: channel.width for channel in self.channels}
        line, cells = next(table.rows(least=1), (None, []))
        radixes = [cell.lower().split()[-1] for cell in cells if cell.strip()]
        if line and _BASES.keys() & radixes:
            table.skips = re.compile(re.escape(line.text))
            if len(radixes) < len(cells) and "gap" in table.keys:  # that column may have none
                radixes.insert(table.keys.index("gap"), "")
            else:
                radixes = ["".join(cell.lower().split()[-1:]) for cell in cells]
            self._radixes = dict(enumerate(radixes))
        else:
            rows = [cells for line, cells in islice(table.rows(), LOOKED_AT) if line.ended]
            self._radixes = {c: self._radix_by_length(c, rows) for c in probes}
        seams = (table.column("sampleinwindow"), table.column("gap"))
        self.seams = [Channel(table.keys[c], c) for c in seams if c is not None]
        self.count_samples(table.source, "it counts samples and gives no rate")

    def _radix_by_length(self, column: int, rows: list[list[str]]) -> str:
        width, lengths = self._widths[column], {len(row[column].strip()) for row in rows}
        if lengths == {width}:
            return "binary"
        return "hex" if lengths == {-(-width // 4)} else ""

    def changes(self, channels: Sequence[Channel]) -> Iterator[tuple[int, int, list[int]]]:
        """The level of a window's sample number is how often that has begun again."""
        at = next((n for n, c in enumerate(channels) if c.name == "sampleinwindow"), None)
        windows, before = 0, -1
        for line, time_ns, levels in super().changes(channels):
            if at is not None:
                windows, before = windows + (levels[at] < before), levels[at]
                levels = [*levels[:at], windows, *levels[at + 1 :]]
            yield line, time_ns, levels

    def cell_reader(self, channel: Channel) -> CellReader:
        if channel.name == "sampleinwindow":
            return lambda cell: round(min(abs(number_in(cell) or 0), MAX_TIME_NS))
        column, bit = channel.part or (channel.net, 0)
        width = self._widths.get(column, 1)
        radix = self._radixes.get(int(column), "") if width > 1 else "unsigned"

        def read(cell: str) -> int:
            text = re.sub(r"[.,]0*$", "", cell.strip().lower())
            if text and not text.strip("x"):
                return UNKNOWN
            if radix not in _BASES:
                raise BadCell(f"{channel.name} has no known radix; export it in hex or binary")
            try:
                value = int(text[:300], _BASES[radix])
            except ValueError:
                value = 1 << width
            if not -(1 << width - 1) <= value < 1 << width:
                raise BadCell(
                    f"{channel.name} is in {quoted(cell)}, which is not {width}-bit {radix}"
                )
            return value >> bit & 1

        return read
