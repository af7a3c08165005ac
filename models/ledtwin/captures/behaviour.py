"""Finds the pairs of channels that behave like an I2C bus."""

from collections.abc import Iterator, Sequence
from heapq import merge
from typing import NamedTuple

from ledtwin.captures.waves import Channel, Waves
from ledtwin.i2c import Byte, Decoder, Start, Symbol

SURVEYED_EDGES = 3_000  # of each channel
_FEWEST_CLOCK_EDGES = 18
_HOPELESS = 25  # malformed messages more than good ones
_CLEARLY_BETTER = 4
Changes = list[tuple[int, int]]


class Bus(NamedTuple):
    scl: Channel
    sda: Channel
    data: tuple[int, ...]  # the bytes of its well-formed messages


def find_buses(waves: Waves, clocks: Sequence[Channel], datas: Sequence[Channel]) -> list[Bus]:
    """The different buses among these candidates, the busiest first."""
    channels = list(dict.fromkeys([*clocks, *datas]))
    changes = dict(zip(channels, waves.survey(channels, SURVEYED_EDGES), strict=True))
    tried = [
        Bus(scl, sda, _well_formed(changes[scl], changes[sda]))
        for scl in clocks
        for sda in datas
        if scl.net != sda.net and len(changes[scl]) > _FEWEST_CLOCK_EDGES and len(changes[sda]) > 2
    ]
    buses: list[Bus] = []
    for bus in sorted(tried, key=lambda bus: -len(bus.data)):
        if bus.data and not any(_shadows(better, bus) for better in buses):
            buses.append(bus)
    return buses


def _shadows(better: Bus, bus: Bus) -> bool:
    """Whether `bus` is a second probe on the same wires, or a chance fit to one of them."""
    shares_a_line = {better.scl, better.sda} & {bus.scl, bus.sda}
    far_better = len(better.data) >= _CLEARLY_BETTER * len(bus.data)
    return better.data == bus.data or bool(shares_a_line and far_better)


def _symbols(scl: Changes, sda: Changes) -> Iterator[Symbol]:
    known_until = min(
        (changes[-1][0] for changes in (scl, sda) if len(changes) == SURVEYED_EDGES), default=None
    )
    decoder, levels = Decoder(), [scl[0][1], sda[0][1]]
    time_ns = max(scl[0][0], sda[0][0])
    decoder.feed(time_ns, *levels)
    edges = merge(((t, 0, v) for t, v in scl[1:]), ((t, 1, v) for t, v in sda[1:]))
    for time_ns, line, level in edges:
        if known_until is not None and time_ns > known_until:
            break
        levels[line] = level
        yield from decoder.feed(time_ns, *levels)
    yield from decoder.flush(time_ns + 1)


def _is_addressed(message: Sequence[Byte]) -> bool:
    """False for a string of equal bits, as which a slow signal that frames some clocks reads."""
    if message[0].value:
        return message[0].value != 0xFF
    # A general call is refused, or goes on with a byte that is never 0.
    second = message[1] if len(message) > 1 else None
    return bool(second and second.whole and second.value) or message[0].acknowledged is False


def _well_formed(scl: Changes, sda: Changes) -> tuple[int, ...]:
    """The bytes of the messages that are whole bytes long; none, if most messages are not."""
    data: list[int] = []
    message: list[Byte] | None = None
    good = bad = 0
    for symbol in _symbols(scl, sda):
        if isinstance(symbol, Byte):
            if message is not None:
                message.append(symbol)
            elif good or bad:
                bad += symbol.whole  # clocks on an idle bus
            continue
        if message is not None:
            ends_well = len(message) > 1 and len(message[-1].bits) == 1
            if ends_well and _is_addressed(message[:-1]):
                good += 1
                data += [byte.value for byte in message[:-1]]
            else:
                bad += 1
        if bad - good > _HOPELESS:
            return ()
        message = [] if isinstance(symbol, Start) else None
    unended = message and not bad and _is_addressed(message)
    if message and unended and all(byte.acknowledged for byte in message[:-1] or message):
        good += 1
        data += [byte.value for byte in message]
    return tuple(data) if good > bad else ()
