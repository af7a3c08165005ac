"""A twin's log: its events, its warnings, and the assumptions that it has used."""

from collections import deque
from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass
from functools import partial

from ledtwin.chip import Chip
from ledtwin.errors import unknown
from ledtwin.twin.clock import Clock
from ledtwin.units import S, at

EVENT_LIMIT = 10_000

WARNINGS = (
    "not_ready",
    "reserved_code",
    "overridden",
    "lone_byte",
    "auto_increment",
    "no_register",
    "disable",
    "burn",
    "bus_rate",
    "dim_rate",
    "on_time",
    "regulation",
    "absolute_maximum",
    "input_current",
)


@dataclass(frozen=True, repr=False)
class Event:
    """A log entry. `kind` is pin, power, bus, light, board, fault, recovery, fuses or warning."""

    time_ns: int
    kind: str
    text: str

    @property
    def time_s(self) -> float:
        return self.time_ns / S

    def __str__(self) -> str:
        return f"{at(self.time_ns)}: {self.text}"

    def __repr__(self) -> str:
        return f"<{self}>"


class TwinWarning(Warning):
    """Something that would surprise a driver's author. `kind` is one of `WARNINGS`."""

    def __init__(self, kind: str, text: str, time_ns: int) -> None:
        super().__init__(kind, text, time_ns)
        self.kind, self.text, self.time_ns = kind, text, time_ns

    def __str__(self) -> str:
        return f"{at(self.time_ns)}: {self.text} [{self.kind}]"

    def __repr__(self) -> str:
        return f"<{self}>"


class Journal:
    def __init__(self, chip: Chip, clock: Clock, strict: bool, allow: Collection[str]) -> None:
        self._allowed = {allow} if isinstance(allow, str) else set(allow)
        for kind in self._allowed.difference(WARNINGS):
            raise unknown("warning to allow", str(kind), WARNINGS)
        self._chip, self._clock, self._strict = chip, clock, strict
        self.events: deque[Event] = deque(maxlen=EVENT_LIMIT)
        self.warnings: dict[tuple[str, Hashable], TwinWarning] = {}
        self._assumed: set[str] = set()
        self.assume = self._assumed.update  # takes names, whether or not the chip has them
        self.on_fault: list[Callable[[Event], object]] = []
        self._raising = False

    def note(self, kind: str, text: str) -> None:
        event = Event(self._clock.now_ns, kind, text)
        self.events.append(event)
        if kind == "fault":
            for callback in self.on_fault:
                self._clock.call_soon(partial(callback, event))

    def warn(self, kind: str, cause: Hashable, text: str, raises: bool = True) -> None:
        """Record a warning, once for each kind and cause. A strict twin raises it every time."""
        if kind in self._allowed:
            return
        warning = TwinWarning(kind, text, self._clock.now_ns)
        if self.warnings.setdefault((kind, cause), warning) is warning:
            self.note("warning", text)
        if (
            self._strict and raises and not self._raising
        ):  # one call raises once, however much is wrong
            self._raising = True
            self._clock.call_soon(partial(self._raise, warning))

    def _raise(self, warning: TwinWarning) -> None:
        self._raising = False
        raise warning

    @property
    def assumptions(self) -> set[str]:
        return self._assumed.intersection(self._chip.assumptions)
