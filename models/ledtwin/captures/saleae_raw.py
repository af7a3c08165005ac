"""Saleae's raw digital export: a row for each change, with a column for each channel."""

import re
from collections.abc import Iterator, Sequence

from ledtwin.captures.source import quoted
from ledtwin.captures.table import BadCell, Clock, Table
from ledtwin.captures.waves import UNKNOWN, Channel, Row, Waves

_TIME_KEYS = ("time", "times", "timestamp", "sample")
_LEVELS = {"0": 0, "1": 1}
_NUMBER = re.compile(r"-?[0-9]{1,9}(?:[.,][0-9]{1,30})?(?:e[+-]?[0-9]{1,3})?", re.I)


def fits(keys: Sequence[str]) -> bool:
    return any(key in _TIME_KEYS for key in keys) and sum(map(bool, keys)) > 1


class RawWaves(Waves):
    format = "Saleae raw CSV"

    def __init__(self, table: Table) -> None:
        self._table = table
        self._time = table.column(*_TIME_KEYS) or 0
        self.channels = [
            Channel(title, index)
            for index, title in enumerate(table.titles)
            if title and index != self._time
        ]
        self._time_title = table.titles[self._time]
        if table.keys[self._time] == "sample":
            table.source.warn("it counts samples and gives no rate, so times are unknown")
            self.timed, self._time_title = False, "[us]"

    def survey(self, channels: Sequence[Channel], limit: int) -> list[list[tuple[int, int]]]:
        """Columns that do not begin with a level, such as analog ones, have no changes."""
        first = next((cells for _, cells in self._table.rows()), None)
        digital = [c for c in channels if first and _level(first[int(c.net)]) != UNKNOWN]
        found = dict(zip(digital, super().survey(digital, limit), strict=True))
        return [found.get(channel, []) for channel in channels]

    def rows(self, channels: Sequence[Channel]) -> Iterator[Row]:
        columns = [int(channel.net) for channel in channels]
        clock, held = Clock(self._time_title), None
        for line, cells in self._table.rows():
            try:
                time_ns = clock.read(cells[self._time])
                levels = [_level(cells[column]) for column in columns]
                if UNKNOWN in levels:
                    column = columns[levels.index(UNKNOWN)]
                    title = self._table.titles[column]
                    raise BadCell(f"{title} is {quoted(cells[column])}, not 0 or 1")
            except BadCell as problem:
                self._table.source.damaged(line, str(problem))
                continue
            if held and held[0] != time_ns:
                yield held
            elif held and held[1] != levels:
                self._table.source.warn(
                    "some rows have the same time, and act as one; "
                    "a spreadsheet may have rounded the times"
                )
            held = time_ns, levels
        if held:
            yield held


def _level(cell: str) -> int:
    if (level := _LEVELS.get(cell)) is not None:
        return level
    text = cell.strip()
    number = float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else UNKNOWN
    return int(number) if number in (0, 1) else UNKNOWN
