"""The protection of all the strings together."""

from collections.abc import Iterable
from functools import lru_cache

from ledtwin.chip.description import Chip
from ledtwin.logic import outputs
from ledtwin.logic.deadlines import NO, YES, Deadline, FaultTimer, Truth, surely
from ledtwin.logic.facts import Facts, Rule, Values
from ledtwin.logic.level import Level
from ledtwin.logic.string_faults import String


def _above_gate(chip: Chip, values: Values) -> frozenset[bool]:
    limit = chip.figures["all_short_duty"].typical
    answers = set()
    for light in outputs.shown_lights(chip, values):
        answers |= {light.lit and duty > limit for duty in light.duty}
        if light.kind == "direct" and light.lit and not light.period_ns[0]:
            answers.add(True)  # it follows a pin that has not been measured yet
    return frozenset(answers)


_ABOVE_GATE = Rule(outputs.LIGHT, _above_gate)


@lru_cache(maxsize=256)
def _states(
    running: Truth, lit: Truth, used: frozenset[int], marks: tuple[Truth, ...]
) -> tuple[int, tuple[Truth, ...], tuple[Truth, ...], tuple[int, ...]]:
    """The mask of those that may be marked, which are live, which retry, and which may be idle."""
    active = [running & Truth.of([mask >> k & 1 for mask in used]) for k in range(len(marks))]
    return (
        sum(marked.may << k for k, marked in enumerate(marks)),
        tuple(each & ~marked for each, marked in zip(active, marks, strict=True)),
        tuple(running & lit & marked for marked in marks),
        tuple(k for k, each in enumerate(active) if not each.must),
    )


class Strings:
    def __init__(self, facts: Facts, ovp: Level) -> None:
        self._facts = facts
        self._chip = chip = facts.chip
        self.each = [String(chip, index, ovp) for index in range(chip.channels)]
        self.all_short: FaultTimer | None = None
        if chip.has("all_short"):
            title, timer = "the timer for all strings short", chip.timers["all_short"]
            self.all_short = FaultTimer("all_short", title, timer, chip.tolerances.reaction_ns)
        self.deadlines: list[Deadline] = [d for string in self.each for d in string.deadlines]
        self.deadlines += [self.all_short] if self.all_short else []
        self._detects_open, self._retries = surely(chip.has("open_string")), chip.has("retry")
        self._marks = [outputs.mark(index) for index in range(chip.channels)]
        self._ovp, self._tolerant = ovp, bool(chip.tolerances.reaction_ns)
        self._marked = 0  # the mask of the strings that may be marked off
        self._masks = [0, 0]  # of the high comparators, and of the low ones
        self.on = 0  # the mask of the sinks that are on
        self._used: frozenset[int] = frozenset({0})
        self._live = self._pulsing = (NO,) * chip.channels
        self._running = self._lit = self._gate = self._all_high = NO

    def set_sinks(self, on: int) -> bool:
        """The sinks in this mask are on from now. Returns whether that can change anything."""
        moved, self.on, watched = on ^ self.on, on, []
        now = self._facts.now
        while moved:
            index = moved.bit_length() - 1
            moved ^= 1 << index
            string = self.each[index]
            string.sink.set(now, on >> index & 1)
            suspect = string.low.high or string.high.high or string.read_high.may
            if suspect or self._pulsing[index].may:
                watched.append(index)
        if watched:
            self.update(watched)
        return bool(watched)

    def catch_up(self, indices: Iterable[int], rose: int, fell: int) -> None:
        """Set the last edges of some sinks, for a caller that skipped them by `needs_edges`."""
        high = rose > fell
        for index in indices:
            sink = self.each[index].sink
            if (rose if high else fell) > (sink.rose if sink.high else sink.fell):
                self.on ^= (sink.high != high) << index
                sink.high, sink.rose, sink.fell = high, rose, fell

    def needs_edges(self, index: int) -> bool:
        """Whether a sink's edges can change anything as things stand, besides `timer_of` it."""
        string, kind = self.each[index], self._facts.latest[self._marks[index]]
        if string.read_high.must != string.high.high:
            return True
        if kind:
            return not (string.low if kind == "open" else string.high).high
        return string.low.high and bool(self._facts["ovp"])

    def timer_of(self, index: int) -> FaultTimer | None:
        """The timer that is summing this sink's on-time, in a chip with no tolerances."""
        string = self.each[index]
        if not (string.high.high and self._live[index].must):
            return None
        if not self._all_high.must:
            return string.short
        counts = self._gate.must and self._live.index(YES) == index and not self._facts["standby"]
        return self.all_short if counts else None

    def ignores_low(self, mask: int) -> bool:
        """Whether the low comparators can go to this mask, and nothing come of it."""
        return not (self._tolerant or self._ovp.high or (mask ^ self._masks[True]) & self._marked)

    def set_comparators(self, low: bool, mask: int) -> bool:
        """Set the low or the high comparators. Returns whether that can change anything."""
        now, matters = self._facts.now, not (low and self.ignores_low(mask))
        moved, self._masks[low] = mask ^ self._masks[low], mask
        for index, string in enumerate(self.each):
            if moved >> index & 1:
                (string.low if low else string.high).set(now, mask >> index & 1)
        if matters:
            self.update(range(self._chip.channels))
        return matters

    def refresh(self, running: Truth, lit: Truth) -> None:
        """Work out which strings are live or retrying, after a change of state."""
        facts, chip = self._facts, self._chip
        self._running, self._lit, self._used = running, lit, facts.possible(outputs.USED)
        marks = tuple([Truth.of(facts.versions(name)) for name in self._marks])
        self._marked, self._live, self._pulsing, idle = _states(running, lit, self._used, marks)
        for index in idle:
            self.each[index].forget()
        if chip.has("short_string") and (at_hz := chip.timers["short_string"].at_switching_hz):
            rates = [chip.switching_hz(code) for code in facts.versions("switching_rate")]
            for string in self.each:
                assert string.short
                string.short.rates = min(rates) / at_hz, max(rates) / at_hz
        self._gate = self.gate()
        self.update(range(chip.channels))

    def gate(self) -> Truth:
        """Whether the timer for all strings short is enabled, and the duty lets it count."""
        enabled = Truth.of(self._facts.versions("all_short_enable")) if self.all_short else NO
        return enabled & Truth.of(self._facts.possible(_ABOVE_GATE)) if enabled.may else NO

    def update(self, moved: range | list[int]) -> None:
        """Drive the timers of these strings, after their sinks or comparators have moved."""
        now, chip = self._facts.now, self._chip
        for index in moved:
            self.each[index].look(now)
        if self.all_short:
            was, self._all_high = self._all_high, self._every_string_high()
            if self._all_high != was:
                moved = range(chip.channels)
            self._time_all_short(self.all_short)
        some_low = ~self._all_high
        for index in moved:
            string, live = self.each[index], self._live[index]
            string.time_short(now, live & some_low)
            string.open.drive(now, live & self._detects_open)
            kind = self._facts.latest[self._marks[index]] if self._retries else None
            comparator = None if kind is None else string.low if kind == "open" else string.high
            string.retry.drive(now, comparator, self._pulsing[index])

    def _every_string_high(self) -> Truth:
        may = must = 0
        for index, string in enumerate(self.each):
            if string.read_high.may:
                may |= 1 << index
                must |= string.read_high.must << index
        if not may:
            return NO
        return Truth(
            any(used and not used & ~may for used in self._used),
            all(used and not used & ~must for used in self._used),
        )

    def _time_all_short(self, timer: FaultTimer) -> None:
        if timer.idle and not self._all_high.may:
            return
        now = self._facts.now
        armed = self._all_high & self._running & surely(not self._facts["standby"])
        # Every live string has the on-time that LED1 would have.
        live = [
            string for string, is_live in zip(self.each, self._live, strict=True) if is_live.must
        ]
        on_time = live[0].on_time(now) if live else Truth(self._lit.may, False)
        clears = Truth(not (armed & self._gate).must, not armed.may)
        timer.drive(now, on_time & self._gate, clears, cause=self._gate.may)

    def clear(self) -> None:
        for deadline in self.deadlines:
            deadline.clear()

    def power_reset(self) -> None:
        for string in self.each:
            string.read_high = NO
