"""Linux's `i2c` and `smbus` trace events, as ftrace, trace-cmd and perf print them.

A transfer is its requests, then its replies, then a result. Where an adapter has no SMBus of its
own, an SMBus transfer encloses the I2C transfer that carries it, and only that one counts.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ledtwin.captures.events import BusEvent, Event, Failure, Gap
from ledtwin.captures.source import Line, Source, quoted
from ledtwin.captures.terminal.tools import MAX_MESSAGE_BYTES, Exchange, Message, Partial
from ledtwin.units import US, S

MAX_OPEN = 1_000  # transfers under way at once, and messages in one of them
MARK = re.compile(r"\b(i2c|smbus)_(write|read|reply|result): +(?=i2c-\d|adapter_nr=)", re.I)
ANY_EVENT = re.compile(r"# tracer: \w|.{0,60}-\d+ +(?:\([ \d-]+\) )?\[\d+\] .{0,30}\d: +\w+:", re.I)
BINARY_MARK = b"\x17\x08Dtracing"
_TIME = re.compile(r"(?:(\d{1,9})[.,](\d{1,9})(?:\]|:| +\| .*)|(\d{1,15})us.?:)\s*(?:\w+:)?$")
_TASK = re.compile(r"-(\d+) +(?:\([ \d-]+\) )?\[\d+\]")
_LOST = re.compile(r"\s*cpu:\d+ \[(?:lost )?(?:\d+ )?events|#+ cpu \d+ buffer started")
_WRAPPED = re.compile(r"entries-in-buffer/entries-written: (\d+)/(?!\1\b)")
_DATA = r"(?: l=(?P<length>\d{1,5})(?: \[(?P<data>[^\]]*)\]+)?)?"
_TARGET = r"a=(?P<address>[0-3][0-9a-f]{2}) f=(?P<flags>[0-9a-f]{4})"
_FIELDS = {
    "i2c": re.compile(
        rf"i2c-(?P<bus>\d+) (?:#(?P<place>\d{{1,5}}) {_TARGET}{_DATA}"
        r"|n=(?P<count>\d{1,5}) ret=(?P<result>-?\d{1,6}))"
    ),
    "smbus": re.compile(
        rf"i2c-(?P<bus>\d+) {_TARGET} c=(?P<command>[0-9a-f]{{1,2}}) (?P<protocol>\w+)"
        rf"{_DATA}(?: (?:rd|wr) res=(?P<result>-?\d{{1,6}}))?"
    ),
}
_NEEDS = {"write": "data", "reply": "data", "result": "result", "read": "address"}
_BYTES = re.compile(r"(?:[0-9a-f]{2}(?:[-: ]|, |$))*")
_PEC, _TEN_BITS, _COUNTED, _IGNORES_NACK, _REVERSED = 0x4, 0x10, 0x400, 0x1000, 0x2000
_NO_START, _THEN_STOP = 0x4000, 0x8000
# The bytes that each SMBus protocol reads. A block's first byte in the trace is its length.
_READ_BYTES = {"quick": 0, "byte": 1, "byte_data": 1, "word_data": 2, "proc_call": 2}
_READ_BYTES |= {"block_data": 1, "block_proc_call": 1, "i2c_block_data": 1}


@dataclass
class _Transfer:
    bus: str
    time_ns: int
    line: int
    messages: list[Message] = field(default_factory=list)
    flags: list[int] = field(default_factory=list)
    pec: bool = False
    protocol: str = ""  # of SMBus
    carried: bool = False  # by an I2C transfer, which is in the trace too
    whole: bool = True  # False: the trace lacks one of its messages
    replied: bool = False
    end_ns: int = 0
    failed: bool | None = None  # None: the trace has no result


class KernelTrace:
    format = "Linux I2C trace"

    def __init__(self, source: Source) -> None:
        self._source, self.timed = source, True
        self._last_result = 0  # its line
        buses: dict[str, bool] = {}  # whether the chip's address is called on it
        own = source.addresses if source.options.address is None else [source.options.address]
        for each in self._transfers():
            if isinstance(each, _Transfer) and len(buses) < MAX_OPEN:
                is_own = any(message.address in own for message in each.messages)
                buses[each.bus] = buses.get(each.bus, False) or is_own
        if not buses:
            raise source.error("this trace has no I2C transfer; enable the i2c and smbus events")
        if not self.timed:
            source.warn("its clock does not count seconds, so times are unknown")
        self._bus, called = "", [bus for bus, is_own in buses.items() if is_own]
        if source.options.bus or len(called) > 1:
            names = list(buses) if source.options.bus else called
            self._bus = source.choose_bus(names, "bus", without="i2c-")
        elif len(buses) > 1:
            listed = ", ".join(map(quoted, list(buses)[:8]))
            source.warn(f"the buses {listed} are read as one; --bus chooses among them")

    def _transfers(self) -> Iterator[_Transfer | Gap]:
        opened: dict[tuple[str, str, str], _Transfer] = {}
        time_ns = 0
        for line in self._source.lines():
            text = line.text[:2_000].lower()
            if not (mark := MARK.search(text)):
                if _LOST.match(text):
                    self._source.warn("the kernel has lost events here", line.number)
                    opened.clear()
                    yield Gap(time_ns, line.number)
                elif _WRAPPED.search(text):
                    self._source.warn("the trace's beginning has been overwritten")
                continue
            if not (fields := self._fields(line, mark)):
                continue
            time_ns, task = self._time(text[: mark.start()]), _TASK.search(text)
            (system, kind), bus = mark.groups(), fields["bus"]
            key = system, bus, task[1] if task else ""
            if system == "i2c" and (outer := opened.get(("smbus", *key[1:]))):
                outer.carried = True
            if kind in ("write", "read") and key in opened and not int(fields.get("place") or 0):
                yield opened.pop(key)
            if kind == "result":
                self._last_result = max(self._last_result, line.number)
                if transfer := opened.pop(key, None):
                    yield _ended(transfer, fields, time_ns)
                continue
            if len(opened) == MAX_OPEN:
                raise self._source.error(f"over {MAX_OPEN:,} transfers have no result", line.number)
            transfer = opened.setdefault(key, _Transfer(bus, time_ns, line.number))
            (self._take_i2c if system == "i2c" else self._take_smbus)(transfer, kind, fields, line)
        yield from opened.values()

    def _fields(self, line: Line, mark: re.Match[str]) -> dict[str, str] | None:
        rest = " ".join(mark.string[mark.end() :].split()).rstrip('",;').removesuffix(" */")
        match = _FIELDS[mark[1]].fullmatch(rest)
        needs = "length" if mark.groups() == ("i2c", "read") else _NEEDS[mark[2]]
        if match and match[needs] is not None:
            fields = match.groupdict()
            if fields.get("protocol", "byte") in _READ_BYTES:
                return fields
        if rest.startswith("adapter_nr"):
            raise self._source.error("its fields are raw; report it without -R", line.number)
        self._source.damaged(line, f"{quoted(rest)} is not what {mark[1]}_{mark[2]} prints")
        return None

    def _time(self, before: str) -> int:
        if not (match := _TIME.search(before[-80:].rstrip())):
            self.timed = False
            return 0
        return int(match[3]) * US if match[3] else int(match[1]) * S + int(match[2].ljust(9, "0"))

    def _data(self, fields: dict[str, str], line: Line) -> list[Partial]:
        """The kernel prints 64 bytes at most, and an old trace-cmd none."""
        length, text = int(fields["length"] or 0), (fields["data"] or "").removeprefix("array[")
        shown = re.findall(r"\w\w", text) if _BYTES.fullmatch(text) else []
        if length > MAX_MESSAGE_BYTES:
            raise self._source.error(f"a message may have {MAX_MESSAGE_BYTES:,} bytes", line.number)
        if shown and len(shown) not in (length, min(length, 64)):
            raise self._source.error(f"it has {len(shown)} bytes, and l={length}", line.number)
        if fields["data"] is not None and len(shown) < length:
            self._source.warn("the trace does not give all the bytes of some messages")
        return [(int(byte, 16), 0xFF) for byte in shown] + [(0, 0)] * (length - len(shown))

    def _take_i2c(self, transfer: _Transfer, kind: str, fields: dict[str, str], line: Line) -> None:
        place, flags, messages = int(fields["place"]), int(fields["flags"], 16), transfer.messages
        if flags & _REVERSED or len(messages) == MAX_OPEN:
            what = "its R/W bit is reversed" if flags & _REVERSED else "it has too many messages"
            raise self._source.error(f"this transfer is not read: {what}", line.number)
        address, data = int(fields["address"], 16), self._data(fields, line)
        message = Message(address, kind != "write", data, counted=bool(flags & _COUNTED))
        transfer.replied |= kind == "reply"
        if kind == "reply" and place < len(messages):
            transfer.whole &= (messages[place].address, messages[place].reads) == (address, True)
            messages[place] = message
        else:
            transfer.whole &= place == len(messages)
            messages.append(message)
            transfer.flags.append(flags)

    def _take_smbus(
        self, transfer: _Transfer, kind: str, fields: dict[str, str], line: Line
    ) -> None:
        address, flags = int(fields["address"], 16), int(fields["flags"], 16)
        protocol, data = fields["protocol"], self._data(fields, line)
        data = data[1:] if protocol == "i2c_block_data" else data
        calls, counted = protocol.endswith("proc_call"), protocol.startswith("block")
        command = [] if protocol == "quick" else [(int(fields["command"], 16), 0xFF)]
        written = Message(address, False, command + (data if kind == "write" else []))
        read = Message(address, True, [(0, 0)] * _READ_BYTES[protocol], counted)
        if kind == "reply":
            read.data, transfer.replied = data, True
            transfer.whole &= not calls or bool(transfer.messages)
            written = transfer.messages[0] if calls and transfer.messages else written
        if kind == "write":
            transfer.messages = [written, read] if calls else [written]
        else:
            transfer.messages = [read] if protocol in ("quick", "byte") else [written, read]
        transfer.flags = [flags & _TEN_BITS] * len(transfer.messages)
        transfer.pec = bool(flags & _PEC) and protocol not in ("quick", "i2c_block_data")
        transfer.protocol = protocol

    def events(self) -> Iterator[Event]:
        now_ns = 0
        for each in self._transfers():
            if isinstance(each, Gap):
                yield each._replace(time_ns=now_ns)
            elif each.carried or self._bus not in ("", each.bus):
                continue
            elif not each.whole:
                self._source.warn(
                    "a part of this transfer is missing, so it is left out", each.line
                )
                yield Gap(now_ns, each.line)
            else:
                began = max(now_ns, each.time_ns)
                now_ns = max(began, each.end_ns)
                yield from self._events(each, began, now_ns)

    def _events(self, transfer: _Transfer, began: int, ended: int) -> Iterator[Event]:
        """The kernel times only a transfer's two ends, so its bytes are spread between them."""
        events = [e for part in _exchanges(transfer) for e in part.events(0, transfer.line)]
        step_ns = (ended - began) // len(events)
        timed: list[BusEvent] = [
            event._replace(time_ns=began + place * step_ns) for place, event in enumerate(events)
        ]
        if transfer.failed:
            checks_data = transfer.pec or any(message.counted for message in transfer.messages)
            yield Failure(began, tuple(timed), transfer.line, checks_data)
            return
        if transfer.failed is None and not transfer.replied:
            self._source.warn("some transfers have no result, and are shown as if they succeeded")
            if transfer.line > self._last_result > 0:  # more messages may have followed
                timed[-1] = Gap(ended, transfer.line)
        yield from timed


def _ended(transfer: _Transfer, fields: dict[str, str], time_ns: int) -> _Transfer:
    count = int(fields.get("count") or 0)
    transfer.whole &= bool(transfer.protocol) or count == len(transfer.messages)
    transfer.end_ns, transfer.failed = time_ns, int(fields["result"]) < count
    for message in transfer.messages if transfer.failed else ():
        if message.reads:  # old kernels trace a reply even then
            message.data = [(0, 0)] * len(message.data)
    return transfer


def _exchanges(transfer: _Transfer) -> Iterator[Exchange]:
    """The messages as they are on the wire, up to each STOP."""
    seen = transfer.failed is False or (transfer.failed is None and transfer.replied)
    seen &= not any(flags & _IGNORES_NACK for flags in transfer.flags)
    wire: list[Message] = []
    for message, flags in zip(transfer.messages, transfer.flags, strict=True):
        address = message.address or 0
        if flags & _NO_START and wire:
            wire[-1].data = wire[-1].data + message.data
        elif flags & _TEN_BITS or address > 0x7F:
            first, low = 0x78 | address >> 8, [(address & 0xFF, 0xFF)]
            wire.append(Message(first, False, low + ([] if message.reads else message.data)))
            wire += [Message(first, True, message.data)] if message.reads else []
        else:
            wire.append(message)
        if flags & _THEN_STOP:
            yield Exchange(wire, seen=seen)
            wire = []
    if wire:
        yield Exchange(wire, transfer.pec, seen=seen)
