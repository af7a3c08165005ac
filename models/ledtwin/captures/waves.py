"""What the waveform formats have in common: named channels, and rows of their levels."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import NamedTuple

from ledtwin.captures.source import Source
from ledtwin.units import S

UNKNOWN = -1
UNTIMED_SAMPLE_NS = 1_000  # stands in for the sample period where a file has none
Row = tuple[int, Sequence[int]]  # a time in ns, and the level of each channel asked for
_LEVELS = str.maketrans("zZhHlL", "111100")
_RANGE = re.compile(r" ?\[(-?\d{1,9}):(-?\d{1,9})\]$")


class Channel(NamedTuple):
    name: str
    net: int | str  # channels that are one wire have the same
    scope: tuple[str, ...] = ()
    width: int = 1
    indices: tuple[int, int] | None = None  # of a vector's highest bit and its lowest
    part: tuple[int | str, int] | None = (
        None  # a vector's net, and this bit's place from its lowest
    )

    @property
    def full_name(self) -> str:
        return ".".join((*self.scope, self.name))

    def bit(self, place: int) -> "Channel":
        """One bit of a vector, named as its declaration numbers it."""
        high, low = self.indices or (self.width - 1, 0)
        name = f"{self.name}[{low + place if high >= low else low - place}]"
        return Channel(name, f"{self.net} {place}", self.scope, part=(self.net, place))


def declared(text: str, net: int | str, scope: tuple[str, ...] = (), width: int = 0) -> Channel:
    """The channel for a name such as `port[7:0]`."""
    if not (match := _RANGE.search(text)):
        return Channel(text, net, scope, width or 1)
    high, low = int(match[1]), int(match[2])
    fits = width in (0, abs(high - low) + 1)
    name = text[: match.start()]
    return Channel(name, net, scope, width or abs(high - low) + 1, (high, low) if fits else None)


class Waves(ABC):
    format: str
    channels: list[Channel]
    timed = True
    tick_ns = Fraction(1)  # what one unit of the file's own time stands for
    step = Fraction(1)  # ticks from one sample to the next, where the file shows that
    slowest_hz = 1  # a slower SCL means that the times are wrong
    rate_given = False  # the times come from --sample-rate
    seams: Sequence[Channel] = ()  # where one of these rises or falls, the recording has a gap

    def count_samples(self, source: Source, why: str) -> None:
        """Take the times from the user's sample rate. Without one, there are none."""
        hz = source.options.sample_rate
        self.timed = self.rate_given = hz is not None
        self.tick_ns = (Fraction(S, hz) if hz else UNTIMED_SAMPLE_NS) / self.step
        if not hz:
            source.warn(f"{why}, so times are unknown; --sample-rate gives them")

    @contextmanager
    def every_tick_apart(self) -> Iterator[None]:
        """Stretches time for a while, so that no two ticks fall into one nanosecond."""
        stated, self.tick_ns = self.tick_ns, max(self.tick_ns, Fraction(1))
        try:
            yield
        finally:
            self.tick_ns = stated

    def take_pins(self, pins: Mapping[str, Channel]) -> None:  # noqa: B027
        """Told which channel is which pin, once that is settled."""

    @abstractmethod
    def rows(self, channels: Sequence[Channel]) -> Iterator[Row]:
        """A row for the first instant, for each at which a channel changes, and for the last."""

    def survey(self, channels: Sequence[Channel], limit: int) -> list[list[tuple[int, int]]]:
        """For each channel, the time and level of its first sample and first changes."""
        found: list[list[tuple[int, int]]] = [[] for _ in channels]
        open_ones = list(enumerate(found))
        for time_ns, levels in self.rows(channels) if channels else ():
            for index, changes in open_ones:
                level = levels[index]
                if level != UNKNOWN and (not changes or changes[-1][1] != level):
                    changes.append((time_ns, level))
                    if len(changes) == limit:
                        open_ones = [each for each in open_ones if each[0] != index]
            if not open_ones:
                break
        return found


def level_of(bits: str) -> int:
    """A simulator's value as a number. A released line is high."""
    bits = bits.translate(_LEVELS)
    return UNKNOWN if bits.strip("01") or not bits else int(bits, 2)


def bits_wanted(channels: Iterable[Channel]) -> dict[int | str, list[tuple[int | str, int]]]:
    """By a vector's net, the net and the place of each of its bits among these channels."""
    found: dict[int | str, list[tuple[int | str, int]]] = {}
    for channel in channels:
        if channel.part:
            found.setdefault(channel.part[0], []).append((channel.net, channel.part[1]))
    return found


def bit_of(bits: str, place: int) -> int:
    """One bit of a simulator's value. A short value is filled with 0, or with its own x or z."""
    return level_of(bits[-1 - place] if place < len(bits) else bits[:1].replace("1", "0"))


def rows_from(
    changes: Iterable[tuple[int, int | str | None, int]], channels: Sequence[Channel]
) -> Iterator[Row]:
    """Rows from (time, net, level), of which the last marks the end and need name no net."""
    places: dict[int | str | None, list[int]] = {}
    for index, channel in enumerate(channels):
        places.setdefault(channel.net, []).append(index)
    levels, now = [UNKNOWN] * len(channels), None
    for time_ns, net, level in changes:
        if time_ns != now:
            if now is not None:
                yield now, tuple(levels)
            now = time_ns
        for index in places.get(net, ()):
            levels[index] = level
    if now is not None:
        yield now, tuple(levels)
