"""I2C waveforms, drawn bit by bit with any timing. Plain data: nothing here takes time."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from random import Random
from typing import Literal, NamedTuple, Self

from ledtwin.chip.description import Bus, Chip
from ledtwin.errors import InputError


@dataclass(frozen=True)
class Timing:
    """The controller's times. Data is set up for `low_ns - hold_ns`.

    With a `hold_ns` below 0, SDA moves that long before SCL falls, and SCL is high for longer.

    SCL  ‾‾\\______________/‾‾‾‾‾‾‾‾‾\\__
    SDA  =========X=====================
           | hold |
           |     low      |   high  |
    """

    low_ns: int
    high_ns: int
    hold_ns: int
    start_setup_ns: int
    start_hold_ns: int
    stop_setup_ns: int
    free_ns: int

    @classmethod
    def fastest(cls, bus: Bus, shortest: Literal["low", "high"], hold_ns: int = 0) -> Self:
        """The fastest clock, with one phase and every START and STOP time at its minimum."""
        period = max(-(-1_000_000 // bus.max_khz), bus.low_ns + bus.high_ns)
        low = bus.low_ns if shortest == "low" else period - bus.high_ns
        conditions = bus.start_setup_ns, bus.start_hold_ns, bus.stop_setup_ns, bus.free_ns
        return cls(low, period - low, hold_ns, *conditions)

    @classmethod
    def usual(cls, bus: Bus, random: Random, slower: float = 1.0) -> Self:
        """Random times a little inside every limit, stretched by the factor `slower`."""
        spare = max(1_000_000 // bus.max_khz - bus.low_ns - bus.high_ns, 0) // 2

        def above(minimum: int) -> int:
            return round((minimum + spare) * slower) + random.randint(3, 97)

        low = above(bus.low_ns)
        conditions = bus.start_setup_ns, bus.start_hold_ns, bus.stop_setup_ns, bus.free_ns
        hold = random.randint(low // 8, low // 2)
        return cls(low, above(bus.high_ns), hold, *map(above, conditions))


class Step(NamedTuple):
    """The controller's two outputs for a while. 1 releases a line, and None leaves SDA alone."""

    scl: int
    sda: int | None
    ns: int
    sample: Literal["", "ack", "data", "free"] = ""  # what SDA means at the step's end


@dataclass
class Reply:
    """What the controller saw: each acknowledge that it asked for, and each bit that it read."""

    acks: list[bool] = field(default_factory=list)
    bits: list[int] = field(default_factory=list)

    @property
    def acked(self) -> bool:
        return all(self.acks)

    @property
    def data(self) -> bytes:
        """The whole bytes that were read."""
        text = "".join(map(str, self.bits))
        return bytes(int(text[at : at + 8], 2) for at in range(0, len(text) - 7, 8))


class Wire:
    """A waveform under construction. Each clock begins with SCL falling, and ends with it high.

    A repeated START or a STOP needs SDA, so each is a segment of its own, which the driver plays
    again while its "free" sample finds the target holding the line. That recovers a held bus.
    """

    def __init__(self, timing: Timing) -> None:
        self.timing = timing
        self.segments: list[list[Step]] = [[]]

    @property
    def length_ns(self) -> int:
        """How long the waveform so far takes, if the target never holds the bus."""
        return sum(step.ns for segment in self.segments for step in segment)

    def drive(self, scl: int, sda: int | None, ns: int) -> Self:
        """Put any levels on the lines for this long."""
        if ns < 0:
            raise InputError(f"an I2C step cannot last {ns} ns")
        self.segments[-1].append(Step(scl, sda, ns))
        return self

    def start(self) -> Self:
        """START, on an idle bus."""
        return self.drive(1, 0, self.timing.start_hold_ns)

    def restart(self) -> Self:
        """Repeated START. It takes one rising SCL."""
        timing = self.timing
        hold = max(timing.start_hold_ns, timing.high_ns - timing.start_setup_ns)
        setup = Step(1, 1, timing.start_setup_ns, "free")
        self.segments += [[*self._low(1), setup, Step(1, 0, hold)], []]
        return self

    def stop(self) -> Self:
        """STOP, and the bus free time. It takes one rising SCL."""
        setup, free = Step(1, 0, self.timing.stop_setup_ns), Step(1, 1, self.timing.free_ns, "free")
        self.segments += [[*self._low(0), setup, free], []]
        return self

    def bits(self, levels: Iterable[int], sample: Literal["", "ack", "data"] = "") -> Self:
        """One clock for each level."""
        timing, segment = self.timing, self.segments[-1]
        for level in levels:
            segment += _clock(timing.hold_ns, timing.low_ns, timing.high_ns, level, sample)
        return self

    def write(self, *data: int) -> Self:
        """Send bytes, each with its acknowledge clock. A NACK does not stop the waveform."""
        for byte in data:
            self.bits(bits_of(byte)).bits([1], "ack")
        return self

    def address(self, address: int, read: bool = False) -> Self:
        return self.write(address << 1 | read)

    def read(self, count: int, ack_last: bool = False) -> Self:
        """Clock in bytes, acknowledging all but the last."""
        for left in reversed(range(count)):
            self.bits([1] * 8, "data").bits([0 if left or ack_last else 1])
        return self

    def _low(self, level: int) -> tuple[Step, ...]:
        return _clock(self.timing.hold_ns, self.timing.low_ns, self.timing.high_ns, level, "")[:-1]


@lru_cache(maxsize=64)
def _clock(
    hold_ns: int, low_ns: int, high_ns: int, level: int, sample: Literal["", "ack", "data"]
) -> tuple[Step, ...]:
    if abs(hold_ns) > low_ns:
        raise InputError(f"hold_ns must be from -low_ns to low_ns, not {hold_ns}")
    high = Step(1, level, high_ns, sample)
    if hold_ns < 0:
        return Step(1, level, -hold_ns), Step(0, level, low_ns), high
    return Step(0, None, hold_ns), Step(0, level, low_ns - hold_ns), high


def bits_of(byte: int) -> list[int]:
    """A byte's bits, in the order in which they are sent."""
    if not 0 <= byte <= 0xFF:
        raise InputError(f"{byte:#x} does not fit in a byte")
    return [byte >> bit & 1 for bit in reversed(range(8))]


def _order(chip: Chip) -> Literal["big", "little"]:
    return "big" if chip.assumed("word_order") == "high_first" else "little"


def word_bytes(chip: Chip, word: int) -> bytes:
    """A register's value as it goes over the bus."""
    size = chip.bus.register_bytes if chip.bus else 1
    if not 0 <= word < 1 << 8 * size:
        raise InputError(f"{word:#x} does not fit in a register of {8 * size} bits")
    return word.to_bytes(size, _order(chip))


def word_from(chip: Chip, data: Sequence[int]) -> int:
    return int.from_bytes(data, _order(chip))
