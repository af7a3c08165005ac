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
        value = 0
        for _, sda, _ in (bits := self.bits[:8]):
            value = value << 1 | sda
        return value << 8 - len(bits)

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
        self._longest_ns = spike_ns + lead_ns  # for which an edge is in doubt
        self._scl = self._sda = -1  # behind the filter
        self._scl_since = self._sda_since = _AGREES  # when the line came to differ from that
        self._quiet = False  # both are known, and agree
        self._pulled = 0
        self.bits: list[Bit] = []  # of the byte in progress
        self.clock_edges: deque[tuple[int, int]] = deque(maxlen=4)  # SCL's last times and levels

    def feed(self, time_ns: int, scl: int, sda: int, pulled: int = 0) -> list[Symbol]:
        """Take the levels from `time_ns` on. The first are levels, not edges."""
        if self._scl < 0:
            self._scl, self._sda = scl, sda
        symbols = self.flush(time_ns)
        if scl == self._scl:
            self._scl_since = _AGREES
        elif self._scl_since == _AGREES:
            self._scl_since = time_ns
        if sda == self._sda:
            self._sda_since = _AGREES
        elif self._sda_since == _AGREES:
            held = scl and self._scl  # SDA waits, in case SCL is about to fall
            self._sda_since = time_ns + self._lead_ns if held else time_ns
        if self._scl_since == time_ns:
            self._pulled = pulled
        self._quiet = scl == self._scl and sda == self._sda
        return symbols

    def flush(self, time_ns: int) -> list[Symbol]:
        """The symbols that are certain if the lines have not moved before `time_ns`."""
        symbols: list[Symbol] = []
        before_ns = time_ns - self._spike_ns
        while self._scl_since < before_ns or self._sda_since < before_ns:
            edge_ns = min(self._scl_since, self._sda_since)
            if self._sda_since == edge_ns:
                self._sda_since, self._sda = _AGREES, self._sda ^ 1
            if self._scl_since == edge_ns:
                self._scl_since = _AGREES
                symbols += self._clock(edge_ns, self._pulled)
            elif self._scl:
                symbols += self._condition(edge_ns - self._lead_ns)
            self._quiet = self._scl_since == self._sda_since == _AGREES
        return symbols

    def hold(
        self, time_ns: int, until_ns: int, scl: int, sda: int, pulled: int = 0
    ) -> list[Symbol]:
        """Take levels that last to `until_ns`. It is `feed` and then `flush`, and mostly faster."""
        if not self._quiet or until_ns - time_ns <= self._longest_ns:
            return self.feed(time_ns, scl, sda, pulled) + self.flush(until_ns)
        was, self._sda = self._sda, sda
        if scl != self._scl:
            return self._clock(time_ns, pulled)
        return self._condition(time_ns) if scl and sda != was else []

    def _clock(self, time_ns: int, pulled: int) -> list[Symbol]:
        """SCL has moved."""
        self._scl = scl = self._scl ^ 1
        self.clock_edges.append((time_ns, scl))
        if scl:
            self.bits.append(tuple.__new__(Bit, (time_ns, self._sda, pulled)))  # as Bit() would
        elif len(self.bits) == 9:
            bits, self.bits = self.bits, []
            return [Byte(tuple(bits), time_ns, whole=True)]
        return []

    def _condition(self, time_ns: int) -> list[Symbol]:
        """SDA has moved while SCL is high."""
        return [*self.cut(time_ns), Stop(time_ns) if self._sda else Start(time_ns)]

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
