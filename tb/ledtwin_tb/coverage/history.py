"""What one run did and when, for the points that are about stretches of time.

It is written as the run goes, at little cost, and is read once the run is over.
"""

from array import array
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from copy import copy
from itertools import groupby, pairwise
from operator import itemgetter
from typing import Any, Literal, NamedTuple, Self

from ledtwin.chip.description import Chip
from ledtwin.i2c import Byte
from ledtwin.logic import Model, dimming, outputs
from ledtwin.logic.deadlines import Countdown, Deadline, FaultTimer
from ledtwin.logic.facts import Values
from ledtwin.units import S

Interval = tuple[int, int]
Motion = Literal["low", "high", "steady", "jitter", "up", "down", "jump"]

# The kinds of transfer. TRANSFER is any address byte that a powered chip hears.
TRANSFER, POLL, STRANGER = "transfers", "polls", "other devices"
REFRESH, CHANGE = "writes of the same value", "writes to other fields"

_JITTER = 0.02  # of the period and of the duty; a greater change is a jump
_FACTS = (
    *outputs.STATE,
    *outputs.IN_USE,
    *("dim_mode", "transfer_point", "mix_rate", "dim_scale", "phase_shift"),
    *("mode_strap", "fsp_strap", "pse_strap", "ovp", "uvp", "standby", "none_live"),
)


class State(NamedTuple):
    begins: int
    ends: int
    values: Values  # the model's facts, but for the duty and the analog settings


class Expiry(NamedTuple):
    time_ns: int
    kind: str  # of the model's deadline
    length_ns: int  # for about how long the timer had run
    cause_ns: int  # when a short began; otherwise the same as `time_ns`


class Wave(NamedTuple):
    """A stretch in which DIM rests, or the duty is steady, jitters, or fades by under a code."""

    begins: int
    ends: int
    motion: Motion
    period_ns: int  # 0 for a pin at rest, and for a duty from a register
    first_duty: float
    duty: float


class Light(NamedTuple):
    """A stretch of one wave, in a chip that runs with live strings and unchanged settings."""

    begins: int
    ends: int
    values: Values
    wave: Wave
    mode: str
    output_ns: float  # the sinks' period; 0 if they are steady
    settled: int  # from when the outputs must be final

    @property
    def judged(self) -> bool:
        """Whether it went on for a whole output period after it had settled."""
        return self.ends - self.settled > self.output_ns

    @property
    def shifted(self) -> bool:
        return bool(self.values["phase_shift"] or self.values["pse_strap"])


class History:
    def __init__(self, model: Model) -> None:
        self.chip = chip = model.chip
        self._names = (*_FACTS, *map(outputs.mark, range(chip.channels)))
        self._read = itemgetter(*self._names)
        self._states = [(0, self._read(model.facts.latest))]
        self._duties = [(0, model.facts["duty"])]
        self._edges = array("q")  # of DIM, which rises first
        self.sink_rises = array("q")  # at each rise of DIM, LED1's latest
        self.expiries: list[Expiry] = []
        self.transfers: dict[str, list[int]] = defaultdict(list)  # their times, by kind
        self.grounded: list[Interval] = []  # SCL and SDA were both held low
        self.states: list[State] = []
        self.dim: list[Wave] = []
        self.lights: list[Light] = []

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        other = copy(self)
        for name in ("_states", "_duties", "_edges", "sink_rises", "expiries"):
            setattr(other, name, getattr(self, name)[:])
        other.transfers = defaultdict(list, {k: times[:] for k, times in self.transfers.items()})
        return other

    def look(self, now: int, values: Values) -> None:
        """Record the model's state, if it has changed."""
        if (state := self._read(values)) != self._states[-1][1]:
            self._states.append((now, state))
        if values["duty"] != self._duties[-1][1]:
            self._duties.append((now, values["duty"]))

    def hear(self, model: Model, byte: Byte) -> None:
        """Record a whole byte, before the model's target takes it."""
        target = model.target
        assert target
        if target.state == "address":
            self.transfers[TRANSFER].append(model.now)
            if byte.value >> 1 != target.address:
                self.transfers[STRANGER].append(model.now)
        elif target.state == "read":
            self.transfers[POLL].append(model.now)

    def write(self, model: Model, address: int, word: int) -> None:
        """Record a write, before the model takes it."""
        if register := self.chip.register(address):
            changes = (model.registers.words[address] ^ word) & register.writable
            self.transfers[CHANGE if changes else REFRESH].append(model.now)

    def expires(self, model: Model, deadline: Deadline) -> None:
        """Record a deadline, before the model fires it."""
        chip, kind, cause_ns = self.chip, deadline.kind, model.now
        length_ns: float = 0
        if kind == "uvp":  # so brief a timer may have run well before a pin shows it
            length_ns = model.now - model.latches.uvp.rose
        elif isinstance(deadline, FaultTimer):
            length_ns = deadline.earliest / deadline.rates[-1]
        elif isinstance(deadline, Countdown):
            length_ns = deadline.timer.earliest
        elif kind == "return":
            length_ns = chip.timers["retry_period"].earliest
        elif kind == "ocp":
            hz = dimming.meaning(chip, model.facts.latest, "switching_rate")
            cycles = chip.figures["over_current_cycles"].typical
            length_ns = cycles * S / float(hz or chip.figures["switching_hz"].typical)
            length_ns += chip.tolerances.reaction_ns
        if kind == "short":
            cause_ns = model.strings.each[deadline.string].high.rose
        self.expiries.append(Expiry(model.now, kind, round(length_ns), cause_ns))

    def dim_moves(self, now: int, level: int, sink_rose: int) -> None:
        if level != len(self._edges) % 2:
            self._edges.append(now)
            if level:
                self.sink_rises.append(sink_rose)

    def close(self, now: int, grounded: Iterable[Interval]) -> None:
        """The run is over: work out its states, waves and lights."""
        self.grounded = list(grounded)
        self.states = [
            State(begins, ends, dict(zip(self._names, values, strict=True)))
            for (begins, values), (ends, _) in pairwise([*self._states, (now, ())])
        ]
        self.dim = [*self._rests(now), *self._runs(self.periods())]
        self.lights = list(self._lights(self.dim, by_register=False))
        if field := self.chip.roles.get("duty"):
            full = (1 << field.width) - 1
            steps = [
                Wave(begins, ends, "steady", 0, code / full, code / full)
                for (begins, code), (ends, _) in pairwise([*self._duties, (now, 0)])
            ]
            self.lights += self._lights([*steps, *self._runs(steps)], by_register=True)

    def count(self, kind: str, begins: float, ends: float) -> int:
        """How many transfers of a kind came between two times."""
        times = self.transfers[kind]
        return max(bisect_right(times, ends) - bisect_left(times, begins), 0)

    def periods(self) -> list[Wave]:
        """Each whole period of DIM."""
        rises, falls = self._edges[::2], self._edges[1::2]
        return [
            Wave(rose, ends, "steady", ends - rose, duty := (fell - rose) / (ends - rose), duty)
            for rose, fell, ends in zip(rises, falls, rises[1:], strict=False)
        ]

    def _rests(self, now: int) -> Iterator[Wave]:
        timeout = self.chip.timers.get("dim_timeout")
        for number, (begins, ends) in enumerate(pairwise([0, *self._edges, now])):
            if timeout and ends - begins > timeout.latest:
                level = number % 2
                yield Wave(begins, ends, "high" if level else "low", 0, level, level)

    def _runs(self, periods: list[Wave]) -> Iterator[Wave]:
        """Join the periods that follow each other in the same way."""
        code, motions = 1 / (1 << self.chip.level_bits), list[Motion]()
        for before, period in pairwise(periods):
            longer, higher = abs(period.period_ns - before.period_ns), period.duty - before.duty
            near = longer <= _JITTER * period.period_ns and abs(higher) <= _JITTER
            if not (longer or higher):
                motions.append("steady")
            elif near and (longer or motions[-1:] == ["jitter"]):
                motions.append("jitter")
            elif not longer and abs(higher) < code:
                motions.append("up" if higher > 0 else "down")
            else:
                motions.append("jump")
        first = 0
        for motion, run in groupby(motions):
            last = first + len(list(run))
            if motion != "jump" and (motion != "jitter" or last - first > 2):
                yield periods[last]._replace(
                    begins=periods[first].begins, motion=motion, first_duty=periods[first].duty
                )
            first = last

    def _lights(self, waves: Iterable[Wave], by_register: bool) -> Iterator[Light]:
        chip, tolerances = self.chip, self.chip.tolerances
        modes = [dimming.mode(chip, state.values) for state in self.states]
        times = [state.begins for state in self.states]
        for wave in waves:
            for index in range(bisect_right(times, wave.begins) - 1, bisect_left(times, wave.ends)):
                state, mode = self.states[index], modes[index]
                live = outputs.running(state.values) and not state.values["none_live"]
                if live and mode.endswith("_register") == by_register:
                    begins, ends = max(wave.begins, state.begins), min(wave.ends, state.ends)
                    output_ns = _output_ns(chip, state.values, mode, wave)
                    waits_ns = wave.period_ns + tolerances.settle_periods * output_ns
                    if wave.motion in ("low", "high"):
                        waits_ns = chip.timers["dim_timeout"].latest
                    settled = begins + round(waits_ns) + tolerances.settle_ns
                    yield Light(begins, ends, state.values, wave, mode, output_ns, settled)


def _output_ns(chip: Chip, values: Values, mode: str, wave: Wave) -> float:
    if mode == "pwm":
        return wave.period_ns
    mixes = mode.startswith("mix") and chip.has("mix_dimming")
    if not (mixes and 0 < wave.duty < dimming.transfer_point(chip, values)):
        return 0
    rate = dimming.meaning(chip, values, "mix_rate")
    if isinstance(rate, int | float):
        return S / rate
    return wave.period_ns if rate and wave.period_ns else S / chip.figures["mix_rate_hz"].typical


def overlap(intervals: Iterable[Interval], begins: float, ends: float) -> float:
    """How much of the time between two moments these disjoint intervals cover."""
    return sum(max(min(last, ends) - max(first, begins), 0) for first, last in intervals)
