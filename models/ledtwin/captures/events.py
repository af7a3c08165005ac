"""What every format is read into: a stream of bus events and pin levels, in time order."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

PART_EVENTS = 4096  # a longer transfer is handed over in parts, which keeps memory flat


class Start(NamedTuple):
    time_ns: int
    line: int = 0


class Stop(NamedTuple):
    time_ns: int
    line: int = 0


class Gap(Stop):
    """The recording is interrupted here. It ends a transfer, and any traffic may be missing."""


class Octet(NamedTuple):
    """A byte and its acknowledge, or as much of them as came."""

    time_ns: int
    value: int
    ack: bool | None
    line: int = 0
    known: int = 0xFF  # the bits of `value` that the file gives
    seen: bool = True  # False: `ack` is only what the host hoped for
    clocks: int = 9
    whole: bool = True  # the acknowledge clock fell
    length_ns: int = 0
    kept: int = 0  # the bits that the host writes back as it last read them, as `i2cset -m` does


class Failure(NamedTuple):
    """A transfer that a tool reported as failed, without saying at which byte."""

    time_ns: int
    attempt: tuple[Start | Stop | Octet, ...]
    line: int = 0
    checks_data: bool = False  # it has a PEC or a count, so the data alone can have failed it


class Level(NamedTuple):
    """A pin's first level, or a new one. `pin` is en, vin_ok, address_strap, dim or ff."""

    time_ns: int
    pin: str
    value: int


BusEvent = Start | Stop | Octet
Event = BusEvent | Failure | Level


class Transfer(NamedTuple):
    """From a START to its STOP, or to the end of the file."""

    events: Sequence[BusEvent]
    text: str  # such as `S 38W A 00 A Sr 38R A 86 N P`
    failed: bool = False
    continues: bool = False  # the next one is more of the same transfer


def transfers(events: Iterable[Event]) -> Iterator[Transfer]:
    """Group events into transfers. What comes outside of any is left out."""
    held: list[BusEvent] = []
    words: list[str] = []
    inside = at_address = False
    for event in events:
        if isinstance(event, Octet):
            if not inside:
                continue
            if event.clocks >= 8:
                words.append(_byte(event, at_address))
                at_address = False
        elif isinstance(event, Start):
            words.append("Sr" if inside else "S")
            inside = at_address = True
        elif isinstance(event, Gap):
            if inside:
                yield Transfer(held, " ".join(words))
            held, words, inside = [], [], False
            continue
        elif isinstance(event, Stop) and inside:
            yield Transfer([*held, event], " ".join([*words, "P"]))
            held, words, inside = [], [], False
            continue
        else:
            if isinstance(event, Failure):
                yield from (part._replace(failed=True) for part in transfers(event.attempt))
            continue
        held.append(event)
        if len(words) > 1 and len(held) > PART_EVENTS and not is_scrap(event):
            yield Transfer(held[:-1], " ".join(words[:-1]), continues=True)
            held, words = held[-1:], words[-1:]
    if held:
        yield Transfer(held, " ".join(words))


def is_scrap(event: Event) -> bool:
    """Whether this is a byte that was cut off before its eighth bit."""
    return isinstance(event, Octet) and event.clocks < 8


def _byte(octet: Octet, is_address: bool) -> str:
    digits = f"{octet.value >> is_address:02X}" if octet.known == 0xFF else "??"
    if is_address:
        digits += "WR"[octet.value & 1]
    return digits if octet.ack is None else f"{digits} {'A' if octet.ack else 'N'}"
