"""Saleae's raw digital export: a row for each change, with a column for each channel."""

from collections.abc import Sequence
from itertools import islice

from ledtwin.captures.columns import ColumnWaves
from ledtwin.captures.layout import LOOKED_AT, number_in
from ledtwin.captures.table import Table
from ledtwin.captures.waves import Channel

_TIME_KEYS = ("time", "times", "timestamp", "sample")


def fits(keys: Sequence[str]) -> bool:
    return any(key in _TIME_KEYS for key in keys) and sum(map(bool, keys)) > 1


class RawWaves(ColumnWaves):
    format = "Saleae raw CSV"
    row_is_sample = False

    def __init__(self, table: Table) -> None:
        time = table.column(*_TIME_KEYS) or 0
        super().__init__(table, time)
        self.channels = [
            Channel(title, index)
            for index, title in enumerate(table.titles)
            if title and index != time
        ]
        cells = [cells[time] for _, cells in islice(table.rows(), LOOKED_AT)]
        self.take_unit(table.titles[time], [number_in(cell) for cell in cells])
