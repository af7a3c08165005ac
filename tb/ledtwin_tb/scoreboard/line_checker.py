"""Checks what a design does to SCL and SDA as wires: it never drives one high, and lets SCL go."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ledtwin.chip.description import Bus
from ledtwin.units import NEVER, at, span
from ledtwin_tb.harness.layout import DRIVES, SCL_PULL, SCL_RELEASED

OPEN_DRAIN, STRETCH = "open_drain", "clock_stretch"


class BadTiming(NamedTuple):
    """A fault on the lines that needs no model to tell."""

    summary: str
    check: str = "sda_timing"
    detail: str = ""


Fault = tuple[int, BadTiming]


class LineChecker:
    def __init__(self, bus: Bus, begins_ns: int) -> None:
        """Nothing is judged before `begins_ns`, when the first power reset has taken effect."""
        self._bus, self._begins_ns = bus, begins_ns
        self._reported: dict[str, int | str] = {}  # the last value of each pin that was judged
        self._scl, self._fell_ns = 1, 0
        self._released_ns = NEVER  # since when the controller has left SCL alone
        self._held_ns = NEVER  # since when the design has held it low
        self._overdue_ns = NEVER
        self._data_ns = -NEVER  # the last move of SDA that the design made while it held SCL
        self.let_go_ns = -NEVER  # when its last hold ended

    @property
    def holding(self) -> bool:
        return self._held_ns != NEVER

    @property
    def is_stuck(self) -> bool:
        """Whether it still holds SCL after that has been reported."""
        return self.holding and self._overdue_ns == NEVER

    def data_moved(self, now: int) -> bool:
        """Note a move of the design's SDA. Returns whether a stretch excuses it if it is late."""
        if excused := bool(self._bus.stretch_ns) and (self.holding or self.let_go_ns == now):
            self._data_ns = now
        return excused

    def see(self, now: int, until: int, pins: Mapping[str, int | str]) -> Iterator[Fault]:
        """Take the levels that last from `now` to just before `until`."""
        if until <= self._begins_ns:
            return
        now = max(now, self._begins_ns)
        for pin in (*DRIVES.values(), SCL_PULL):
            if (value := pins.get(pin, 0)) != self._reported.get(pin, 0):
                self._reported[pin] = value
                yield from self._pull(now, value) if pin == SCL_PULL else _drive(now, pin, value)
        scl = int(pins.get("scl_i") != 0)
        if scl < self._scl:
            self._fell_ns = now
        self._scl = scl
        self._released_ns = min(self._released_ns, now) if pins.get(SCL_RELEASED) else NEVER
        if self._held_ns == now:
            yield from self._begin_hold(now)
        if self._overdue_ns < until:
            yield self._too_long()
            self._overdue_ns = NEVER

    def check_setup(self, now: int) -> Iterator[Fault]:
        """SCL has risen."""
        if 0 <= (setup_ns := now - self._data_ns) < self._bus.data_setup_ns:
            wanted = span(self._bus.data_setup_ns)
            text = f"the design let SCL rise {span(setup_ns)} after it moved SDA, expected {wanted}"
            yield _fault(now, STRETCH, text, "after a stretch, data needs its set-up time too")

    def _pull(self, now: int, value: int | str) -> Iterator[Fault]:
        if isinstance(value, str):
            yield _fault(now, STRETCH, f"the design's pull on SCL is {value.upper()}")
        if value == 1:
            self._held_ns = now
        elif self.holding:
            self._held_ns, self._overdue_ns, self.let_go_ns = NEVER, NEVER, now

    def _begin_hold(self, now: int) -> Iterator[Fault]:
        if now - self._released_ns > self._bus.max_spike_ns:
            why = "a target may only hold SCL low once the controller has pulled it low"
            yield _fault(now, STRETCH, "the design pulled SCL low while it was high", why)
        # No controller can tell a hold that ends within the shortest low time.
        self._overdue_ns = max(now + self._bus.stretch_ns, self._fell_ns + self._bus.low_ns)

    def _too_long(self) -> Fault:
        since = f"the design has held SCL low since {at(self._held_ns)}"
        if not self._bus.stretch_ns:
            why = "if it may stretch the clock, give stretch_us under [bus] in the chip file"
            return _fault(self._overdue_ns, STRETCH, f"{since}, expected no clock stretch", why)
        limit = f"a clock stretch of at most {span(self._bus.stretch_ns)} (stretch_us)"
        return _fault(self._overdue_ns, STRETCH, f"{since}, expected {limit}")


def _drive(now: int, pin: str, value: int | str) -> Iterator[Fault]:
    line = next(line for line, name in DRIVES.items() if name == pin).upper()
    if value == 1:
        why = "the bus is open-drain: a device pulls a line low, or releases it to 1'bz"
        yield _fault(now, OPEN_DRAIN, f"the design drives {line} high", why)


def _fault(time_ns: int, check: str, summary: str, detail: str = "") -> Fault:
    return time_ns, BadTiming(summary, check, detail)
