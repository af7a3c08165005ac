"""The duty counter: it measures DIM from one rising edge to the next, and times a pin at rest."""

from collections.abc import Iterable, Set
from typing import Any, NamedTuple

from ledtwin.logic import dimming, missed
from ledtwin.logic.dimming import HIGH, LOW, Duty, Measured
from ledtwin.logic.facts import Facts, Moment, Reason
from ledtwin.logic.jitter import Jitter
from ledtwin.logic.missed import LastEdge
from ledtwin.units import NEVER, S, at

_JITTER_NS = 2  # periods that differ by no more are the same period, rounded differently

# measured: each duty that a design may hold. chopped: what the hysteresis may remember.
# awake: whether direct PWM counts as lit. departed: DIM no longer repeats its last period
# ("first" if there has been none), so what is made from that period is not known exactly.
# narrow_pulse: since then, DIM has had a pulse short enough for deep dimming.
AT_RESET: dict[str, Any] = {
    "measured": frozenset({LOW}),
    "chopped": frozenset({True}),
    "awake": frozenset({False}),
    "departed": False,
    "narrow_pulse": False,
}


class _Before(NamedTuple):
    """The last edge of DIM, and how things stood before it."""

    time_ns: int
    edges: tuple[LastEdge, ...]
    doubtful: bool
    measured: frozenset[Measured]
    may_rest: int
    awake: frozenset[bool]


class DutyCounter:
    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        self._chip = facts.chip
        self._timeout = facts.chip.timers.get("dim_timeout")
        self._level = 0
        self.coasting = False
        self.stop()

    def stop(self) -> None:
        self.wake = NEVER
        self._running = False
        self._rose: int | None = None
        self._fell = 0
        self._last: Duty | None = None  # the last whole period
        self._jitter = Jitter(self._chip)
        self._on_time_from = NEVER  # an edge before then departs from the recent periods
        self._ever_measured = False
        self._doubtful = False  # a design need not show the period in progress
        self._departs = self._may_rest = self._must_rest = NEVER
        self._measured_at = -NEVER
        self._chopped_before: frozenset[bool] = frozenset()
        self._missed: tuple[LastEdge, ...] = ()  # of the designs that missed a pulse or a gap
        self._before = _Before(-NEVER, (), True, frozenset(), NEVER, frozenset())

    def start(self) -> None:
        """Begin measuring, as power comes up."""
        self.stop()
        self._running = self._timeout is not None
        self._powered_at = self._facts.now
        if self._running:
            self._watch(NEVER)
            if self._level:
                self._set_awake(True)

    def edge(self, level: int) -> None:
        self._level = level
        if not self._running:
            return
        now, last, before = self._facts.now, self._last, self._before
        self._remember()
        tolerances, length_ns = self._chip.tolerances, now - before.time_ns
        runt = length_ns < tolerances.clock_ns or length_ns <= tolerances.dim_filter_ns
        if last is None or self._may_rest == NEVER:
            self._depart(True if self._ever_measured else "first")
        elif now < self._on_time_from:
            self._depart(True)
        if level:
            self._set_awake(True)
            if self._rose is not None:
                self._doubtful |= runt
                self._measure(Duty(self._fell - self._rose, now - self._rose))
            self._rose, self._missed = now, ()
            self._doubtful = now - self._powered_at < self._chip.tolerances.reaction_ns
        else:
            self._fell = now
            if self._missed:
                self._missed = tuple(each.fall(now) for each in self._missed)
            if LOW in self._facts["measured"] and self._chip.tolerances.reaction_ns:
                self._set_awake(True, False)
            self._note_pulse()
        last = self._last
        if last is None or self._rose is None:
            self._watch(NEVER)
        else:
            soonest, latest = self._jitter.next_edge_ns(last, falls=bool(level))
            self._watch(self._rose + latest + _JITTER_NS + 1)
            self._on_time_from = self._rose + soonest - _JITTER_NS
        if runt:
            self._may_have_missed(before)

    def _remember(self) -> None:
        """Keep how things stand before this edge, in case a design misses it and the next."""
        facts, rose, fell = self._facts, self._rose, self._fell
        if self._missed:
            assert self._timeout
            self._missed = tuple(missed.since(self._missed, facts.now - self._timeout.latest))
        edges = self._missed
        if rose is not None:
            high_ns = fell - rose
            edges += (
                LastEdge(fell, fell, high_ns, high_ns) if self._level else LastEdge(rose, rose),
            )
        doubtful = self._doubtful or rose is None
        self._before = _Before(
            facts.now, edges, doubtful, facts["measured"], self._may_rest, facts["awake"]
        )

    def _note_pulse(self) -> None:
        """DIM has fallen. A design may judge deep dimming by this pulse, before its period ends."""
        facts, limit = self._facts, self._chip.timers.get("deep_dim")
        if limit and facts["departed"] and not facts["narrow_pulse"]:
            rose = self._powered_at if self._rose is None else self._rose
            if facts.now - rose < limit.latest:
                reason = Reason(f"DIM had a narrow pulse at {at(facts.now)}")
                facts.change(
                    "departure", Moment(facts.now, facts.now), reason, {"narrow_pulse": True}
                )

    def _may_have_missed(self, before: _Before) -> None:
        """The last two edges lay so close together that a design may have seen neither."""
        facts = self._facts
        self._missed = missed.few_edges((*before.edges, *self._missed))
        self._doubtful |= before.doubtful
        self._may_rest = min(self._may_rest, max(before.may_rest, facts.now))
        self.wake = min(self.wake, self._may_rest)
        self._depart(True)
        self._set_awake(*before.awake, *facts["awake"])
        if not before.measured <= facts["measured"]:
            text = f"DIM had a pulse or a gap that a design may miss at {at(facts.now)}"
            self._show(before.measured, False, Reason(text))

    def coast(self) -> None:
        """DIM goes on repeating its last period, and no edge is given until `catch_up`."""
        self.coasting, self.wake = True, NEVER

    def catch_up(self, rose: int, fell: int) -> None:
        """End coasting, given the last rise and fall of DIM that were left out."""
        self.coasting, self._level = False, int(rose > fell)
        if self._running:
            self._rose, self._fell = rose, fell
            self._watch(NEVER, max(rose, fell))

    def _watch(self, departs: int, edge_ns: int | None = None) -> None:
        assert self._timeout
        now = self._facts.now if edge_ns is None else edge_ns
        self._departs = max(departs, now)
        self._may_rest, self._must_rest = now + self._timeout.earliest, now + self._timeout.latest
        self.wake = min(self._departs, self._may_rest)

    def run(self) -> None:
        """Do what is due at `wake`."""
        now = self._facts.now
        if now >= self._departs:
            self._departs = NEVER
            self._depart(True)
        if now >= self._must_rest:
            self._may_rest = self._must_rest = NEVER
            self._rose, self._last, self._missed = None, None, ()
            self._jitter = Jitter(self._chip)
            self._rest(surely=True)
        elif now >= self._may_rest:
            self._may_rest, self._doubtful = NEVER, True
            self._rest(surely=False)
        self.wake = min(self._departs, self._may_rest, self._must_rest)

    def _rest(self, surely: bool) -> None:
        assert self._timeout
        level = "high" if self._level else "low"
        text = f"DIM has rested {level} for its time-out, at {at(self._facts.now)}"
        awake = frozenset({bool(self._level)}) | (frozenset() if surely else self._facts["awake"])
        reason = Reason(text, self._timeout.source, ("dim_timeout",))
        self._show({HIGH if self._level else LOW}, surely, reason, True, awake=awake)

    def _measure(self, duty: Duty) -> None:
        last, facts = self._last, self._facts
        repeats = last is not None and all(
            abs(a - b) <= _JITTER_NS for a, b in zip(duty, last, strict=True)
        )
        self._jitter.add(duty, repeats)
        band = self._jitter.band
        if not facts["departed"]:
            if band and band == facts["measured"]:
                self._last = duty
                return
            if repeats and not band and len(facts["measured"]) == 1:
                return
        own, joins = band or {duty}, {each.rise(facts.now) for each in self._missed}
        self._last, self._ever_measured = duty, True
        steady = repeats or bool(band) or not self._chip.tolerances.settle_ns
        surely = not self._doubtful and (steady or self._are_usual(own)) and self._are_usual(joins)
        first = ("first_period",) if LOW in facts["measured"] else ()
        text = f"a DIM period of {duty} ended at {at(facts.now)}"
        self._show({*own, *joins}, surely, Reason(text, assumes=first), joined=bool(joins))

    def _are_usual(self, duties: Iterable[Measured]) -> bool:
        """Whether they are all at rates that a design must measure at once."""
        rates = self._chip.figures["dim_hz"]
        shortest, longest = S / rates.maximum - _JITTER_NS, S / rates.minimum + _JITTER_NS
        ranges = (each.range for each in duties)
        return all(shortest <= each.period_ns and each.longest_ns <= longest for each in ranges)

    def _show(
        self,
        duties: Set[Measured],
        surely: bool,
        reason: Reason,
        timed_out: bool = False,
        joined: bool = False,
        **more: Any,
    ) -> None:
        facts, settle_ns = self._facts, self._chip.tolerances.settle_ns
        measured = frozenset(duties) | (frozenset() if surely else facts["measured"])
        if self._missed:
            measured = missed.few_duties(measured)
        remembered = facts["chopped"]
        if facts.now - self._measured_at < settle_ns:  # a design may have skipped the last one
            remembered |= self._chopped_before
        self._measured_at, self._chopped_before = facts.now, remembered
        chopped = dimming.chopped(
            self._chip, {**facts.latest, "measured": measured, "chopped": remembered}
        )
        values = {"measured": measured, "chopped": chopped, **more}
        if surely:
            values["departed"], values["narrow_pulse"] = joined, False
        delay_ns = None if timed_out else settle_ns  # a time-out needs no arithmetic
        facts.change("duty", Moment(facts.now, facts.now), reason, values, delay_ns)

    def _depart(self, how: bool | str) -> None:
        facts = self._facts
        if not facts["departed"] and self._chip.tolerances.settle_ns:
            moment = Moment(facts.now - _JITTER_NS - 1, facts.now)
            reason = Reason(f"DIM left its last period at {at(facts.now)}")
            facts.change("departure", moment, reason, {"departed": how})

    def _set_awake(self, *awake: bool) -> None:
        facts = self._facts
        if facts["awake"] != frozenset(awake):
            text = f"DIM was {'high' if self._level else 'low'} at {at(facts.now)}"
            reason = Reason(text, assumes=("first_period",))
            facts.change("dim", Moment(facts.now, facts.now), reason, {"awake": frozenset(awake)})

    def summary(self) -> object:
        return self._rose, self._last, self._must_rest, self._missed
