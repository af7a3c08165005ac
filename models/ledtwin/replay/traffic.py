"""The part of a capture that concerns one chip: its messages, its power, FF and DIM."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from statistics import median
from typing import NamedTuple

from ledtwin.board.parts import Parts
from ledtwin.captures import Capture, ReadOptions, open_capture
from ledtwin.captures.events import BusEvent, Event, Failure, Gap, Level, Octet, Start, Stop
from ledtwin.chip import Chip
from ledtwin.errors import InputError
from ledtwin.playback import Dim
from ledtwin.replay.steady_dim import SteadyDim

MAX_STEPS = 1_000_000
_PINS = {"en": "en_i", "vin_ok": "vin_ok_i", "dim": "dim_i", "ff": "ff_oe_o"}
_SUPPLIES = ("en", "vin_ok")


class Power(NamedTuple):
    """The chip's power and address: as the capture begins, or after a change."""

    time_ns: int
    on: bool
    address: int  # at which the chip answers from then on


Step = BusEvent | Failure | Power | Level  # a Level is FF's


@dataclass(frozen=True)
class Traffic:
    capture: Capture
    parts: Parts | None  # a register device has no board
    steps: list[Step]  # a START comes only with an address that may be the chip's
    dims: list[Dim]
    end_ns: int
    addresses: list[int]  # the chip's; more than one only if its strap was captured
    messages: Counter[int]  # of every device, by address

    @property
    def shows_power(self) -> bool:
        return "en" in self.capture.channels

    @property
    def own_messages(self) -> int:
        return sum(self.messages[address] for address in self.addresses)

    @cached_property
    def bit_ns(self) -> int:
        """SCL's usual period, or 0 if it is unknown. A byte's nine clocks span 8.5 of them."""
        lengths = [step.length_ns for step in self.steps if isinstance(step, Octet) and step.whole]
        return round(median(lengths) / 8.5) if lengths and self.capture.timed else 0

    @property
    def shows_all(self) -> bool:
        """Whether it has DIM, and the chip's power-up."""
        powers = [step for step in self.steps if isinstance(step, Power)]
        return bool(self.dims) and len(powers) > 1

    def require(self, chip: Chip, simulates: bool) -> None:
        """Raises InputError if nothing in the file is for this chip."""
        pins = {"ff", "dim"} if simulates else {"ff"}
        has_pins = pins & self.capture.channels.keys() and not (chip.bus and self.messages)
        if self.own_messages or has_pins:
            return
        why = f"it has no message for {', '.join(f'0x{a:02X}' for a in self.addresses)}"
        if not chip.bus:
            why = (
                "that has no I2C; a DIM channel can be replayed on a design, with --dim and --stub"
            )
        elif self.messages:
            others = [f"0x{address:02X}" for address, _ in self.messages.most_common(9)]
            why += f", only for {', '.join(others[:8])}{', ...' if len(others) > 8 else ''}"
            why += "; if one of those is the chip, give --address"
        raise self.capture.source.error(f"nothing in it is for the {chip.name}: {why}")


def read_traffic(
    path: Path, chip: Chip, options: ReadOptions | None = None, board: Mapping[str, object] = {}
) -> Traffic:
    """The chip is at `options.address`, or where its board or the capture puts it."""
    if chip.is_device and board:
        raise InputError(f"--board: the {chip.name} is a register device, and has no board")
    options, parts = options or ReadOptions(), None if chip.is_device else Parts(chip, board)
    choices = chip.bus.addresses if chip.bus else ()
    strapped = choices[parts.straps.get("addr_strap_i", 0) if parts else 0] if choices else 0
    if any(part in board for part in ("adr_kohm", "a0", "a1")):
        if options.address not in (None, strapped):
            problem = f"the board's parts put the chip at 0x{strapped:02X}"
            raise InputError(f"{problem}, not at 0x{options.address:02X}")
        options = replace(options, address=strapped)
    wanted = [pin for pin, port in _PINS.items() if chip.has(port)]
    wanted += ["address_strap"] if len(choices) > 1 and options.address is None else []
    capture = open_capture(path, options, chip, wanted, has_twin=True)
    source = capture.source
    if pin := next((p for p in capture.channels if p in _PINS and p not in wanted), None):
        raise source.error(f"--{pin}: the {chip.name} has no {pin.upper()} pin")
    if "ff" in capture.channels and not capture.timed:
        source.warn("without times, FF is not compared")
    if options.address is not None:
        if choices and options.address not in choices:
            source.warn(
                f"no {chip.name} is strapped to 0x{options.address:02X}; it is taken as one"
            )
        choices, strapped = ((options.address,) if choices else ()), options.address

    return sort_traffic(capture, chip, parts, choices, strapped)


def sort_traffic(
    capture: Capture, chip: Chip, parts: Parts | None, choices: tuple[int, ...], strapped: int
) -> Traffic:
    """The traffic of a chip at one of `choices`, which is `strapped` unless the capture objects."""
    source, sorter = capture.source, _Sorter(capture, choices)
    steps = []
    for step in sorter.sort(capture.events()):
        steps.append(step)
        if isinstance(step, Failure) and writes_data(step, chip):
            source.warn("this write failed, so no twin gets it; it may have landed", step.line)
        if len(steps) + len(sorter.dim.stretches) > MAX_STEPS:
            raise source.error(f"a replay takes at most {MAX_STEPS:,} bytes and pin changes")
    if "address_strap" not in capture.channels and choices:
        address = _address(capture, sorter, strapped, choices)
        steps = [s._replace(address=address) if isinstance(s, Power) else s for s in steps]
    powers = [step for step in steps if isinstance(step, Power)]
    addresses = sorted({step.address for step in powers if step.on} or {powers[0].address})
    dims, end_ns = sorter.dim.stretches, sorter.now
    return Traffic(
        capture, parts, steps, dims, end_ns, addresses if choices else [], sorter.messages
    )


def writes_data(failure: Failure, chip: Chip) -> bool:
    """Whether a failed transfer has a write of more than a register's address."""
    header, message = 1 + (chip.bus.pointer_bytes if chip.bus else 1), list[int]()
    for event in failure.attempt:
        if not isinstance(event, Octet):
            message.clear()
            continue
        message.append(event.value)
        if len(message) > header and not message[0] & 1:
            return True
    return False


def _address(capture: Capture, sorter: "_Sorter", usual: int, choices: Collection[int]) -> int:
    found = [address for address in choices if address in sorter.answered]
    found = found or [address for address in choices if sorter.messages[address]][:1]
    listed = " and ".join(f"0x{address:02X}" for address in found)
    if usual not in found and len(found) > 1:
        raise capture.source.error(f"devices answer at {listed}; choose one with --address")
    address = usual if usual in found or not found else found[0]
    if found not in ([], [usual]):
        taken = f"the chip is taken to be at 0x{address:02X}"
        capture.source.warn(f"there is traffic for {listed}; {taken}, and --address changes that")
    return address


class _Sorter:
    def __init__(self, capture: Capture, choices: tuple[int, ...]) -> None:
        self._capture, self._choices = capture, choices
        self.dim = SteadyDim()
        self.messages: Counter[int] = Counter()
        self.answered: set[int] = set()
        self.now = 0
        self._levels: dict[str, int] = {}
        self._moved_ns: int | None = None  # the levels of this instant have not been taken yet
        self._on: bool | None = None
        self._ff: int | None = None
        self._start: Start | None = None  # it waits for its address
        self._keeps = self._open = False  # this message; and this transfer has a message kept

    def sort(self, events: Iterable[Event]) -> Iterator[Step]:
        for event in events:
            if not isinstance(event, Level) or event.time_ns != self._moved_ns:
                yield from self._instant()
            if self._on is None and not isinstance(event, Level):
                self._moved_ns = event.time_ns
                yield from self._instant()
            self.now = event.time_ns if self._on is None else max(self.now, event.time_ns)
            if isinstance(event, Level):
                self._level(event)
            elif isinstance(event, Failure):
                if attempt := tuple(s for e in event.attempt for s in self._bus(e, failed=True)):
                    yield event._replace(attempt=attempt)
            else:
                yield from self._bus(event)
        if self._on is None and self._moved_ns is None:
            self._moved_ns = self.now
        yield from self._instant()
        self.dim.end(self.now)
        if self._open:
            self._capture.source.warn("the capture is cut off inside the chip's last transfer")

    def _level(self, event: Level) -> None:
        if event.pin == "dim":
            self.dim.see(event.time_ns, event.value)
        self._moved_ns = event.time_ns
        self._levels[event.pin] = event.value

    def _instant(self) -> Iterator[Step]:
        time_ns, self._moved_ns = self._moved_ns, None
        if time_ns is not None:
            on = all(self._levels.get(pin, 1) for pin in _SUPPLIES)
            if on != self._on:
                self._on, choices = on, self._choices or (0,)
                strap = min(self._levels.get("address_strap", 0), len(choices) - 1)
                yield Power(time_ns, on, choices[strap])
            if (ff := self._levels.get("ff")) is not None and ff != self._ff:
                self._ff = ff
                yield Level(time_ns, "ff", ff)

    def _bus(self, event: BusEvent, failed: bool = False) -> Iterator[BusEvent]:
        start, self._start = self._start, None
        if isinstance(event, Start):
            self._start, self._keeps = event, False
        elif isinstance(event, Stop):
            if self._open or isinstance(event, Gap):
                yield event
            self._keeps = self._open = False
        elif start and event.clocks >= 8:
            self.messages[event.value >> 1] += 1
            if event.ack and not failed:
                self.answered.add(event.value >> 1)
            if event.value >> 1 in self._choices:
                self._keeps = self._open = True
                yield from (start, event)
        elif self._keeps and isinstance(event, Octet):
            yield event
