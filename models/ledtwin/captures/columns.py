"""Waveforms in a table: a row for each sample or change, and a column for each channel."""

import re
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

from ledtwin.captures.source import MAX_TIME_NS, Line, quoted
from ledtwin.captures.table import BadCell, Clock, Table, time_unit
from ledtwin.captures.waves import UNKNOWN, Channel, Row, Waves
from ledtwin.units import S

_SLOWEST_WITHOUT_A_UNIT_HZ = 1_000
_MOST_REMEMBERED = 20_000  # spellings of one column's cells
_NUMBER = re.compile(r"[-+]?[0-9]{1,9}(?:[.,][0-9]{1,30})?(?:e[+-]?[0-9]{1,3})?", re.I)
CellReader = Callable[[str], int]  # gives a cell's level, or raises BadCell


def plain_level(cell: str) -> int:
    """0 or 1, however a spreadsheet has spelt it, and otherwise UNKNOWN."""
    text = cell.strip()
    number = float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else UNKNOWN
    return int(number) if number in (0, 1) else UNKNOWN


class _Levels(dict[str, int]):
    """The level of each spelling met so far."""

    def __init__(self, read: CellReader) -> None:
        self._read = read

    def __missing__(self, cell: str) -> int:
        if len(self) == _MOST_REMEMBERED:
            self.clear()
        level = self[cell] = self._read(cell)
        return level


class ColumnWaves(Waves):
    """A channel's net is its column. With no column of times, a tick is a row."""

    origin_ns = 0  # the time of tick 0
    row_is_sample = True  # False: rows are changes, and those of one time act as one

    def __init__(self, table: Table, time: int | None) -> None:
        self.table, self.source, self._time = table, table.source, time

    def cell_reader(self, channel: Channel) -> CellReader:
        def read(cell: str) -> int:
            if (level := plain_level(cell)) == UNKNOWN:
                raise BadCell(f"{channel.name} is {quoted(cell)}, not 0 or 1")
            return level

        return read

    def survey(self, channels: Sequence[Channel], limit: int) -> list[list[tuple[int, int]]]:
        """Columns that do not begin with a level, such as those of text, have no changes."""
        first = next((cells for _, cells in self.table.rows()), None)
        readable = [c for c in channels if first and self._reads(c, first[_column(c)])]
        found = dict(zip(readable, super().survey(readable, limit), strict=True))
        return [found.get(channel, []) for channel in channels]

    def _reads(self, channel: Channel, cell: str) -> bool:
        try:
            self.cell_reader(channel)(cell)
        except BadCell:
            return False
        return True

    def rows(self, channels: Sequence[Channel]) -> Iterator[Row]:
        held: Row | None = None
        for _, time_ns, levels in self.changes(channels):
            if held and self.row_is_sample:  # several may fall into one nanosecond
                time_ns = max(time_ns, held[0] + 1)
            if held and held[0] != time_ns:
                yield held
            elif held and held[1] != levels:
                self.source.warn(
                    "some rows have the same time, and act as one; "
                    "a spreadsheet may have rounded the times"
                )
            held = time_ns, levels
        if held:
            yield held

    def changes(self, channels: Sequence[Channel]) -> Iterator[tuple[int, int, list[int]]]:
        """The line, time and levels of the first row, of each that changes, and of the last."""
        columns = [(_column(c), _Levels(self.cell_reader(c))) for c in channels]
        clock, time, origin = Clock("", float(self.tick_ns)), self._time, self.origin_ns
        last, above, number, time_ns, unsent = None, [""], 0, 0, False
        for count, (line, cells) in enumerate(self.table.rows()):
            try:
                levels = [known[cells[column]] for column, known in columns]
                if levels != last and not line.ended:
                    _check_whole(line, cells, above)
                time_ns = origin + clock.read(str(count) if time is None else cells[time])
            except BadCell as problem:
                self.source.damaged(line, str(problem))
                continue
            above, number, unsent = cells, line.number, levels == last
            if not unsent:
                yield number, time_ns, levels
                last = levels
        if unsent and last is not None:
            yield number, time_ns, last

    def take_unit(self, title: str, times: Sequence[float | None]) -> None:
        """Settle the unit of time, from the column's title and its first numbers."""
        numbers = [time for time in times if time is not None and abs(time) < MAX_TIME_NS]
        steps = {f"{b - a:.4g}" for a, b in pairwise(numbers)}
        if len(steps) == 1 and Fraction(min(steps)) > 0:
            self.step = Fraction(min(steps))
        if unit := time_unit(title):
            self.tick_ns = unit
        elif len(numbers) == len(times) and all(number % 1 == 0 for number in numbers):
            self.count_samples(self.source, "it gives no unit of time and no sample rate")
        else:  # seconds, unless the bus belies that
            self.tick_ns, self.slowest_hz = Fraction(S), _SLOWEST_WITHOUT_A_UNIT_HZ


def _column(channel: Channel) -> int:
    return int(channel.net if channel.part is None else channel.part[0])


def _check_whole(line: Line, cells: list[str], above: list[str]) -> None:
    if line.text.endswith(cells[-1]) and len(cells[-1].strip()) < len(above[-1].strip(" -+")):
        raise BadCell(f"{quoted(cells[-1])} may be only the start of a number")
