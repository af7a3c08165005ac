"""The exports of Saleae's I2C analyser. They list bytes, and leave out START and STOP."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ledtwin.captures.events import BusEvent, Octet, Start, Stop
from ledtwin.captures.radix import MAX_SPELLINGS, byte_of, settle_address_bits, settle_radix
from ledtwin.captures.source import Line, quoted
from ledtwin.captures.table import BadCell, Clock, Table
from ledtwin.units import MS

_ACKS = {"ack": True, "nak": False, "nack": False, "missing ack/nak": None}
_SETUP = re.compile(r"setup (write|read) to \[(.+)\]", re.I)
_COLUMNS = {"address": "Address", "data": "Data", "readwrite": "Read/Write"}
_RESULT = "decodedprotocolresult"
_SLOWEST_BYTE_NS = 1 * MS
_NEW_MESSAGE = 1.6  # byte times; an address between two bytes makes it at least 2


def fits(keys: Sequence[str]) -> bool:
    return len({*_COLUMNS, "packetid"}.intersection(keys)) >= 3 or _RESULT in keys


class _Entry(NamedTuple):
    """A row. In Logic 1's listing, a row has either data or the address that begins a message."""

    line: Line
    time_ns: int
    packet: str
    address: str
    reads: bool
    data: str
    ack: bool | None


class AnalyserExport:
    format = "Saleae I2C analyser export"

    def __init__(self, table: Table) -> None:
        self._table, self._source = table, table.source
        self._is_listing = _RESULT in table.keys
        self._time = table.column("time", "times")
        self.timed = self._time is not None
        if not self._is_listing and table.column("acknak", "acknack") is None:
            raise self._source.error("has no ACK/NAK column")
        for key, title in _COLUMNS.items():
            if not self._is_listing and key not in table.keys:
                raise self._source.error(f"has no {title} column")
        self._analyser = self._choose_analyser() if self._is_listing else ""
        cells: dict[str, int] = {}
        uses: dict[tuple[str, bool], Line] = {}
        packets: set[str] = set()
        for entry in self._entries():
            if len(cells) < MAX_SPELLINGS:
                cells.setdefault(entry.address, entry.line.number)
                cells.setdefault(entry.data, entry.line.number)
                uses.setdefault((entry.address, entry.reads), entry.line)
            if entry.packet and len(packets) < 2:
                packets.add(entry.packet)
        cells.pop("", None)
        self._radix = settle_radix(self._source, cells)
        addresses = {
            (self._byte(cell, line), reads) for (cell, reads), line in uses.items() if cell
        }
        self._address_bits = settle_address_bits(self._source, addresses)
        self._numbered = len(packets) > 1
        gaps = (b.time_ns - a.time_ns for a, b in pairwise(e for e in self._entries() if e.data))
        self._byte_ns = min(_SLOWEST_BYTE_NS, min(gaps, default=0))

    def _choose_analyser(self) -> str:
        name, result = self._table.column("analyzername"), self._table.keys.index(_RESULT)
        names: dict[str, None] = {}
        for _, cells in self._table.rows():
            if name is not None and _SETUP.search(cells[result][:200]) and len(names) < 100:
                names[cells[name].strip().casefold()] = None
        return self._source.choose_bus(list(names), "I2C analyser")

    def _entries(self) -> Iterator[_Entry]:
        table, time = self._table, self._time
        clock = Clock("" if time is None else table.titles[time])
        for line, cells in table.rows():
            row = dict(zip(table.keys, cells, strict=True))
            if row.get("analyzername", self._analyser).strip().casefold() != self._analyser:
                continue
            try:
                time_ns = 0 if time is None else clock.read(cells[time])
                yield (_listed if self._is_listing else _tabled)(line, time_ns, row)
            except BadCell as problem:
                self._source.damaged(line, str(problem))

    def _byte(self, cell: str, line: Line) -> int:
        try:
            return byte_of(cell, self._radix)
        except BadCell as problem:
            raise self._source.error(str(problem), line.number) from None

    def _address_byte(self, entry: _Entry) -> int:
        address = self._byte(entry.address, entry.line) >> self._address_bits - 7
        if address > 0x7F:
            problem = f"{quoted(entry.address)} does not fit --address-bits 7"
            raise self._source.error(problem, entry.line.number)
        return address << 1 | entry.reads

    def _begins_message(self, last: _Entry, entry: _Entry) -> bool:
        if self._is_listing:
            return bool(entry.address)
        same_target = (last.address, last.reads) == (entry.address, entry.reads)
        if not (same_target and entry.data and last.data and last.ack):
            return True
        if self._numbered and (last.packet or entry.packet):
            return last.packet != entry.packet
        self._source.warn("Packet ID does not tell messages apart, so the pauses between bytes do")
        return entry.time_ns - last.time_ns > _NEW_MESSAGE * self._byte_ns

    def events(self) -> Iterator[BusEvent]:
        last: _Entry | None = None
        address = count = 0
        for entry in self._entries():
            time_ns, number = entry.time_ns, entry.line.number
            if last is None and not entry.address:
                continue
            if last is None or self._begins_message(last, entry):
                before, address = address, self._address_byte(entry)
                points = last is not None and last.ack and count == 1 and address == before + 1
                if last and not (points and entry.reads):
                    yield Stop(last.time_ns, last.line.number)
                yield Start(time_ns, number)
                yield _octet(entry._replace(ack=True) if entry.data else entry, address)
                count = 0
            if entry.data:
                yield _octet(entry, self._byte(entry.data, entry.line))
                count += 1
            last = entry
        if last:
            self._source.warn(
                "this export has no START or STOP; a read after a write of one byte is taken "
                "to follow a repeated START, and every other message to end in a STOP"
            )
            if last.ack is not None:
                yield Stop(last.time_ns, last.line.number)


def _octet(entry: _Entry, value: int) -> Octet:
    whole = entry.ack is not None
    return Octet(entry.time_ns, value, entry.ack, entry.line.number, clocks=8 + whole, whole=whole)


def _ack(cell: str) -> bool | None:
    if cell.strip().lower() not in _ACKS:
        raise BadCell(f"{quoted(cell)} is not ACK or NAK")
    return _ACKS[cell.strip().lower()]


def _tabled(line: Line, time_ns: int, row: dict[str, str]) -> _Entry:
    direction = row["readwrite"].strip().lower()
    if direction not in ("read", "write"):
        raise BadCell(f"{quoted(row['readwrite'])} is not Read or Write")
    ack = _ack(row.get("acknak", row.get("acknack", "")))
    packet, address, data = (row.get(key, "").strip() for key in ("packetid", "address", "data"))
    if not address or (ack and not data):
        raise BadCell(f"its {'Data' if address else 'Address'} is empty")
    return _Entry(line, time_ns, packet, address, direction == "read", data, ack)


def _listed(line: Line, time_ns: int, row: dict[str, str]) -> _Entry:
    what, _, ack = (part.strip() for part in row[_RESULT].rpartition("+"))
    if not what:
        raise BadCell(f"{quoted(row[_RESULT])} is not a byte and its acknowledge")
    if setup := _SETUP.fullmatch(what):
        return _Entry(line, time_ns, "", setup[2], setup[1].lower() == "read", "", _ack(ack))
    return _Entry(line, time_ns, "", "", False, what, _ack(ack))
