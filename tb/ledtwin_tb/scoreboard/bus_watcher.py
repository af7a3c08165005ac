"""Reads the bus pins ahead of the model: it frames bytes, and checks when SDA moves."""

from collections import deque
from dataclasses import replace
from typing import NamedTuple

from ledtwin.chip.description import Bus
from ledtwin.i2c import Bit, Byte, Decoder, Start, Symbol
from ledtwin.units import NEVER, at, span
from ledtwin_tb.coverage.lines import LineSampler
from ledtwin_tb.harness.layout import LINE_SIGNALS, SCL_RELEASED
from ledtwin_tb.scoreboard.line_checker import BadTiming, LineChecker

_LINES = frozenset({"scl_i", "sda_i", "sda_oe_o"})
PINS = frozenset({*_LINES, "en_i", "vin_ok_i", *LINE_SIGNALS})
UNKNOWN = 2  # as a bit's `pulled`: sda_oe_o was X


class Heard(NamedTuple):
    symbol: Symbol
    reset_at: int  # a power reset began during it, or just before it


class Unknown(NamedTuple):
    """sda_oe_o went to X, which is right only for the data of a field that has no value yet."""

    fault: BadTiming


class LatePull(NamedTuple):
    """The design began to pull SDA after power fell, within the time that it has to react."""

    time_ns: int
    fell_ns: int
    bits: tuple[Bit, ...]  # of the byte in progress


BusEvent = Heard | BadTiming | Unknown | LatePull


class _Move(NamedTuple):
    """A change of sda_oe_o."""

    time_ns: int
    pulled: int | str
    reset_at: int
    in_stretch: bool


class BusWatcher:
    def __init__(
        self,
        bus: Bus,
        reaction_ns: int,
        lines: LineSampler | None = None,
        remembers_start: bool = False,
    ) -> None:
        """With `remembers_start`, the first clock after power-up begins a byte."""
        self._remembers_start = remembers_start
        self._lines = lines
        self._bus, self._reaction_ns = bus, reaction_ns
        self._decoder = Decoder(bus.max_spike_ns, bus.sda_lead_ns)
        self._pins: dict[str, int | str] = {}
        self._instant = 0  # the changes of this time have not been decoded yet
        self._pulled: int | str = "unconnected"
        self._wires = LineChecker(bus, reaction_ns)
        self._scl = 1
        self._moves: deque[_Move] = deque()
        self._stretched: Byte | None = None  # a whole byte, which a stretch after it may prolong
        self._powered = False
        self._only_lines = False  # nothing but SCL, SDA and sda_oe_o needs following for now
        self._started_at = -NEVER
        self._reset_at = 0  # NEVER once a design must have followed it
        self.events: list[tuple[int, BusEvent]] = []

    def see(self, time_ns: int, pin: str, value: int | str) -> None:
        if time_ns > self._instant:
            self.advance(time_ns)
        self._pins[pin] = value
        if pin not in _LINES:
            self._only_lines = False
        if pin == "sda_oe_o" and isinstance(value, str) and time_ns > self._reaction_ns:
            fault = BadTiming(f"sda_oe_o is {value.upper()}, expected a driven value")
            self.events.append((time_ns, Unknown(fault) if value.upper() == "X" else fault))

    def advance(self, time_ns: int) -> None:
        """Decode and check up to `time_ns`. Every earlier change must have been given."""
        if time_ns <= self._instant:
            return
        now, pins = self._instant, self._pins
        self._instant = time_ns
        pulled = pins.get("sda_oe_o", self._pulled)
        scl = 0 if pins.get("scl_i") == 0 else 1
        sda = 0 if pins.get("sda_i") == 0 else 1
        on_bit = UNKNOWN if pulled in ("x", "X") else pulled == 1
        if self._only_lines:
            if symbols := self._decoder.hold(now, time_ns, scl, sda, on_bit):
                self._hear(symbols)
            if self._lines:
                self._lines.see(now, scl, sda, pulled == 1, self._powered)
            if pulled != self._pulled:
                self._pull(now, pulled)
        else:
            self._hear(self._decoder.feed(now, scl, sda, on_bit))
            self._follow_all(now, scl, sda, pulled)
        while self._moves and self._moves[0][0] + self._bus.max_spike_ns < time_ns:
            self._judge_move(*self._moves.popleft())

    def _follow_all(self, now: int, scl: int, sda: int, pulled: int | str) -> None:
        """Take an instant at which power, a reset or a stretch may matter."""
        time_ns, pins = self._instant, self._pins
        if has_wires := SCL_RELEASED in pins:
            self.events += self._wires.see(now, time_ns, pins)
        powered = pins.get("en_i") == 1 and pins.get("vin_ok_i") == 1
        if self._lines:
            self._lines.see(now, scl, sda, pulled == 1, powered)
        if self._powered and not powered:
            self._reset_at = min(self._reset_at, now)
        elif powered and not self._powered and self._remembers_start:
            self._reframe(now)
        self._powered = powered
        if pulled != self._pulled:
            self._pull(now, pulled)
        if has_wires and scl > self._scl:
            self.events += self._wires.check_setup(now)
        self._scl = scl
        if (followed := self._reset_at + self._reaction_ns) < time_ns:
            self._hear(self._decoder.flush(followed))
            if not powered:
                self._hear(self._decoder.cut(followed))
            if pulled != 0 and (not powered or not self._reset_at):
                self._fault(followed, f"is {str(pulled).upper()} in power reset, expected 0")
            self._reset_at = NEVER
        self._hear(self._decoder.flush(time_ns))
        if self._wires.is_stuck:  # the byte in progress may never end, and the model must go on
            self._end_stretch()
            self._hear(self._decoder.cut(time_ns))
        lasts = self._wires.holding and self._reset_at == NEVER
        if self._stretched and not lasts and time_ns > self._stretched.time_ns + self._bus.low_ns:
            self._end_stretch()
        self._only_lines = self._reset_at == NEVER and not (has_wires or self._bus.stretch_ns)

    def _pull(self, now: int, pulled: int | str) -> None:
        """sda_oe_o has changed."""
        self._pulled = pulled
        if self._reset_at == NEVER and pulled == 1 and not self._powered:
            self._fault(now, "went to 1 in power reset, expected 0")
        elif self._reset_at == NEVER or (self._reset_at and pulled == 1):
            self._moves.append(_Move(now, pulled, self._reset_at, self._wires.data_moved(now)))

    def _reframe(self, now: int) -> None:
        """Forget the clocks of the power reset, unless a design may still hear their START."""
        if self._reset_at == NEVER and now - self._started_at >= self._reaction_ns:
            self._hear(self._decoder.cut(now))

    def _hear(self, symbols: list[Symbol]) -> None:
        for symbol in symbols:
            self._end_stretch()
            may_stretch = self._bus.stretch_ns and self._reset_at == NEVER
            if may_stretch and isinstance(symbol, Byte) and symbol.whole:
                self._stretched = symbol
            else:
                self._publish(symbol)

    def _end_stretch(self) -> None:
        """A byte lasts until the design lets go of SCL, since it may still be acting on it."""
        if byte := self._stretched:
            self._stretched = None
            self._publish(replace(byte, time_ns=max(byte.time_ns, self._wires.let_go_ns)))

    def _publish(self, symbol: Symbol) -> None:
        time_ns = symbol.time_ns
        if isinstance(symbol, Start):
            self._started_at = time_ns
        if isinstance(symbol, Byte) and len(symbol.bits) >= 8:
            time_ns = symbol.bits[7].time_ns  # from then on it may take effect
        reset_at = self._reset_at or NEVER
        self.events.append((min(time_ns, reset_at), Heard(symbol, reset_at)))

    def _judge_move(self, time_ns: int, pulled: int | str, reset_at: int, in_stretch: bool) -> None:
        edge_ns, high = 0, 1
        for edge in self._decoder.clock_edges:
            if edge[0] <= time_ns:
                edge_ns, high = edge
        if high and not (in_stretch and edge_ns == time_ns):
            falling = "" if reset_at == NEVER else f", as power fell at {at(reset_at)}"
            self._fault(time_ns, f"went to {pulled} while SCL was high{falling}")
        elif time_ns - edge_ns > self._bus.max_data_hold_ns and not in_stretch:
            late = f"{span(time_ns - edge_ns)} after SCL fell at {at(edge_ns)}"
            limit = span(self._bus.max_data_hold_ns)
            self._fault(time_ns, f"went to {pulled}, {late}, expected within {limit}")
        elif reset_at != NEVER:
            bits = tuple(bit for bit in self._decoder.bits if bit.time_ns <= time_ns)
            self.events.append((reset_at, LatePull(time_ns, reset_at, bits)))

    def _fault(self, time_ns: int, summary: str) -> None:
        self.events.append((time_ns, BadTiming(f"sda_oe_o {summary}")))

    @property
    def undecided_from(self) -> int:
        """The time that the model may not pass until the byte in progress has ended."""
        bits = self._stretched.bits if self._stretched else self._decoder.bits
        return bits[7].time_ns if len(bits) >= 8 else NEVER

    def end(self, time_ns: int) -> None:
        self.advance(time_ns)
        self._end_stretch()
        self._hear(self._decoder.cut(time_ns))
