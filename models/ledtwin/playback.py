"""The host's side of a capture, ready for a simulator. Plain data, so a run needs no file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple


class Move(NamedTuple):
    """One thing that the host does, at `time_ns` or as soon after as the one before allows.

    power    `value` is 1 for on, and `detail` the address strap
    start, stop
    write    `value` is the byte. Its bits in `detail` are as last read, as after `i2cset -m`
    read     `value` is 1 if the host acknowledges
    bits     `detail` clocks with the levels in `value`, the first one highest
    """

    time_ns: int
    kind: Literal["power", "start", "stop", "write", "read", "bits"]
    value: int = 0
    detail: int = 0


class Dim(NamedTuple):
    """DIM from this time on. With no period it rests: high if `high_ns`."""

    time_ns: int
    period_ns: int
    high_ns: int


@dataclass(frozen=True)
class Playback:
    name: str  # of the test that it becomes
    description: str
    moves: tuple[Move, ...]
    dims: tuple[Dim, ...]
    length_ns: int
    bit_ns: int = 0  # SCL's period; 0 if the file does not give it
    straps: Mapping[str, int] = field(default_factory=dict)  # by pin
    unused_strings: tuple[int, ...] = ()
