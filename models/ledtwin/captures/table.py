"""CSV files as instruments write them, and as spreadsheets write them again."""

import csv
import math
import re
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime
from fractions import Fraction
from itertools import islice

from ledtwin.captures.source import MAX_TIME_NS, Line, Source, quoted
from ledtwin.units import S

HEADER_WITHIN = 200  # lines
_DELIMITERS = ",;\t|"
_UNIT = re.compile(r"[\[(]\s*(s|ms|us|µs|μs|ns)\s*[\])]", re.I)
_WITH_UNIT = re.compile(r"([-+\d.,e]{1,40}) ?([mµμun]?s)")
_NS_IN = {"s": S, "ms": 10**6, "us": 10**3, "µs": 10**3, "μs": 10**3, "ns": 1}
_NAMED_UNIT = re.compile(
    r"(?:[\[(/_,]\s*|\bin |^)(?:([mµμunpf]?)s(?:ecs?)?|(milli|micro|nano|pico|femto)?seconds?)\b",
    re.I,
)
_THOUSANDTHS = {"": 0, "m": 1, "milli": 1, "n": 3, "nano": 3, "p": 4, "pico": 4, "f": 5, "femto": 5}
_ISO = re.compile(r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d)(?:[.,](\d{1,30}))?\s?(Z|[+-][\d:]{2,5})?")


class BadCell(ValueError):
    """What is wrong with a row. Its reader adds the line."""


def key(title: str) -> str:
    """A column's title without its unit, case and punctuation."""
    return re.sub(r"[\W_]+", "", _UNIT.sub("", title).casefold())


def time_unit(title: str) -> Fraction | None:
    """In ns, the unit that a title such as `Time [ms]`, `t_us` or `microseconds` names."""
    if match := _NAMED_UNIT.search(title.replace("Â", "")):
        return Fraction(S, 1_000 ** _THOUSANDTHS.get((match[1] or match[2] or "").lower(), 2))
    return None


def split(text: str, delimiter: str) -> list[str]:
    if '"' in text:
        try:
            return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True, strict=True))
        except csv.Error:  # in the ASCII radix, a quotation mark stands alone
            pass
    return text.split(delimiter.strip(" ") or None)


class Table:
    def __init__(
        self,
        source: Source,
        header: Line,
        delimiter: str,
        titles: list[str],
        skips: re.Pattern[str] | None = None,
    ) -> None:
        """`skips` matches the lines among the rows that are not rows."""
        self.skips = skips
        self.source, self._header, self._delimiter = source, header, delimiter
        self.titles = [title.strip() for title in titles]
        while not self.titles[-1]:
            self.titles.pop()
        self.keys = [key(title) for title in self.titles]

    @classmethod
    def find(cls, source: Source, fits: Callable[[Sequence[str]], object]) -> "Table | None":
        """The table under the first line whose keys fit. Whatever is above it is a title."""
        for line in islice(source.lines(), HEADER_WITHIN):
            splits = [(d, split(line.text[:20_000], d)) for d in _DELIMITERS if d in line.text]
            for delimiter, titles in sorted(splits, key=lambda each: -len(each[1])):
                if fits([key(title) for title in titles]):
                    return cls(source, line, delimiter, titles)
        return None

    def column(self, *keys: str) -> int | None:
        return next((self.keys.index(each) for each in keys if each in self.keys), None)

    def rows(self, least: int | None = None) -> Iterator[tuple[Line, list[str]]]:
        """Each row with a cell for every title. It must have `least` of them, by default all."""
        width, delimiter = len(self.titles), self._delimiter
        for line in self.source.lines():
            if line.number <= self._header.number or line.text == self._header.text:
                continue
            if self.skips and self.skips.match(line.text):
                continue
            cells = split(line.text, delimiter)
            if not "".join(cells).strip():
                continue
            if len(cells) == width:
                yield line, cells
            elif len(cells) >= (least or width) and not "".join(cells[width:]).strip():
                yield line, (cells + [""] * width)[:width]
            else:
                self.source.stray(line, f"the header has {width} cells, and this row {len(cells)}")


class Clock:
    """Reads a column of times: numbers in its title's unit, or dates, counted from the first."""

    def __init__(self, title: str, unit_ns: float = 0) -> None:
        self._scale = unit_ns or float(time_unit(title) or S)
        self._origin: int | None = None
        self._last = -MAX_TIME_NS

    def read(self, cell: str) -> int:
        try:
            number = float(cell)
        except ValueError:
            time_ns = self._unusual(cell.strip())
        else:
            time_ns = self._scaled(number, cell)
        if time_ns < self._last:
            raise BadCell(f"the time {quoted(cell)} is before that of the row above")
        self._last = time_ns
        return time_ns

    def _scaled(self, number: float, cell: str) -> int:
        if not (math.isfinite(number) and abs(number) * self._scale < MAX_TIME_NS):
            raise BadCell(f"{quoted(cell)} is not a time")
        return round(number * self._scale)

    def _unusual(self, text: str) -> int:
        try:
            if match := _WITH_UNIT.fullmatch(text.lower()):
                number = float(match[1].replace(",", ".")) * _NS_IN[match[2]] / self._scale
                return self._scaled(number, text)
            if not (match := _ISO.fullmatch(text.upper())):
                return self._scaled(float(text.replace(",", ".")), text)
            moment = datetime.fromisoformat(match[1] + (match[3] or ""))
            seconds = round(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())
        except (ValueError, OverflowError):
            raise BadCell(f"{quoted(text)} is not a time") from None
        time_ns = seconds * S + int((match[2] or "").ljust(9, "0")[:9])
        if self._origin is None:
            self._origin = time_ns
        if time_ns - self._origin > MAX_TIME_NS:
            raise BadCell(f"{quoted(text)} is decades after the start")
        return time_ns - self._origin
