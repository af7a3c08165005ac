"""A design's own SCL and SDA, driven and read from Python."""

from dataclasses import dataclass
from typing import Any

from cocotb import start_soon
from cocotb.triggers import Event

from ledtwin.errors import InputError
from ledtwin_tb.simulator import now


@dataclass(frozen=True)
class I2cLines:
    """The signals of the bus. Give the two lines and one of these, or neither just to listen.

    `sda_pull`, and `scl_pull` if it stretches the clock, are the design's outputs that pull a line
    low. `scl` and `sda` are then its inputs, and get what all devices together leave on the line.

    `scl_out` and `sda_out` are the controller's, in a testbench that resolves the lines itself.
    1 releases a line.
    """

    scl: Any
    sda: Any
    sda_pull: Any = None
    scl_pull: Any = None
    pull_level: int = 1  # at which those two pull
    scl_out: Any = None
    sda_out: Any = None

    def __post_init__(self) -> None:
        outs = (self.scl_out is not None) + (self.sda_out is not None)
        if outs == 1 or (outs and self.sda_pull is not None):
            raise InputError("I2cLines takes either sda_pull, or both scl_out and sda_out")

    @property
    def driven(self) -> bool:
        return self.sda_pull is not None or self.sda_out is not None


class Line:
    """One open-drain line, with the controller's output on it."""

    def __init__(self, signal: Any, pull: Any, pull_level: int, out: Any, resolves: bool) -> None:
        self.signal = signal
        self.own = 1  # the controller's level
        self.rose_ns = 0
        self._was = "1"
        self.changed = Event()  # pulsed when the controller or the design may have moved it
        self._pull, self._pulling = pull, str(pull_level)
        self._out, self._resolves = out, resolves
        self.set(1)
        start_soon(self._watch())

    @property
    def level(self) -> str:
        """The character 0, 1 or X."""
        if not self._resolves:
            return {"0": "0", "L": "0", "1": "1", "H": "1"}.get(str(self.signal.value), "X")
        pull = None if self._pull is None else str(self._pull.value)
        if not self.own or pull == self._pulling:
            return "0"
        return "1" if pull in (None, "0", "1") else "X"

    def set(self, level: int) -> None:
        self.own = level
        if self._out is not None:
            self._out.value = level
        self._update()

    def _update(self) -> None:
        if self._resolves:  # an X is reported, and not passed on to upset the design
            self.signal.value = int(self.level != "0")
        if self._was != (level := self.level) == "1":
            self.rose_ns = now()
        self._was = level
        self.changed.set()
        self.changed.clear()

    async def _watch(self) -> None:
        source = self._pull if self._resolves else self.signal
        while source is not None:
            await source.value_change
            self._update()


def open_lines(lines: I2cLines) -> tuple[Line, Line]:
    """SCL and SDA, released."""
    resolves = lines.sda_pull is not None
    return (
        Line(lines.scl, lines.scl_pull, lines.pull_level, lines.scl_out, resolves),
        Line(lines.sda, lines.sda_pull, lines.pull_level, lines.sda_out, resolves),
    )
