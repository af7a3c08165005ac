"""What the steps have put on the design's inputs so far."""

from collections.abc import Awaitable, Iterable
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any, Generic, Protocol, TypeVar

from ledtwin.board import Board
from ledtwin.chip.description import Chip
from ledtwin.errors import InputError

T = TypeVar("T")


class Job(Awaitable[Any], Protocol):
    """Steps that run beside the sequence. Await it to wait for their end."""

    def cancel(self) -> object: ...


class BoardLoop(Protocol):
    """A board that is wired to the design."""

    @property
    def board(self) -> Board:
        """The board, advanced to now."""

    def levels_since(self, pin: str, time_ns: int) -> list[int]: ...


@dataclass
class PinState:
    """There is one for each bench, and all the sequences that run there share it."""

    dim_period_ns: int = 0  # 0 while DIM is held
    dim_high_ns: int = 0
    dim_began_ns: int = 0
    dim_jitter_ns: int = 0
    bus_grounded: bool = False
    accesses: int = 0  # how often a step has asked for the bus
    forced: set[str] = field(default_factory=set)  # the comparators that are high
    external_hz: float | None = None  # of the switching clock, if FREQ/SYNC sets it
    low_strings: int = 0  # a mask of the open strings
    high_strings: int = 0  # of the shorted ones
    grounded: int = 0  # of the unused ones
    low_pins: set[str] = field(default_factory=lambda: {"en_i", "vin_ok_i"})
    straps: dict[str, int] = field(default_factory=dict)  # as the last power-up found them
    powered_ns: int = 0  # when the chip was last powered up
    checked_ns: int = 0  # by when the check that ends the last start-up is over
    scramble: bool = False
    noise: bool = False
    disturber: Job | None = None  # makes the scrambling and the noise
    board: BoardLoop | None = None  # if so, it drives the supply, the straps and the comparators
    board_users: set[Any] = field(default_factory=set)  # the sequences that are running on it


class Delegated(Generic[T]):
    """An attribute that is really `holder.name`, where `holder` is a path of attributes."""

    def __init__(self, holder: str, name: str) -> None:
        self._holder, self._name = attrgetter(holder), name

    def __get__(self, instance: object, _owner: type | None = None) -> T:
        if instance is None:
            return self  # type: ignore[return-value]
        value: T = getattr(self._holder(instance), self._name)
        return value

    def __set__(self, instance: object, value: T) -> None:
        setattr(self._holder(instance), self._name, value)


def string_mask(chip: Chip, strings: Iterable[int]) -> int:
    """Strings, which count from 1, as the bits of a pin."""
    mask = 0
    for string in strings:
        if string not in chip.strings:
            raise InputError(f"{chip.name} has strings 1 to {chip.channels}, not {string!r}")
        mask |= 1 << string - 1
    return mask
