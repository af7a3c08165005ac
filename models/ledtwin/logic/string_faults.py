"""One LED string's protection: open detection, the short timer and the return by a retry pulse."""

from ledtwin.chip.description import Chip
from ledtwin.logic.deadlines import NO, YES, Deadline, FaultTimer, Truth, surely
from ledtwin.logic.facts import Reason
from ledtwin.logic.level import Level
from ledtwin.units import NEVER, S

_MAYBE = Truth(True, False)


class OpenDetector(Deadline):
    """Marks a string open when its sink is on and LEDx is low during over-voltage."""

    def __init__(self, chip: Chip, string: int, causes: tuple[Level, ...]) -> None:
        text = f"LED{string + 1} was on and low during over-voltage"
        reason = Reason(text, chip.sources.get("open_string", ""), ("open_detect",))
        super().__init__("open", reason, chip.tolerances.reaction_ns, string)
        self._causes = causes
        self._armed = NO

    def drive(self, now: int, armed: Truth) -> None:
        self._armed = armed
        if armed.must and all(cause.high for cause in self._causes):
            self.overdue = min(self.overdue, now + self.reaction_ns)
        elif self.overdue > now:
            self.overdue = NEVER

    def open_since(self, now: int, until: int) -> int | None:
        since = now - self.reaction_ns
        if self._armed.may and all(cause.was(True, since - 1) for cause in self._causes):
            return since
        return None


class Retry(Deadline):
    """A marked-off string returns if its comparator is quiet at the end of a pulse."""

    def __init__(self, chip: Chip, string: int, sink: Level) -> None:
        text = f"LED{string + 1} was sound at the end of a retry pulse"
        pulse = chip.timers.get("retry_pulse")
        reason = Reason(text, pulse.source if pulse else "", ("retry",))
        super().__init__("return", reason, chip.tolerances.reaction_ns, string)
        self._shortest_ns = pulse.earliest if pulse else NEVER
        self._sink = sink
        self._sink_delay_ns = chip.tolerances.direct_edge_ns
        self._comparator: Level | None = None
        self._steady_since = NEVER  # pulses that began sooner may have been cut

    def drive(self, now: int, comparator: Level | None, pulsing: Truth) -> None:
        self._comparator = comparator
        self._steady_since = min(self._steady_since, now) if pulsing.must else NEVER
        sink = self._sink
        if comparator is None:
            self.clear()
        elif not sink.high and sink.fell == now:
            since = now - self.reaction_ns
            if self._may_end_well(now, now):
                self.opens = since
                self.lapse(now)
            whole = self._steady_since <= sink.rose <= now - self._shortest_ns
            if whole and not comparator.was(True, since):
                self.overdue = min(self.overdue, now + self.reaction_ns)

    def _may_end_well(self, now: int, ends: int) -> bool:
        rose = self._sink.rose
        whole = ends - rose >= self._shortest_ns or rose < self._steady_since
        return (
            whole
            and self._comparator is not None
            and self._comparator.was(False, now - self.reaction_ns)
        )

    def open_since(self, now: int, until: int) -> int | None:
        if self._sink.high and self._may_end_well(now, until + self._sink_delay_ns):
            return now - self.reaction_ns  # the pulse may run on into normal on-time
        return super().open_since(now, until)

    def too_soon(self, now: int) -> str | None:
        if self._comparator is None:
            return None
        return f"LED{self.string + 1} returns only if it is sound at the end of a retry pulse"


class String:
    def __init__(self, chip: Chip, index: int, ovp: Level) -> None:
        self._chip = chip
        self.sink, self.low, self.high = Level(), Level(), Level()
        self.read_high = NO  # when the sink was last on
        self.wake = NEVER
        self.open = OpenDetector(chip, index, (ovp, self.sink, self.low))
        self.retry = Retry(chip, index, self.sink)
        self.short: FaultTimer | None = None
        if chip.has("short_string"):
            title = f"the short timer of LED{index + 1}"
            timer = chip.timers["short_string"]
            self.short = FaultTimer("short", title, timer, chip.tolerances.reaction_ns, index)
            if timer.at_switching_hz and chip.tolerances.reaction_ns:
                self.short.cycle = S / timer.at_switching_hz
                self.short.stretch_ns = chip.tolerances.clock_ns
        self.deadlines = [d for d in (self.open, self.short, self.retry) if d]

    def on_time(self, now: int) -> Truth:
        """Whether a design is counting this sink as on."""
        blanked = now < self.sink.rose + self._chip.tolerances.blanking_ns
        return (_MAYBE if blanked else YES) if self.sink.high else NO

    def look(self, now: int) -> None:
        """Update `read_high`, and set `wake` to the time of its next update."""
        self.wake = NEVER
        if not self.sink.high:
            return
        tolerances, high = self._chip.tolerances, self.high.high
        unblanked = self.sink.rose + tolerances.blanking_ns
        seen = max(unblanked + tolerances.clock_ns, self.high.changed + tolerances.reaction_ns)
        if now >= seen or self.read_high == surely(high):
            self.read_high = surely(high)
        else:
            self.read_high, self.wake = _MAYBE, seen
        if high and now < unblanked:
            self.wake = unblanked

    def forget(self) -> None:
        """Make `read_high` uncertain, since a design need not remember it through a shutdown."""
        self.read_high = _MAYBE if self.read_high.may else NO

    def time_short(self, now: int, armed: Truth) -> None:
        if self.short is None or (self.short.idle and not self.read_high.may):
            return
        quiet = self.sink.high and not self.high.high
        counts = self.on_time(now) & Truth(self.read_high.may, self.high.high)
        clears = Truth(quiet or not armed.must, not (self.read_high.may and armed.may))
        self.short.drive(now, counts, clears, cause=True)
