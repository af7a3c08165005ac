"""The protection of all the strings together."""

from ledtwin.chip.description import Chip
from ledtwin.logic import outputs
from ledtwin.logic.deadlines import NO, Deadline, FaultTimer, Truth, surely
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
        self._on = 0
        self._used: frozenset[int] = frozenset({0})
        self._live = [NO] * chip.channels
        self._pulsing = [NO] * chip.channels
        self._running = self._lit = self._gate = self._all_high = NO

    def set_sinks(self, on: int) -> bool:
        """The sinks in this mask are on from now. Returns whether that can change anything."""
        moved, self._on, watched = on ^ self._on, on, []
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

    def catch_up(self, index: int, rose: int, fell: int) -> None:
        """Set the last edges of a sink, for a caller that skipped them by `needs_edges`."""
        sink = self.each[index].sink
        if max(rose, fell) > sink.changed:
            sink.high, sink.rose, sink.fell = rose > fell, rose, fell
            self._on = self._on & ~(1 << index) | sink.high << index

    def needs_edges(self, index: int) -> bool:
        """Whether a sink's edges can change anything as things stand."""
        string, kind = self.each[index], self._facts.latest[self._marks[index]]
        if string.read_high.must != string.high.high:
            return True
        if kind:
            return not (string.low if kind == "open" else string.high).high
        timed = string.high.high and (self._gate.may or not self._all_high.must)
        return timed or bool(string.low.high and self._facts["ovp"])

    def refresh(self, running: Truth, lit: Truth) -> None:
        """Work out which strings are live or retrying, after a change of state."""
        facts, chip = self._facts, self._chip
        self._running, self._lit, self._used = running, lit, facts.possible(outputs.USED)
        for index, string in enumerate(self.each):
            used = Truth.of([mask >> index & 1 for mask in self._used])
            marked = Truth.of(facts.versions(self._marks[index]))
            self._live[index] = running & used & ~marked
            self._pulsing[index] = running & lit & marked
            if not (running & used).must:
                string.forget()
            if string.short and (at_hz := chip.timers["short_string"].at_switching_hz):
                rates = [chip.switching_hz(code) for code in facts.versions("switching_rate")]
                string.short.rates = min(rates) / at_hz, max(rates) / at_hz
        if self.all_short:
            enabled = Truth.of(facts.versions("all_short_enable"))
            self._gate = enabled & Truth.of(facts.possible(_ABOVE_GATE))
        self.update(range(chip.channels))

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
        for index in moved:
            string, live = self.each[index], self._live[index]
            string.time_short(now, live & ~self._all_high)
            string.open.drive(now, live & self._detects_open)
            kind = self._facts.latest[self._marks[index]] if self._retries else None
            comparator = None if kind is None else string.low if kind == "open" else string.high
            string.retry.drive(now, comparator, self._pulsing[index])

    def _every_string_high(self) -> Truth:
        may = sum([string.read_high.may << k for k, string in enumerate(self.each)])
        if not may:
            return NO
        must = sum(string.read_high.must << k for k, string in enumerate(self.each))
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
