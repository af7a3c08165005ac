"""The chip as the program's devices see it: a bus, three pins and a clock. Here it is the twin."""

from collections import deque
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from ledtwin import Twin
from ledtwin.chip import Chip
from ledtwin.twin.smbus import Message
from ledtwin.units import NEVER, US, S
from ledtwin_flow.exec.scenario import Happening

ACCESS_NS = 20 * US  # of a GPIO or a PWM; so a pulse has a width, and a loop that polls gets on
_STRIDE_EVENTS = 2_000


class Gone(Exception):
    """The chip answers no more. The text says why, unless the design's result will."""


class _Stop(Exception):
    """Ends a run of the twin's clock."""


def ready_ns(chip: Chip) -> int:
    """How long after EN's rise any right chip has started, and answers."""
    timers = [chip.timers[name].latest for name in ("ready", "start_up") if name in chip.timers]
    return max(timers, default=0) + 3 * chip.tolerances.reaction_ns


class Rig:
    """A twin with a scenario. It is a member of the twin's clock, so each event is on time."""

    def __init__(self, twin: Twin) -> None:
        self.twin = twin
        self.began_ns = 0  # the program's time 0
        self.edges: deque[tuple[int, bool]] = deque()  # of FF, with its new level
        self.ff_high = True
        self.signals: deque[int] = deque()  # those of the scenario that are due
        self.coming: deque[Happening] = deque()  # in the twin's time
        self.last_event_ns = 0
        self._signal_times: deque[int] = deque()
        self._nacks = self._nack_after_bytes = 0
        self._stops_at_edge, self._events_left = False, 0
        twin.clock.join(self)

    @property
    def now_ns(self) -> int:
        return self.twin.clock.now_ns

    def begin(self, scenario: Iterable[Happening], enabled: bool) -> None:
        """Bring the chip to where the program finds it, and start the scenario."""
        if enabled:
            self.set_enable(True)
            self.run_to(self.now_ns + self._ready_ns())
        self.began_ns = self.now_ns
        self.coming.extend(replace(each, time_ns=self.now_ns + each.time_ns) for each in scenario)
        self._signal_times.extend(each.time_ns for each in self.coming if each.action == "signal")
        self.last_event_ns = self.coming[-1].time_ns if self.coming else 0
        self.advance(self.now_ns)

    @property
    def next_signal_ns(self) -> int | None:
        return self._signal_times[0] if self._signal_times else None

    def run_to(self, time_ns: int) -> None:
        self.twin.clock.run_to(time_ns)

    def run_toward(self, time_ns: int, or_edge: bool) -> None:
        """Stops short at an edge of FF if asked to, and after some work, to hear an interrupt."""
        self._stops_at_edge, self._events_left = or_edge, _STRIDE_EVENTS
        with suppress(_Stop):
            self.twin.clock.run_to(time_ns)
        self._stops_at_edge, self._events_left = False, 0

    def check(self) -> None:
        """Raises Gone if the chip has stopped. The twin never does."""

    def access(self) -> None:
        self.run_to(self.now_ns + ACCESS_NS)

    def set_enable(self, high: bool) -> None:
        (self.twin.enable if high else self.twin.disable)()
        self._look_at_ff()

    def set_dim(self, period_ns: int, high_ns: int) -> None:
        """With no period DIM rests: high if `high_ns`."""
        if period_ns:
            self.twin.dim(S / period_ns, high_ns / period_ns)
        else:
            self.twin.dim(duty=high_ns)

    def transfer(self, messages: Sequence[Message]) -> None:
        """Fills the messages that read, or raises OSError."""
        cut = self._nack_after_bytes if self._nacks else None
        self._nacks = max(self._nacks - 1, 0)
        self._transfer(messages, cut)

    def _transfer(self, messages: Sequence[Message], cut: int | None) -> None:
        """It fails after `cut` bytes, if that is given."""
        if cut is not None:
            self.twin.bus.fail_next(after_bytes=cut)
        self.twin.bus.transfer(messages)

    def _ready_ns(self) -> int:
        return ready_ns(self.twin.chip)

    def _look_at_ff(self) -> None:
        if (high := not self.twin.fault) != self.ff_high:
            self.ff_high = high
            self.edges.append((self.now_ns, high))
            if self._stops_at_edge:
                self._events_left = 1

    def _happen(self, happening: Happening) -> None:
        if happening.action == "nack":
            self._nacks, self._nack_after_bytes = happening.arguments
        elif happening.action == "signal":
            self._signal_times.popleft()
            self.signals.append(*happening.arguments)
        else:
            happening.apply(self.twin)

    # What the twin's clock asks of its members.

    @property
    def next_event(self) -> int:
        return self.coming[0].time_ns if self.coming else NEVER

    def advance(self, time_ns: int) -> None:
        while self.next_event <= time_ns:
            self._happen(self.coming.popleft())
        self._look_at_ff()
        self._events_left -= 1
        if self._events_left == 0:
            self.twin.clock.call_soon(_stop)


def _stop() -> None:
    raise _Stop
