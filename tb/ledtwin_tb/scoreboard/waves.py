"""The waveforms that a live sink may still be showing, and the limits that cover them all.

They depend on the duty and the dimming settings alone, so one tracker serves every sink. It goes
on while the sinks are off, since a design's chopper does.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import Literal, NamedTuple

from ledtwin.chip.description import Chip
from ledtwin.logic import dimming, outputs
from ledtwin.logic.dimming import Light, Range
from ledtwin.logic.facts import Change, Rule, Timeline, Values
from ledtwin.units import NEVER, S
from ledtwin_tb.scoreboard.envelope import Envelope, pulse_limits, pulsed, settling_ns

WINDOW_PERIODS = 2  # the light is summed over so many output periods
_SAME_RATE = 1.25  # periods within this ratio share one set of limits
_RESTARTS = 2  # a new duty may come as two measurements, and a design may align its period to each


class Wave(NamedTuple):
    """One waveform, with its tolerances. Only pulses have a period and a width."""

    kind: Literal["off", "on", "pulses"]
    period_ns: Range = (0, 0)
    width_ns: Range = (0, 0)
    follows_dim: bool = False  # it has DIM's period
    direct: bool = False  # it has DIM's width too

    def is_like(self, other: "Wave") -> bool:
        shorter, longer = sorted((self.period_ns[1], other.period_ns[1]))
        same_kind = self.kind == other.kind and self.follows_dim == other.follows_dim
        return same_kind and self.direct == other.direct and longer <= shorter * _SAME_RATE


_OFF, _ON = Wave("off"), Wave("on")


def _hull(waves: Sequence[Wave]) -> Wave:
    periods, widths = [w.period_ns for w in waves], [w.width_ns for w in waves]
    return waves[0]._replace(
        period_ns=(min(periods)[0], max(p[1] for p in periods)),
        width_ns=(min(widths)[0], max(w[1] for w in widths)),
    )


def _waves_of(chip: Chip, light: Light) -> Iterable[Wave]:
    if light.kind in ("unknown", "fading"):
        return _OFF, _ON
    if light.kind in ("dark", "steady"):
        return (_ON if light.kind == "steady" else _OFF,)
    direct = light.kind == "direct"
    if not light.period_ns[0]:  # direct PWM with no period measured: DIM may do anything next
        return [w._replace(direct=True) for w in ((_OFF, _ON) if light.share[1] else (_OFF,))]
    limits = pulse_limits(chip, light.period_ns, light.share, light.stated)
    return (Wave("pulses", *limits, light.follows_dim, direct),)


def _waves(chip: Chip, values: Values) -> frozenset[Wave]:
    lights = outputs.shown_lights(chip, {**values, "dark_seen": None})
    return frozenset(wave for light in lights for wave in _waves_of(chip, light))


_WAVES = Rule((*dimming.READS, "level_lit"), _waves)


@dataclass
class _Entry:
    wave: Wave
    began: int
    new_rate: bool = False  # DIM's rate jumped to this one
    left: int = NEVER  # when it stopped being called for
    until: int = NEVER  # a design may show it until then


@dataclass(frozen=True)
class Limits:
    """What holds for every recent waveform. Times on are over `WINDOW_PERIODS` of the slowest."""

    slowest: Wave
    any_rate: Wave  # the hull of all the pulses
    least_ns: float
    most_ns: float
    restart_ns: float  # what aligning the period to a new duty may add
    new_rates: int  # jumps in the rate of DIM, where the pulses have its period
    rate_known: int  # when a design had measured the last of them
    following: Wave | None  # the hull of those with DIM's period
    direct: Wave | None  # likewise with its width
    regular: Envelope | None  # of each pulse, if all are pulses at one rate
    known_from: int  # earlier waveforms have been forgotten
    memory_ns: int  # for how long a change counts: its settling, and one window


class RecentWaves:
    def __init__(self, chip: Chip, facts: Values) -> None:
        self._chip = chip
        self.reads = frozenset((*_WAVES.reads, "phase"))
        self._timeline = Timeline({name: facts[name] for name in self.reads})
        self._current: dict[Wave, _Entry] = {}
        self._past: list[_Entry] = []
        self._old_rates: dict[float, int] = {}  # period: until when a design may keep to it
        self._known_from = 0
        self._limits: Limits | None = None
        self._valid_until = 0
        self._plan(0)

    def open(self, now: int, change: Change) -> None:
        chip, rate = self._chip, dimming.meaning(self._chip, self._timeline.settled, "mix_rate")
        if "mix_rate" in change.values and isinstance(rate, int | float):
            self._old_rates[S / rate] = change.closes + settling_ns(chip, S / rate)
        self._timeline.open(change)
        self._plan(now)

    def close(self, now: int, change: Change) -> None:
        self._timeline.close(change)
        self._plan(now)
        if change.values.get("phase") == "reset":
            self._past, self._old_rates, self._known_from, self._valid_until = [], {}, now, 0

    @property
    def old_rate_ends(self) -> int:
        """A design may run out the periods of an old mix rate, even one that it never showed."""
        return max(self._old_rates.values(), default=0)

    @property
    def chopping_ends(self) -> int:
        """Until when a design may show chopping that is no longer called for."""
        chopped = (e for e in self._past if e.wave.kind == "pulses" and not e.wave.direct)
        return max((entry.until for entry in chopped), default=0)

    def _plan(self, now: int) -> None:
        chip, before = self._chip, self._current
        waves: frozenset[Wave] = frozenset().union(*self._timeline.answers(chip, _WAVES).values())
        if waves == before.keys():
            return
        self._current = {w: before.get(w) or self._arrival(now, w, before) for w in sorted(waves)}
        pace_ns = max(wave.period_ns[1] for wave in (*waves, *before))
        until = max(now + settling_ns(chip, pace_ns), self.old_rate_ends)
        for wave, entry in before.items():
            if wave not in waves:
                self._retire(replace(entry, left=now, until=until))
        self._forget(now)
        self._valid_until = 0

    def _arrival(self, now: int, wave: Wave, before: Iterable[Wave]) -> _Entry:
        for period_ns, until in self._old_rates.items():
            if now < until and wave.kind == "pulses" and not wave.direct:
                low, high = wave.period_ns
                share = wave.width_ns[0] / high, wave.width_ns[1] / low
                old = Wave("pulses", *pulse_limits(self._chip, (period_ns, period_ns), share))
                self._retire(_Entry(old, -NEVER, left=now, until=until))
        following = [other for other in before if other.follows_dim] if wave.follows_dim else []
        return _Entry(wave, now, bool(following) and not any(map(wave.is_like, following)))

    def _retire(self, entry: _Entry) -> None:
        """Like waveforms that end within half a period share an entry, so a fade needs few."""
        for other in reversed(self._past):
            close = entry.left - other.left <= entry.wave.period_ns[0] / 2
            if other.wave.is_like(entry.wave) and (close or entry.wave.kind != "pulses"):
                other.wave = _hull((other.wave, entry.wave))
                other.began, other.until = (
                    max(other.began, entry.began),
                    max(other.until, entry.until),
                )
                other.new_rate |= entry.new_rate
                return
        self._past.append(entry)

    def _forget(self, now: int) -> int:
        """Drop the waveforms that no window can hold any more. Returns when the next one goes."""
        entries = (*self._past, *self._current.values())
        window_ns = round(WINDOW_PERIODS * max(entry.wave.period_ns[1] for entry in entries))
        gone = [entry.until for entry in self._past if entry.until + window_ns <= now]
        if gone:
            self._known_from = max(self._known_from, *gone)
            self._past = [entry for entry in self._past if entry.until + window_ns > now]
            return self._forget(now)
        return min((entry.until + window_ns for entry in self._past), default=NEVER)

    def limits(self, now: int) -> Limits | None:
        """None if no recent waveform has a period."""
        if now >= self._valid_until:
            self._valid_until = self._forget(now)
            self._limits = self._find_limits(now)
        return self._limits

    def _find_limits(self, now: int) -> Limits | None:
        entries = [*self._past, *self._current.values()]
        waves = [entry.wave for entry in entries]
        pulses = [wave for wave in waves if wave.kind == "pulses"]
        if not pulses:
            return None
        longest = max(wave.period_ns[1] for wave in pulses)
        slowest = _hull([w for w in pulses if w.period_ns[1] * _SAME_RATE >= longest])
        faster = [w for w in pulses if w.period_ns[1] * _SAME_RATE < longest]
        least, most = (WINDOW_PERIODS * width_ns for width_ns in slowest.width_ns)
        for wave in faster:
            periods = WINDOW_PERIODS * slowest.period_ns[0] / wave.period_ns[0]
            most = max(most, periods * wave.width_ns[1])
            least = min(least, WINDOW_PERIODS * longest // wave.period_ns[1] * wave.width_ns[0])
        most += max((wave.width_ns[1] for wave in faster), default=0)
        kinds = {wave.kind for wave in waves}

        memory_ns = round(settling_ns(self._chip, longest) + WINDOW_PERIODS * longest)
        memory_ns += self._chip.tolerances.settle_ns
        new = [entry for entry in entries if entry.began + memory_ns > now]
        self._valid_until = min([self._valid_until, *(entry.began + memory_ns for entry in new)])
        following, direct = [w for w in pulses if w.follows_dim], [w for w in waves if w.direct]
        new_rates = [entry.began for entry in new if entry.new_rate]
        is_regular = kinds == {"pulses"} and not faster
        return Limits(
            slowest=slowest,
            any_rate=_hull(pulses),
            least_ns=0 if "off" in kinds else least,
            most_ns=inf if "on" in kinds else most,
            restart_ns=sum(sorted(entry.wave.width_ns[1] for entry in new)[-_RESTARTS:]),
            new_rates=len(new_rates),
            rate_known=max(new_rates, default=-NEVER) + self._chip.tolerances.settle_ns,
            following=_hull(following) if following else None,
            direct=_hull(direct) if direct else None,
            regular=pulsed(slowest.period_ns, slowest.width_ns) if is_regular else None,
            known_from=self._known_from,
            memory_ns=memory_ns,
        )
