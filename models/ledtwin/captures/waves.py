"""What the waveform formats have in common: named channels, and rows of their levels."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

UNKNOWN = -1
UNTIMED_SAMPLE_NS = 1_000  # stands in for the sample period where a file has none
Row = tuple[int, Sequence[int]]  # a time in ns, and the level of each channel asked for
_LEVELS = str.maketrans("zZhHlL", "111100")


class Channel(NamedTuple):
    name: str
    net: int | str  # channels that are one wire have the same
    scope: tuple[str, ...] = ()
    width: int = 1

    @property
    def full_name(self) -> str:
        return ".".join((*self.scope, self.name))


class Waves(ABC):
    format: str
    channels: list[Channel]
    timed = True

    @abstractmethod
    def rows(self, channels: Sequence[Channel]) -> Iterator[Row]:
        """A row for the first instant, for each at which a channel changes, and for the last."""

    def survey(self, channels: Sequence[Channel], limit: int) -> list[list[tuple[int, int]]]:
        """For each channel, the time and level of its first sample and first changes."""
        found: list[list[tuple[int, int]]] = [[] for _ in channels]
        open_ones = list(enumerate(found))
        for time_ns, levels in self.rows(channels):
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
