"""What each of the i2c-tools puts on the bus, from its arguments and from what it printed."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from getopt import GetoptError, gnu_getopt
from itertools import islice

from ledtwin.captures.events import BusEvent, Octet, Start, Stop
from ledtwin.captures.source import quoted
from ledtwin.captures.terminal.arithmetic import UNKNOWN, c_number
from ledtwin.captures.terminal.words import Unreadable

MAX_MESSAGE_BYTES = 8_192  # Linux's own limit
BLOCK_BYTES = 32
Partial = tuple[int, int]  # a byte, and which of its bits are known


@dataclass
class Message:
    address: int | None
    reads: bool
    data: list[Partial]
    counted: bool = False  # a read whose first byte says how many follow
    kept: tuple[int, ...] = ()  # of each byte, the bits that are written back as they were read


@dataclass
class Exchange:
    """One transfer."""

    messages: list[Message]
    pec: bool = False
    prints: str = ""  # how its reads are shown: as "bytes", a "word", a "block" or a "readback"
    seen: bool = False  # the tool showed that it went through

    @property
    def unread(self) -> list[Message]:
        """The reads whose answers are not known."""
        return [m for m in self.messages if m.reads and m.data and not m.data[0][1]]

    def printed(self, data: Sequence[int]) -> str:
        """What the tool prints if its reads give these bytes."""
        if self.prints == "word":
            return f"0x{data[1]:02x}{data[0]:02x}\n"
        if self.prints != "bytes" or any(message.counted for message in self.messages):
            return UNKNOWN if self.prints else ""
        rest = (f"0x{byte:02x}" for byte in data)
        return "".join(" ".join(islice(rest, len(m.data))) + "\n" for m in self.unread)

    def events(self, time_ns: int, line: int) -> Iterator[BusEvent]:
        sent: list[Partial] = []
        for message in self.messages:
            yield Start(time_ns, line)
            known = 0x01 if message.address is None else 0xFF
            octets = [((message.address or 0) << 1 | message.reads, known), *message.data]
            sent += octets
            if self.pec and message is self.messages[-1]:
                octets.append(_pec(sent))
            for index, (value, known) in enumerate(octets):
                is_last_read = message.reads and 0 < index == len(octets) - 1
                kept = message.kept[index - 1] if 0 < index <= len(message.kept) else 0
                yield Octet(time_ns, value, not is_last_read, line, known, self.seen, kept=kept)
        yield Stop(time_ns, line)


@dataclass
class Call:
    """The bus, the address and the transfers of one i2c-tools command."""

    bus: str
    address: int
    exchanges: list[Exchange] = field(default_factory=list)
    mode: str = "b"  # i2cdump's
    span: range | None = None  # likewise


def _pec(sent: Sequence[Partial]) -> Partial:
    crc = 0
    for value, _ in sent:
        crc ^= value
        for _ in range(8):
            crc = (crc << 1 ^ (0x07 if crc & 0x80 else 0)) & 0xFF
    return (crc, 0xFF) if all(known == 0xFF for _, known in sent) else (0, 0)


def writing(address: int | None, *data: Partial) -> Message:
    return Message(address, False, list(data))


def reading(address: int | None, count: int) -> Message:
    return Message(address, True, [(0, 0)] * count)


def _number(text: str, what: str, most: int, least: int = 0) -> int:
    if UNKNOWN in text:
        name = text.partition(UNKNOWN)[2].replace(UNKNOWN, "")
        raise Unreadable(f"the {what} depends on {quoted(name) if name else 'a run of the script'}")
    if (number := c_number(text)) is None or not least <= number <= most:
        raise Unreadable(f"the {what} {quoted(text)} is not a number from {least:#x} to {most:#x}")
    return number


def _value(text: str, size: int) -> list[Partial]:
    """Bytes to write, the low one first. What an earlier read decides is unknown."""
    if UNKNOWN in text and f"{UNKNOWN}$" not in text:
        return [(0, 0)] * size
    number = _number(text, "value", (1 << 8 * size) - 1)
    return [(byte, 0xFF) for byte in number.to_bytes(size, "little")]


def _address(text: str, flags: dict[str, str]) -> int:
    address = _number(text, "7-bit address", 0x7F)
    if address not in range(0x08, 0x78) and "-a" not in flags:
        raise Unreadable(f"the address {address:#04x} is reserved, and needs -a")
    return address


def _mode(text: str, modes: str) -> tuple[str, bool]:
    if not re.fullmatch(f"[{modes}]p?", text) or text == "ip":
        raise Unreadable(f"{quoted(text)} is not one of the modes {', '.join(modes)}")
    return text[0], len(text) == 2


def understand(tool: str, arguments: Sequence[str]) -> Call | None:
    """None for a call that only prints help or a version."""
    letters = {"i2cset": "m:r", "i2cdump": "r:", "i2ctransfer": "b"}.get(tool, "")
    try:
        given, words = gnu_getopt([word.lower() for word in arguments], f"fyavh{letters}", ["help"])
    except GetoptError as error:
        raise Unreadable(f"{tool} has no option {quoted(error.opt)}, or it lacks a value") from None
    flags = dict(given)
    if not words and flags.keys() <= {"-v", "-h", "--help"}:
        return None
    if len(words) < 2 + (tool == "i2cset"):
        raise Unreadable(f"{tool} has too few arguments")
    bus = words[0].replace(UNKNOWN, "").removeprefix("/dev/").removeprefix("i2c-")
    if tool == "i2ctransfer":
        messages = list(_messages(words[1:], flags))
        return Call(bus, messages[0].address or 0, [Exchange(messages, prints="bytes")])
    call = Call(bus, _address(words[1], flags))
    {"i2cset": _set, "i2cget": _get, "i2cdump": _dump}[tool](call, words[2:], flags)
    return call


def _set(call: Call, words: list[str], flags: dict[str, str]) -> None:
    address, register, values = call.address, _number(words[0], "register", 0xFF), words[1:]
    mode, pec = "b" if values else "c", False
    if values and values[-1][:1].isalpha() and UNKNOWN not in values[-1]:
        mode, pec = _mode(values.pop(), "cbwis")
    most = {"c": 0, "b": 1, "w": 1}.get(mode, BLOCK_BYTES)
    if not min(most, 1) <= len(values) <= most:
        raise Unreadable(f"mode {mode} of i2cset does not take {len(values)} values")
    size = 2 if mode == "w" else 1
    data = [byte for value in values for byte in _value(value, size)]
    pointer = [(register, 0xFF)]
    before = [] if mode == "c" else [writing(address, *pointer)]
    kept: tuple[int, ...] = ()
    if "-m" in flags:
        if mode not in "bw":
            raise Unreadable("-m is read only with the modes b and w")
        mask = _number(flags["-m"], "mask", (1 << 8 * size) - 1, 1).to_bytes(size, "little")
        data = [(value & m, known & m) for (value, known), m in zip(data, mask, strict=True)]
        kept = (0, *(0xFF & ~m for m in mask))
        call.exchanges.append(Exchange([*before, reading(address, size)]))
    count = [(len(data), 0xFF)] if mode == "s" else []
    call.exchanges.append(
        Exchange([Message(address, False, [*pointer, *count, *data], kept=kept)], pec)
    )
    if "-r" in flags and mode in "cbw":
        call.exchanges.append(Exchange([*before, reading(address, size)], prints="readback"))


def _get(call: Call, words: list[str], flags: dict[str, str]) -> None:
    address = call.address
    mode, pec = _mode(words[1], "bwcsi") if len(words) > 1 else ("b", False)
    if len(words) > 2 + (mode == "i"):
        raise Unreadable("i2cget has too many arguments")
    count = {"w": 2, "i": BLOCK_BYTES}.get(mode, 1)
    count = _number(words[2], "length", BLOCK_BYTES, 1) if len(words) > 2 else count
    pointer = [writing(address, (_number(word, "register", 0xFF), 0xFF)) for word in words[:1]]
    if mode == "c":
        call.exchanges.append(Exchange([pointer.pop()], pec))
    prints = {"w": "word", "s": "block"}.get(mode, "bytes")
    read = Message(address, True, [(0, 0)] * count, counted=mode == "s")
    call.exchanges.append(Exchange([*pointer, read], pec, prints))


def _dump(call: Call, words: list[str], flags: dict[str, str]) -> None:
    call.mode, pec = _mode(words[0], "bwcis") if words else ("b", False)
    if pec or call.mode == "s" or len(words) > 1:
        raise Unreadable("i2cdump is read in the modes b, w, W, c and i, with no PEC and no bank")
    if "-r" in flags:
        first, _, last = flags["-r"].partition("-")
        least = _number(first, "first register", 0xFF)
        call.span = range(least, _number(last, "last register", 0xFF, least) + 1)


def _messages(words: list[str], flags: dict[str, str]) -> Iterator[Message]:
    address, rest = None, iter(words)
    for word in rest:
        if not (match := re.fullmatch(r"([rw])([^@]+)(?:@(.+))?", word)):
            raise Unreadable(f"{quoted(word)} is not a message, such as w2@0x38 or r1")
        counted = word.startswith("r?") and match[2] == "?"
        count = 1 if counted else _number(match[2], "length", MAX_MESSAGE_BYTES)
        if (address := _address(match[3], flags) if match[3] else address) is None:
            raise Unreadable(f"{quoted(word)} is the first message, so it needs an @address")
        message = reading(address, count) if match[1] == "r" else writing(address)
        message.counted = counted
        while len(message.data) < count:
            if not (text := next(rest, "")):
                raise Unreadable(f"{quoted(word)} lacks {count - len(message.data)} of its bytes")
            suffix = text[-1] if text[-1] in "=+-p" else ""
            message.data += _value(text.removesuffix(suffix), 1)
            while suffix and len(message.data) < count:
                value, known = message.data[-1]
                message.data.append((_filler(value, suffix), known))
        yield message


def _filler(byte: int, suffix: str) -> int:
    if suffix == "p":
        mixed = (byte ^ 27) + 13 & 0xFF
        return (mixed << 1 | mixed >> 7) & 0xFF
    return byte + {"=": 0, "+": 1, "-": -1}[suffix] & 0xFF
