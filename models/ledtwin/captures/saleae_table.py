"""Logic 2's data table: a row for each START, address, data byte and STOP."""

import re
from collections.abc import Iterator, Sequence

from ledtwin.captures.events import BusEvent, Octet, Start, Stop
from ledtwin.captures.radix import MAX_SPELLINGS, byte_of, settle_radix
from ledtwin.captures.source import Line, quoted
from ledtwin.captures.table import BadCell, Clock, Table

_TYPES = ("start", "address", "data", "stop")
_DIGITS = (4, 18)  # characters of a value in hex, as one release or another writes it
# Spreadsheets write these in their own language.
_TRUE = ("true", "1", "yes", "ack", "wahr", "vrai", "verdadero", "vero", "waar")
_FALSE = ("false", "0", "no", "nak", "nack", "falsch", "faux", "falso", "onwaar")


def fits(keys: Sequence[str]) -> bool:
    return "type" in keys and bool({"address", "data", "starttime"}.intersection(keys))


class DataTable:
    format = "Saleae data table"

    def __init__(self, table: Table) -> None:
        self._table, self._source = table, table.source
        if lacking := [key for key in ("address", "read") if key not in table.keys]:
            raise self._source.error(
                f"has no column {lacking[0]!r}; export the table with all the analyser's columns"
            )
        self._time = table.column("starttime", "start", "time")
        self.timed = self._time is not None
        self._analyser = self._choose_analyser()
        cells: dict[str, int] = {}
        for line, row in self._rows():
            kind = row["type"].strip().lower()
            if kind in ("address", "data") and line.ended and len(cells) < MAX_SPELLINGS:
                cells.setdefault(row.get(kind, ""), line.number)
        cells.pop("", None)
        self._digits = {len(cell) for cell in cells if cell[:2].lower() in ("0x", "0b")}
        self._radix = settle_radix(self._source, cells)

    def _all_rows(self) -> Iterator[tuple[Line, dict[str, str]]]:
        keys = self._table.keys
        for line, cells in self._table.rows(least=keys.index("type") + 1):
            yield line, dict(zip(keys, cells, strict=True))

    def _choose_analyser(self) -> str:
        names: dict[str, str] = {}
        for line, row in self._all_rows():
            if row["type"].strip().lower() == "address" and len(names) < MAX_SPELLINGS:
                name = row.get("name", "").strip()
                if line.ended or not any(known.startswith(name) for known in names.values()):
                    names.setdefault(name.casefold(), name)
        return (
            self._source.choose_bus(list(names.values()), "I2C analyser").casefold()
            if names or self._source.options.bus
            else "i2c"
        )

    def _rows(self) -> Iterator[tuple[Line, dict[str, str]]]:
        """The I2C analyser's rows, picked by its name, or else by their type and `ack` cell."""
        for line, row in self._all_rows():
            if "name" in row:
                if (name := row["name"].strip().casefold()) == self._analyser:
                    yield line, row
                elif not line.ended and self._analyser.startswith(name):
                    self._source.damaged(line, "its analyser's name is not whole")
            elif (kind := row["type"].strip().lower()) in _TYPES and (
                kind != "data" or row.get("ack", "1") or row.get("error")
            ):
                yield line, row

    def events(self) -> Iterator[BusEvent]:
        clock = Clock("" if self._time is None else self._table.titles[self._time])
        after_start = False
        for line, row in self._rows():
            try:
                time_ns = 0 if self._time is None else clock.read(row[self._table.keys[self._time]])
                event = self._event(line, row, time_ns)
            except BadCell as problem:
                self._source.damaged(line, str(problem))
                continue
            is_address = row["type"].strip().lower() == "address"
            if is_address and not after_start:
                self._source.warn("an address has no start row before it, so one is supplied")
                yield Start(time_ns, line.number)
            elif after_start and isinstance(event, Octet) and not is_address:
                raise self._source.error("data follows a start, with no address", line.number)
            after_start = isinstance(event, Start)
            yield event

    def _event(self, line: Line, row: dict[str, str], time_ns: int) -> BusEvent:
        kind = row["type"].strip().lower()
        if kind not in _TYPES:
            raise BadCell(f"{quoted(row['type'])} is not start, address, data or stop")
        if kind in ("start", "stop"):
            return (Start if kind == "start" else Stop)(time_ns, line.number)
        cell = row.get(kind, "")
        at_the_end = not line.ended and line.text.endswith(cell)
        is_short = cell[:2].lower() in ("0x", "0b") and len(cell) not in (self._digits or _DIGITS)
        if at_the_end and (is_short or re.fullmatch(r"0[xX].?|[0-9]{1,2}", cell)):
            raise BadCell(f"{quoted(cell)} may be only the start of a number")
        value = byte_of(cell, self._radix)
        if kind == "address":
            if value > 0x7F:
                raise BadCell(f"{quoted(cell)} is not a 7-bit address")
            value = value << 1 | _truth(row["read"], "read")
        if "ack" not in row:
            self._source.warn("it has no ack column, so every byte is shown as acknowledged")
            return Octet(time_ns, value, True, line.number, seen=False)
        if not row["ack"].strip():
            return Octet(time_ns, value, None, line.number, clocks=8, whole=False)
        return Octet(time_ns, value, _truth(row["ack"], "ack"), line.number)


def _truth(cell: str, column: str) -> bool:
    text = cell.strip().lower()
    if text not in (*_TRUE, *_FALSE):
        raise BadCell(f"{column} is {quoted(cell)}, not true or false")
    return text in _TRUE
