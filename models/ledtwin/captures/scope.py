"""An oscilloscope's CSV, in any maker's layout, and any other table of samples."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction

from ledtwin.captures.columns import CellReader
from ledtwin.captures.layout import Layout, number_in
from ledtwin.captures.source import quoted
from ledtwin.captures.table import BadCell, key, time_unit
from ledtwin.captures.volts import VoltWaves
from ledtwin.captures.waves import Channel
from ledtwin.units import S

_VOLTS = re.compile(r"(?:^|[(\[]|\bin |(?<=\d))(m?)v(?:olts?)?(?: dc)?[)\]]?$", re.I)
_UNIT_ROW = re.compile(r"sequence|[(\[]?(?:[mµμunp]?s|sec(?:ond)?s?)[)\]]?", re.I)
_TIME_TITLE = re.compile(r"(?:time|zeit|temps|tiempo|tempo|second)|(?:x|t|xaxis|ins)$")
_POD = re.compile(r"D(\d{1,2})-D(\d{1,2})", re.I)  # digital channels as one number
_ASSIGNED = re.compile(r"\s*(\w{1,20}) ?= ?(\S{1,40})\s*")
_STEPS = ("increment", "tinc", "xinc", "sampleinterval", "timeinterval")
_STARTS = ("start", "t0", "xorg")


def is_plain(layout: Layout) -> bool:
    """Whether it is one row of titles, above nothing but times and logic levels."""
    header = _header(layout)
    return (
        not _analog(layout, header) and not any(header[1]) and not any(map(_POD.match, header[0]))
    )


def _header(layout: Layout) -> tuple[list[str], list[str]]:
    """The title and the unit of each column."""
    first, blank = min(layout.columns), [""] * layout.width
    rows = [[cell.strip() for cell in [*row, *blank]][: layout.width] for row in layout.above]
    # Keysight's first rows may have a time and no samples.
    rows = [blank, blank, *(row for row in rows if number_in(row[first]) is None and any(row))]
    has_units = _UNIT_ROW.fullmatch(rows[-1][first])
    titles, units = (rows[-2], rows[-1]) if has_units else (rows[-1], blank)
    if not all(titles[column] for column in layout.columns if column != first):
        titles = blank
    elif has_units and not re.fullmatch(r"source|", key(titles[first])):
        is_title = _TIME_TITLE.match(key(titles[first]))
        titles = titles if is_title else blank
    labels = next((row for row in rows if key(row[0]) == "label"), blank)
    named = [label or title for label, title in zip(labels, titles, strict=True)]
    return [titles[0], *named[1:]], units


def _analog(layout: Layout, header: tuple[list[str], list[str]]) -> dict[int, float]:
    """The analog columns, each with its unit in volts."""
    found = {}
    for column, values in layout.columns.items():
        title, unit = header[0][column], header[1][column]
        volts = _VOLTS.search(unit) or _VOLTS.search(title)
        is_level = values[0] in (0, 1) and sum(value not in (0, 1) for value in values) < 3
        if volts or not (is_level or _POD.match(title) or _is_time(layout, header, column)):
            found[column] = 1e-3 if volts and volts[1] else 1.0
    return found


def _is_time(layout: Layout, header: tuple[list[str], list[str]], column: int) -> bool:
    title, unit = header[0][column], header[1][column]
    if _VOLTS.search(unit) or _VOLTS.search(title):
        return False
    return bool(_TIME_TITLE.match(key(title)) or _UNIT_ROW.fullmatch(unit)) or layout.rises(column)


def _seconds(text: str) -> float | None:
    digits = text.rstrip("mµμunpsS")
    number, unit = number_in(digits), time_unit(text[len(digits) :] or "s")
    return float(number * unit / S) if number is not None and unit else None


def _setting(layout: Layout, names: Sequence[str]) -> float | None:
    """A number that stands after its name and `=`, below it, or beside it."""
    for row, below in zip(layout.above, [*layout.above[1:], []], strict=False):
        for place, cell in enumerate(row):
            if (match := _ASSIGNED.fullmatch(cell)) and key(match[1]) in names:
                return _seconds(match[2])
            if key(cell) in names:
                near = below[place : place + 1] if place else row[1:2]
                return _seconds("".join(near).strip().split(" ")[0].rpartition(":")[2])
    return None


class ScopeWaves(VoltWaves):
    format = "oscilloscope CSV"

    def __init__(self, layout: Layout) -> None:
        header = titles, units = _header(layout)
        times = [column for column in layout.columns if _is_time(layout, header, column)]
        timed = [c for c in times if time_unit(f"{titles[c]} ({units[c]})")]
        timed += [c for c in times if _TIME_TITLE.match(key(titles[c]))]
        dated = [0] if 0 not in layout.columns and key(titles[0]) == "time" else []
        time = next(iter([*timed, *dated, *times]), None)
        super().__init__(layout.table(titles), time, _analog(layout, header))
        if not self._analog:
            self.format = "table of samples"
        columns = [column for column in layout.columns if column not in times]
        self.channels = [_channel(titles[c], c, place) for place, c in enumerate(columns)]
        values = [] if time is None else layout.columns.get(time, [])
        title = "" if time is None else f"{titles[time]} ({units[time].strip('()[]')})"
        step_s = _setting(layout, _STEPS)
        if step_s and 0 < step_s < 1e3 and not time_unit(title) and all(v % 1 == 0 for v in values):
            self.tick_ns = Fraction(step_s * S)
            self.origin_ns = round(min(max(_setting(layout, _STARTS) or 0, -1e6), 1e6) * S)
        else:
            self.take_unit(title, values)
        self._repeats, self._span = 0, (0.0, 0.0, 0)
        self.measure(self._noting_times())
        first, last, count = self._span
        if time is not None and self._repeats and self._analog and last > first:
            self.source.warn("its times are rounded, so the rows are taken to be evenly spaced")
            self.origin_ns += round(first * self.tick_ns)
            self.tick_ns *= Fraction(last - first) / (count - 1)
            self._time, self.step = None, Fraction(1)

    def _noting_times(self) -> Iterator[list[str]]:
        """Every row, while it is noted whether the time ever stands still."""
        time, first, last, count = self._time or 0, "", "", 0
        for line, cells in self.table.rows():
            if line.ended:
                self._repeats += cells[time] == last
                first, last, count = first or cells[time], cells[time], count + 1
                yield cells
        ends = [number_in(first) or 0.0, number_in(last) or 0.0]
        self._span = (ends[0], ends[1], count) if max(map(abs, ends)) < 1e15 else (0, 0, 0)

    def cell_reader(self, channel: Channel) -> CellReader:
        if channel.part is None:
            return super().cell_reader(channel)
        bit = channel.part[1]

        def read(cell: str) -> int:
            if (number := number_in(cell)) is None or not 0 <= number < 2**32 or number % 1:
                raise BadCell(f"{channel.name} is in {quoted(cell)}, which is not a whole number")
            return int(number) >> bit & 1

        return read


def _channel(title: str, column: int, place: int) -> Channel:
    if (pod := _POD.fullmatch(title)) and 0 < (width := abs(int(pod[2]) - int(pod[1])) + 1) <= 32:
        low = min(int(pod[1]), int(pod[2]))
        return Channel(title, column, width=width, indices=(low + width - 1, low))
    name = _VOLTS.sub("", title).strip()
    return Channel(name or f"CH{place + 1}", column)
