"""Turns the levels of SCL and SDA into STARTs, STOPs and bytes. It knows no chip."""

from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

_AGREES = 1 << 200  # in the place of a time: later than any


@dataclass(frozen=True)
class Start:
    time_ns: int


@dataclass(frozen=True)
class Stop:
    time_ns: int


class Bit(NamedTuple):
    time_ns: int  # SCL rose
    sda: int
    pulled: int  # the device being watched pulled SDA low


@dataclass(frozen=True)
class Byte:
    """Up to nine clocks. The clock that leads into a STOP or a repeated START is a byte of one."""

    bits: tuple[Bit, ...]
    time_ns: int  # the acknowledge clock fell, or the byte was cut off
    whole: bool  # the acknowledge clock fell

    @property
    def value(self) -> int:
        """The data bits; those that never came are 0."""
        return sum(bit.sda << 7 - index for index, bit in enumerate(self.bits[:8]))

    @property
    def acknowledged(self) -> bool | None:
        return not self.bits[8].sda if len(self.bits) > 8 else None


Symbol = Start | Stop | Byte


class Decoder:
    """Changes of one instant act together, and pulses of up to `spike_ns` are ignored.

    A move of SDA up to `lead_ns` before SCL falls is data, and neither a START nor a STOP.
    """

    def __init__(self, spike_ns: int = 0, lead_ns: int = 0) -> None:
        self._spike_ns, self._lead_ns = spike_ns, lead_ns
        self._levels: list[int] = []  # SCL and SDA, behind the filter
        self._differs_since = [_AGREES, _AGREES]
        self._pulled = 0
        self.bits: list[Bit] = []  # of the byte in progress
        self.clock_edges: deque[tuple[int, int]] = deque(maxlen=4)  # SCL's last times and levels

    def feed(self, time_ns: int, scl: int, sda: int, pulled: int = 0) -> list[Symbol]:
        """Take the levels from `time_ns` on. The first are levels, not edges."""
        if not self._levels:
            self._levels = [scl, sda]
            return []
        symbols = self.flush(time_ns)
        since = self._differs_since
        for line, level in ((0, scl), (1, sda)):
            if level == self._levels[line]:
                since[line] = _AGREES
            elif since[line] == _AGREES:
                held = line and scl and self._levels[0]  # SDA waits, in case SCL is about to fall
                since[line] = time_ns + self._lead_ns if held else time_ns
        if since[0] == time_ns:
            self._pulled = pulled
        return symbols

    def flush(self, time_ns: int) -> list[Symbol]:
        """The symbols that are certain if the lines have not moved before `time_ns`."""
        symbols: list[Symbol] = []
        since, before_ns = self._differs_since, time_ns - self._spike_ns
        while since[0] < before_ns or since[1] < before_ns:
            edge_ns = min(since)
            was_high = self._levels[0]
            clock_moved = since[0] == edge_ns
            for line in (0, 1):
                if since[line] == edge_ns:
                    since[line] = _AGREES
                    self._levels[line] ^= 1
            sda = self._levels[1]
            if clock_moved:
                self.clock_edges.append((edge_ns, self._levels[0]))
            if not clock_moved:
                if was_high:
                    moved_ns = edge_ns - self._lead_ns
                    symbols += self.cut(moved_ns)
                    symbols.append(Stop(moved_ns) if sda else Start(moved_ns))
            elif not was_high:
                self.bits.append(Bit(edge_ns, sda, self._pulled))
            elif len(self.bits) == 9:
                symbols.append(Byte(tuple(self.bits), edge_ns, whole=True))
                self.bits = []
        return symbols

    def cut(self, time_ns: int) -> list[Symbol]:
        """End the byte in progress, if there is one."""
        bits, self.bits = self.bits, []
        return [Byte(tuple(bits), time_ns, whole=False)] if bits else []


class Transcript:
    """Writes symbols one transfer a line, such as `S 38W A 00 A Sr 38R A 86 N P`."""

    def __init__(self) -> None:
        self._words: list[str] = []

    def add(self, symbol: Symbol) -> str | None:
        """Take a symbol, and return the line if it ends one."""
        words = self._words
        if isinstance(symbol, Start):
            words.append("Sr" if words else "S")
        elif not words:
            return None
        elif isinstance(symbol, Stop):
            words.append("P")
            return self.end()
        elif len(symbol.bits) >= 8:
            value = symbol.value
            is_address = next(word for word in reversed(words) if word[0] != "(") in ("S", "Sr")
            words.append(f"{value >> 1:02X}{'WR'[value & 1]}" if is_address else f"{value:02X}")
            if symbol.acknowledged is not None:
                words.append("A" if symbol.acknowledged else "N")
        return None

    def note(self, remark: str) -> bool:
        """Put a remark, in brackets, into the transfer in progress. False if there is none."""
        if self._words and self._words[-1] != remark:
            self._words.append(remark)
        return bool(self._words)

    @property
    def so_far(self) -> str:
        """The transfer in progress."""
        return " ".join(self._words)

    def end(self) -> str | None:
        """End the transfer in progress, and return it if there is one."""
        words, self._words = self._words, []
        return " ".join(words) or None
