"""Runs the checks of the outputs, far enough behind the model to know every window in time."""

from collections import deque
from heapq import heappop, heappush

from ledtwin.chip.description import Chip
from ledtwin.logic.facts import Change, Values
from ledtwin.logic.level import Level
from ledtwin.logic.outputs import Output, steady_outputs
from ledtwin.units import NEVER
from ledtwin_tb.coverage.held import HeldSampler
from ledtwin_tb.scoreboard.deep_dim import DeepDimCheck
from ledtwin_tb.scoreboard.findings import Findings
from ledtwin_tb.scoreboard.ramp import RampCheck
from ledtwin_tb.scoreboard.sink import SinkCheck, Sinks
from ledtwin_tb.scoreboard.steady import LevelCheck, SteadyCheck
from ledtwin_tb.scoreboard.tracker import Tracker
from ledtwin_tb.scoreboard.waves import RecentWaves
from ledtwin_tb.scoreboard.wording import PinValue

# At one instant windows open, then pins move, then windows close: both ends belong to a window.
_OPEN, _PIN, _CLOSE, _BEGIN = range(4)
# In the place of a check's index. The sampler looks before any check moves on, and the sinks'
# waveforms change before their checks plan anew.
_SAMPLER, _WAVES = -2, -1


def _bit(value: int | str, index: int) -> PinValue:
    if isinstance(value, int):
        return value >> index & 1
    digit = value[-1 - index]
    return int(digit) if digit in "01" else digit


class PinChecker:
    def __init__(
        self, chip: Chip, facts: Values, findings: Findings, held: HeldSampler | None = None
    ) -> None:
        self._shared = shared = Sinks(chip, facts)
        self._sinks = shared.checks
        for _ in range(chip.channels if "led_on_o" in chip.pins else 0):
            self._sinks.append(SinkCheck(chip, facts, findings, shared))

        def check_of(output: Output) -> Tracker:
            if output.pin == "deep_dim_o":
                return DeepDimCheck(chip, output, facts, findings, shared)
            of_level = RampCheck if chip.has("ramp") else LevelCheck
            kind = of_level if output.pin == "level_o" else SteadyCheck
            return kind(chip, output, facts, findings)

        self._trackers = [check_of(output) for output in steady_outputs(chip)]
        self._trackers += self._sinks
        self._by_pin: dict[str, list[Tracker]] = {}
        self._dim = Level()
        for tracker in self._trackers:
            tracker.dim_pin = self._dim
            self._by_pin.setdefault(tracker.output.pin, []).append(tracker)
        self._moves: deque[tuple[int, str, int | str]] = deque()
        self._agenda: list[tuple[int, int, int, tuple[int, ...], Change | None]] = [
            (chip.tolerances.reaction_ns, _BEGIN, 0, tuple(range(len(self._trackers))), None)
        ]
        self._now = 0
        self._on: PinValue = None
        self._started = NEVER  # when the first start-up ended
        self._unjudged_before: dict[Tracker, int] = {}  # until then
        self._held = held
        if held:
            held.attach(next(iter(self._by_pin.get("level_o", ())), None), self._sinks)

    def expect(self, change: Change) -> None:
        if change.values.get("phase") == "run":
            self._started = min(self._started, change.closes)
        if readers := self._readers(change.values):
            heappush(self._agenda, (change.opens, _OPEN, change.number, readers, change))
            heappush(self._agenda, (change.closes, _CLOSE, change.number, readers, change))

    def _readers(self, names: Values) -> tuple[int, ...]:
        """The indices of the checks that a change of these facts concerns."""
        readers = [_SAMPLER] if self._held else []
        if self._sinks and not self._shared.waves.reads.isdisjoint(names):
            readers.append(_WAVES)
        readers += [n for n, each in enumerate(self._trackers) if not each.reads.isdisjoint(names)]
        return tuple(readers)

    def see(self, time_ns: int, pin: str, value: int | str) -> None:
        self._moves.append((time_ns, pin, value))

    def run(self, until: int) -> None:
        moves = self._moves
        while moves and moves[0][0] <= until:
            now, pin, value = moves.popleft()
            if self._agenda and self._agenda[0][0] <= now:
                self._run_agenda(now, _PIN)
            self._now = now
            if pin == "led_on_o":
                before, self._on = self._on, value
                if isinstance(value, int) and isinstance(before, int):  # by far the most common
                    moved = value ^ before
                    while moved:
                        index = (moved & -moved).bit_length() - 1
                        moved &= moved - 1
                        self._sinks[index].see(now, value >> index & 1)
                    continue
            elif pin == "dim_i":
                self._dim.set(now, value)
                for sink in self._sinks:
                    sink.dim(now, value == 1)
                self._shared.dim.add(now, value == 1)
            elif pin == "level_o" and isinstance(value, int):
                self._shared.level.add(now, value)
            for tracker in self._by_pin.get(pin, ()):
                bit = tracker.output.bit
                own = value if bit is None else _bit(value, bit)
                if own != tracker.value:
                    tracker.see(now, own)
        self._run_agenda(until, _BEGIN)

    def _run_agenda(self, until: int, last_step: int) -> None:
        agenda = self._agenda
        while agenda and agenda[0][:2] <= (until, last_step):
            time_ns, step, _, readers, change = heappop(agenda)
            self._now = now = max(self._now, time_ns)
            for index in readers:
                if change is None:
                    self._trackers[index].begin(now)
                    continue
                reader: Tracker | HeldSampler | RecentWaves
                if index == _WAVES:
                    for sink in self._sinks:
                        sink.poll(now)
                    reader = self._shared.waves
                else:
                    reader = (
                        self._held if index == _SAMPLER and self._held else self._trackers[index]
                    )
                (reader.open if step == _OPEN else reader.close)(now, change)

    def poll(self, now: int) -> None:
        """Run up to `now`, and look for what should have happened by then."""
        if now >= self._started and not self._unjudged_before:
            self._poll(self._started)
            self._unjudged_before = {tracker: tracker.unjudged_ns for tracker in self._trackers}
        self._poll(now)

    def _poll(self, now: int) -> None:
        self.run(now)
        self._now = now = max(self._now, now)
        for tracker in self._trackers:
            tracker.poll(now)
        if self._held:
            self._held.poll(now)

    def unjudged_ns(self) -> dict[str, int]:
        """The time for which nothing bounded each pin; for a vector, its least judged bit."""
        return {pin: max(t.unjudged_ns for t in each) for pin, each in self._by_pin.items()}

    def open_ns(self) -> dict[str, int]:
        """Likewise, the time for which the contract left each pin open."""
        return {pin: max(t.open_ns for t in each) for pin, each in self._by_pin.items()}

    def unjudged_shares(self) -> dict[str, float]:
        """Unjudged times as shares of the time after start-up, or of a run that had none."""
        before = self._unjudged_before
        length_ns = max(self._now - (self._started if before else 0), 1)
        return {
            pin: max(t.unjudged_ns - before.get(t, 0) for t in each) / length_ns
            for pin, each in self._by_pin.items()
        }

    def summary(self) -> object:
        """The checks lag the model, so the changes that they have yet to meet count too."""
        ahead = [
            (time_ns, kind, index, change.values)
            for time_ns, kind, _, readers, change in sorted(self._agenda)
            for index in readers
            if change and index != _SAMPLER
        ]
        return [tracker.summary() for tracker in self._trackers], ahead
