"""A fault flag, which is 0, 1 or either until a read settles it."""

from collections.abc import Iterator
from dataclasses import dataclass

from ledtwin.chip.description import Field
from ledtwin.logic.deadlines import Truth
from ledtwin.logic.facts import Moment
from ledtwin.units import NEVER, at

_REMEMBERED = 8  # faults kept apart; older ones act as one
_CLEAR = frozenset({0})


@dataclass
class _Fault:
    """One occurrence of a fault: when it may and must have set the flag, and when that cleared."""

    may_from: int
    must_from: int = NEVER
    must_until: int = NEVER
    may_until: int = NEVER
    gone: int = NEVER  # by then it has surely been cleared
    doubted: int = NEVER  # from then on it may have been
    tripped: bool = False  # it set the flag once, and its effect may outlast that


class Flag:
    def __init__(self, field: Field, reaction_ns: int) -> None:
        self.field = field
        self._reaction_ns = reaction_ns
        self._faults: list[_Fault] = []
        self._lasting: _Fault | None = None
        self._cleared_by = ""
        self.rulings: tuple[str, ...] = ()  # the assumptions that say what the last read left
        self._before_reset = (-NEVER, "")  # a read is judged late, perhaps after a power reset

    @property
    def was_set(self) -> bool:
        """False if it remembers no fault, so that it reads as 0 and a read leaves it as it is."""
        return bool(self._faults)

    def hold(self, now: int, since: int, active: Truth) -> None:
        """Follow a recoverable fault. A design may have seen the change from `since` on."""
        fault = self._lasting
        if fault is None:
            if not active.may:
                return
            fault = self._lasting = self._add(_Fault(since))
        if active.must:
            fault.must_from, fault.must_until = min(fault.must_from, now), NEVER
            fault.doubted = NEVER
        else:
            fault.must_until = min(fault.must_until, since)
        if not active.may:
            fault.may_until, self._lasting = now, None

    def trip(self, moment: Moment, surely: bool = True) -> None:
        """Set the flag once."""
        by = moment.latest + self._reaction_ns
        self._add(
            _Fault(moment.earliest, by if surely else NEVER, moment.earliest, by, tripped=True)
        )

    def _add(self, fault: _Fault) -> _Fault:
        faults = self._faults
        if len(faults) >= _REMEMBERED:
            old, newer = faults[0], faults[1]
            if old.gone == NEVER and newer.gone == NEVER:
                newer.may_from = old.may_from
                if old.must_from != NEVER and old.doubted == NEVER:
                    newer.must_from, newer.doubted = old.must_from, NEVER
                    newer.must_until = min(newer.must_until, newer.may_until)
            del faults[1 if old.gone == NEVER and newer.gone != NEVER else 0]
        faults.append(fault)
        return fault

    def power_reset(self, now: int) -> None:
        for fault in self._faults:
            fault.doubted = min(fault.doubted, now)
            fault.gone = min(fault.gone, now + self._reaction_ns)
        self._lasting, self.rulings = None, ()
        self._before_reset = now, self._cleared_by
        self._cleared_by = f"the power reset at {at(now)}" if self._faults else ""

    def _standing(self, sampled: Moment) -> list[_Fault]:
        """The faults that may be in the flag."""
        return [
            f for f in self._faults if f.may_from <= sampled.latest and f.gone > sampled.earliest
        ]

    def _owed(self, sampled: Moment) -> list[_Fault]:
        """The faults that must be in the flag."""
        start, end = sampled
        return [f for f in self._standing(sampled) if f.must_from <= start and f.doubted > end]

    def codes(self, sampled: Moment) -> frozenset[int]:
        """What a read that takes its value in this window may return."""
        if not self._faults:
            return _CLEAR
        if self._owed(sampled):
            return frozenset({1})
        return frozenset({0, 1} if self._standing(sampled) else {0})

    def explain(self, sampled: Moment) -> str:
        """Why the flag has the one value that it must have."""
        if owed := self._owed(sampled):
            fault = f"the fault at {at(owed[0].may_from)}"
            if self.field.clears != "read":
                return f"{fault} set it, and only a power reset clears it"
            if owed[0].must_until > sampled.latest:
                return f"{fault} still holds it"
            return f"{fault} set it, and no read has cleared it since that ended"
        reset_at, earlier = self._before_reset
        if cleared_by := earlier if reset_at > sampled.latest else self._cleared_by:
            return f"{cleared_by} should have cleared it"
        return "no fault has set it"

    def sent(self, code: int, sampled: Moment, clearing: Moment | None, surely: bool) -> None:
        """A read returned `code`. If it went far enough to clear flags, it did so in `clearing`."""
        self._faults = [f for f in self._faults if f.gone > sampled.earliest]
        standing = [f for f in self._standing(sampled) if f.gone == NEVER]
        over = [f for f in standing if f.may_until <= sampled.earliest]
        if not code:
            for fault in over:
                fault.gone = sampled.latest
            return
        self.rulings = tuple(self._rulings(sampled, clearing, surely))
        if len(standing) == 1 == len(self._standing(sampled)):
            standing[0].must_from = min(standing[0].must_from, sampled.latest)
            standing[0].doubted = NEVER
        if clearing is None or self.field.clears != "read":
            return
        self.doubt(clearing)
        if surely:
            for fault in over:
                fault.gone = clearing.latest
            self._cleared_by = f"the read at {at(sampled.latest)}"

    def doubt(self, clearing: Moment) -> None:
        """A read may have cleared the flag of every fault that does not outlast `clearing`."""
        safe = clearing.latest + self._reaction_ns
        for fault in self._faults:
            outlasts = fault.must_from != NEVER and fault.must_until > safe
            if fault.may_from <= safe and not outlasts:
                fault.doubted = min(fault.doubted, clearing.earliest)

    def _rulings(self, sampled: Moment, clearing: Moment | None, whole: bool) -> Iterator[str]:
        """The assumptions that say what a read which sent a 1 does to the flag."""
        if "latched_flags" in self.field.assumes:
            yield "latched_flags"
        if self.field.clears != "read":
            return
        faults = self._standing(sampled)
        if any(fault.tripped or fault.may_until > sampled.earliest for fault in faults):
            yield "flag_while_active"
        first = sampled.earliest - self._reaction_ns
        last = (clearing or sampled).latest + self._reaction_ns
        edges = (time for fault in self._faults for time in (fault.may_from, fault.may_until))
        if not whole or any(first <= time <= last for time in edges):
            yield "read_clear_moment"

    def summary(self) -> object:
        return {
            (f.must_from != NEVER and f.doubted == NEVER, f.may_until == NEVER)
            for f in self._faults
            if f.gone == NEVER
        }
