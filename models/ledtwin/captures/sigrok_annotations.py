"""What sigrok's I2C decoder prints, through sigrok-cli or PulseView's export of annotations."""

import re
from collections.abc import Iterator
from heapq import heappop, heappush
from typing import NamedTuple

from ledtwin.captures.events import BusEvent, Octet, Start, Stop
from ledtwin.captures.radix import settle_address_bits
from ledtwin.captures.source import MAX_TIME_NS, Line, Source, quoted
from ledtwin.captures.waves import UNTIMED_SAMPLE_NS
from ledtwin.units import US, S

MAX_DECODERS = 100
REORDERED = 256  # annotations; PulseView exports some before those that they follow
MARK = re.compile(
    r'(?:^|: )"*(?:address|data) (?:read|write): [0-9a-f]{2}\b|\d i\S{1,2}c: bits?: [01]', re.I
)
_TEXT = re.compile(r'"?(?:(\d{1,18})-\d{1,18}\s+)?(?:([^:"]{1,60}): (?:[^:"]{1,30}: )*?)??')
_DECODER = re.compile(r'"?(?:\d{1,18}-\d{1,18}\s+)?([^:"]{1,60}): ')
_JSON = re.compile(r'\{"ph": "b", "ts": ([^,]{1,30}), "pid": "([^"]{1,60})",.*"name": "(.*)"\}')
_SAID = re.compile(
    r'"*(?:(start repeat|start|stop|ack|nack)|(address|data) (read|write): ([0-9a-f]{2}))(?:".*|$)'
)
_WHOLE = re.compile(_TEXT.pattern + _SAID.pattern)
_NO_NEWS = re.compile(r'.*: "*(?:[01]|read|write)(?:".*|$)|.*: warnings?: ')


class _Note(NamedTuple):
    place: float  # a sample's number or a time in µs, or else 0
    line: int
    decoder: str
    kind: str  # start, start repeat, stop, ack, nack, address or data
    reads: bool
    value: int


class Annotations:
    format = "sigrok I2C annotations"

    def __init__(self, source: Source) -> None:
        self._source, self._decoder, self._in_us = source, "", False
        kinds: dict[str, set[str]] = {}
        uses: set[tuple[str, int, bool]] = set()
        placed = False
        for note in self._notes():
            if len(kinds) == MAX_DECODERS:
                raise source.error(f"it has {MAX_DECODERS} decoders or more", note.line)
            kinds.setdefault(note.decoder, set()).add(note.kind)
            placed |= bool(note.place)
            if note.kind == "address":
                uses.add((note.decoder, note.value, note.reads))
        names = [name for name, seen in kinds.items() if "address" in seen]
        if not names:
            raise source.error("it has no address annotation; decode with -A i2c=addr-data")
        self._decoder = source.choose_bus(names, "I2C decoder")
        self._kinds = kinds[self._decoder]
        self._bits = self._address_bits({use[1:] for use in uses if use[0] == self._decoder})
        hz = source.options.sample_rate
        self.timed = placed and bool(self._in_us or hz)
        self._tick_ns = US if self._in_us else S / hz if hz else UNTIMED_SAMPLE_NS
        if not placed:
            source.warn("it has no sample numbers, so times are unknown")
        elif not self.timed:
            source.warn("it has no sample rate, so times are unknown; --sample-rate gives them")

    def _address_bits(self, uses: set[tuple[int, bool]]) -> int:
        """The decoder shows 7 bits, or with address_format=unshifted the R/W bit too."""
        if any(address & 1 != reads for address, reads in uses):
            return self._source.options.address_bits or 7
        return settle_address_bits(self._source, uses, usual=7)

    def _notes(self) -> Iterator[_Note]:
        for line in self._source.lines():
            text = line.text[:300].lower().strip().rstrip(",;\t ")
            if traced := _JSON.match(text):
                place, decoder, said = traced[1], traced[2], _SAID.match(traced[3])
                parts, self._in_us = said.groups() if said else (), True
            elif whole := _WHOLE.match(text):
                place, decoder, *rest = whole.groups("")
                parts = tuple(rest)
            else:
                self._check_other(line, text)
                continue
            if parts and self._decoder in ("", decoder):
                at = float(place) if re.fullmatch(r"\d+(?:\.\d+)?", place or "") else 0
                kind, value = parts[0] or parts[1], int(parts[3] or "0", 16)
                yield _Note(at, line.number, decoder, kind, parts[2] == "read", value)

    def _check_other(self, line: Line, text: str) -> None:
        own = (match := _DECODER.match(text)) and match[1] == self._decoder
        if own and not _NO_NEWS.match(text):
            self._source.damaged(line, f"{quoted(line.text)} is not an annotation of I2C")

    def _in_order(self) -> Iterator[_Note]:
        waiting: list[_Note] = []
        for note in self._notes():
            heappush(waiting, note)
            if len(waiting) > REORDERED:
                yield heappop(waiting)
        yield from sorted(waiting)

    def events(self) -> Iterator[BusEvent]:
        self._warn_of_what_is_left_out()
        kinds, error = self._kinds, self._source.error
        hides_stops = not kinds & {"start", "stop"}
        byte: Octet | None = None  # it waits for its acknowledge
        last = _Note(0, 0, "", "stop", False, 0)
        address, count, time_ns = -1, 0, 0  # of the open message, if there is one
        for note in self._in_order():
            if note.place < last.place or note.place * self._tick_ns > MAX_TIME_NS:
                raise error("this sample number is out of its place", note.line)
            before_ns, time_ns = time_ns, round(note.place * self._tick_ns)
            if note.kind in ("ack", "nack"):
                if byte:
                    yield byte._replace(ack=note.kind == "ack")
                elif last.line:
                    raise error("this acknowledge follows no byte; show the data too", note.line)
            elif byte:
                yield self._unanswered(byte, last, note.kind == "data")
            byte = None
            if note.kind == "stop":
                yield Stop(time_ns, note.line)
                address = -1
            elif note.kind == "address":
                before, address = address, self._address_byte(note)
                if not last.kind.startswith("start"):
                    told = kinds & {"start", "stop"}
                    if before >= 0 and not (told or (count == 1 and address == before + 1 | 1)):
                        yield Stop(before_ns, last.line)
                    yield Start(time_ns, note.line)
                byte, count = Octet(time_ns, address, None, note.line), 0
            elif note.kind == "data":
                if last.kind.startswith("start") or (address >= 0 and address & 1 != note.reads):
                    raise error("the address of this byte is missing above it", note.line)
                byte, count = Octet(time_ns, note.value, None, note.line), count + 1
            elif note.kind.startswith("start"):
                if note.kind == "start" and address >= 0 and "stop" not in kinds:
                    hides_stops = True
                    yield Stop(before_ns, last.line)
                yield Start(time_ns, note.line)
            last = note if last.line or note.kind not in ("ack", "nack") else last
        if byte:
            cut = byte._replace(clocks=8, whole=False)
            yield cut if "ack" in kinds else self._unanswered(byte, last, goes_on=False)
        if address >= 0 and hides_stops:
            yield Stop(time_ns, last.line)

    def _unanswered(self, byte: Octet, note: _Note, goes_on: bool) -> Octet:
        """A byte with no acknowledge after it, since that kind of annotation was not chosen."""
        shown = self._kinds & {"ack", "nack"}
        if len(shown) == 2:
            raise self._source.error("this byte's acknowledge is missing", byte.line)
        if shown:
            return byte._replace(ack="nack" in shown)
        return byte._replace(ack=goes_on or note.kind != "data" or not note.reads, seen=False)

    def _address_byte(self, note: _Note) -> int:
        if note.value >> self._bits - 7 > 0x7F:
            raise self._source.error(f"0x{note.value:02X} is not a 7-bit address", note.line)
        return note.value >> self._bits - 7 << 1 | note.reads

    def _warn_of_what_is_left_out(self) -> None:
        if not self._kinds & {"start", "stop"}:
            self._source.warn(
                "it has no START or STOP; a read after a write of one byte is taken to follow a "
                "repeated START, and every other message to end in a STOP"
            )
        if not self._kinds & {"ack", "nack"}:
            self._source.warn("it has no ACK or NACK, so each is shown as the host would want it")
