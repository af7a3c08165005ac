"""Finds the rows of numbers in an instrument's CSV, below or beside whatever else it holds."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, pairwise

from ledtwin.captures.source import Line, Source
from ledtwin.captures.table import HEADER_WITHIN, Table, split

LOOKED_AT = 300  # rows, from which a column's kind is told
MAX_COLUMNS = 1_024
_LONGEST_ROW = 20_000  # characters
_MODELS = 7  # rows, of which most must be alike
_NUMBER = re.compile(
    r"[-+]?(?:[0-9]{1,30}(?:[.,][0-9]{0,30})?|[.,][0-9]{1,30})(?:e[-+]?[0-9]{1,3})?"
)
_OFF_SCALE = re.compile(r"[-+]?(?:∞|âˆž|inf|infinity)")
_DECIMAL = str.maketrans(",", ".")


def number_in(cell: str) -> float | None:
    """A cell's number, with a decimal point or comma. One that is off the scale is infinite."""
    text = cell.strip().lower()
    if _NUMBER.fullmatch(text):
        return float(text.translate(_DECIMAL))
    if _OFF_SCALE.fullmatch(text):
        return -math.inf if text[0] == "-" else math.inf
    return None


@dataclass(frozen=True)
class Layout:
    source: Source
    delimiter: str
    above: list[list[str]]  # the cells of each line before the numbers
    first: Line
    width: int
    columns: dict[int, list[float]]  # those of numbers, each with its first ones
    beside: list[list[str]]  # the first rows whole, since some tools put their settings in them

    def table(self, titles: Sequence[str], skips: re.Pattern[str] | None = None) -> Table:
        header = Line(self.first.number - 1, "", True)
        padded = [*titles, *[""] * self.width][: self.width]
        named = [title or f"column {place + 1}" for place, title in enumerate(padded)]
        return Table(self.source, header, self.delimiter, named, skips)

    def rises(self, column: int) -> bool:
        """Whether a column could be the time: it never falls, and it is not a level."""
        values = self.columns[column]
        is_sorted = all(a <= b for a, b in pairwise(values))
        return is_sorted and len(set(values)) > min(len(values) // 20 + 2, len(values) - 1)


def find_layout(source: Source, skips: re.Pattern[str] | None = None) -> Layout | None:
    """None unless the file goes on as rows of two or more numbers. `skips` are lines to pass."""
    kept = (line for line in source.lines() if not (skips and skips.match(line.text)))
    lines = list(islice(kept, HEADER_WITHIN + LOOKED_AT))
    for delimiter in ";\t|, ":
        rows = [split(line.text[:_LONGEST_ROW], delimiter) for line in lines]
        shapes = [(_numeric(row), row) for row in rows[-_MODELS:]]
        usual, model = max(
            shapes, key=lambda s: sum(s[0] == t[0] for t in shapes), default=((), [])
        )
        if len(usual) < 2 or sum(usual == shape for shape, _ in shapes) < 3:
            continue
        if len(usual) > MAX_COLUMNS:
            raise source.error(f"a table may have at most {MAX_COLUMNS:,} columns")
        start = next(n for n, row in enumerate(rows) if {*usual} <= {*_numeric(row)})
        whole = [row for row in rows[start:][:LOOKED_AT] if len(row) > usual[-1]]
        found = {c: [n for row in whole if (n := number_in(row[c])) is not None] for c in usual}
        filled = (place for row in (model, rows[start]) for place, c in enumerate(row) if c.strip())
        width = max(filled) + 1
        return Layout(source, delimiter, rows[:start], lines[start], width, found, whole)
    return None


def _numeric(row: list[str]) -> tuple[int, ...]:
    return tuple(place for place, cell in enumerate(row) if number_in(cell) is not None)
