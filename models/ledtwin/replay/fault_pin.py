"""Checks FF against the power and the flags. A fault may come or go at any time."""

from collections import deque
from dataclasses import dataclass

from ledtwin.chip import Chip
from ledtwin.replay.findings import Disagreement, Findings
from ledtwin.units import NEVER, US, at, span


@dataclass
class _Low:
    fell: int
    is_edge: bool  # the chip was running, and FF was seen high before
    rose: int = NEVER


class FaultPin:
    def __init__(self, chip: Chip, findings: Findings, slack_ns: int) -> None:
        self._findings, self._slack_ns = findings, slack_ns
        self._release, self._ready = chip.timers["ff_release"], chip.timers.get("ready")
        self._glitch_ns, self._source = chip.tolerances.reaction_ns, chip.sources["fault_pin"]
        self._level: int | None = None
        self._lows: deque[_Low] = deque(maxlen=4)
        self._on, self._since = True, -NEVER  # the power, and when it last changed
        self._due: tuple[int, Disagreement] | None = None  # unless FF or the power moves first
        self._cleared = 0  # when a read may last have cleared a flag
        self._latch = ""  # how the chip is known to be latched off
        self._may_be_latched = True
        self._blamed = False  # in this power reset

    def _wrong(self, time_ns: int, summary: str, detail: str, *assumes: str) -> Disagreement:
        place = self._findings.place(time_ns)
        return Disagreement(place, "ff_oe_o", summary, detail, assumes, self._source, "FF")

    def advance(self, time_ns: int) -> None:
        if self._due and time_ns > self._due[0]:
            self._findings.add(self._due[1])
            self._due = None

    def power(self, time_ns: int, on: bool, surely: bool = True) -> None:
        """Take a change of power. Without `surely`, the chip may have kept its earlier state."""
        faulted = self._on and self._level == 0 and self._lows[-1].is_edge
        faulted = faulted and self._lows[-1].fell < time_ns - self._slack_ns
        self._on, self._since, self._due, self._blamed = on, time_ns, None, faulted
        self._latch, self._cleared = "", time_ns
        self._may_be_latched = not surely and self._level != 1
        self._lows.clear()
        if self._level == 0:  # its pull-up may be on a rail that comes up with the chip
            self._lows.append(_Low(time_ns + (self._ready.latest if self._ready else 0), False))
        if faulted and not on:
            self._due = time_ns + self._slack_ns, self._low_in_reset(time_ns)

    def _low_in_reset(self, time_ns: int) -> Disagreement:
        detail = "a power reset releases it at once; is its pull-up on a rail that goes off too?"
        return self._wrong(time_ns, "FF is low in power reset", detail, "power_reset")

    def bus_is_alive(self, time_ns: int) -> None:
        is_late = time_ns > self._since + self._slack_ns
        if not self._on and self._level == 0 and is_late and not self._blamed:
            self._findings.add(self._low_in_reset(time_ns))
            self._blamed = True

    def see(self, time_ns: int, level: int) -> None:
        before, self._level, self._due = self._level, level, None
        self._findings.ff_checks += 1
        if before is None:
            self._cleared = time_ns
        if not level:
            if self._lows and 0 <= time_ns - self._lows[-1].rose < self._glitch_ns:
                self._lows[-1].rose = NEVER
            else:
                is_edge = self._on and before == 1 and time_ns > self._since + self._slack_ns
                self._lows.append(_Low(time_ns, is_edge))
                if self._on:
                    self._findings.tell(self._findings.place(time_ns), "FF", "is low")
        elif before is None:
            self._may_be_latched = False
        elif time_ns - self._lows[-1].fell < self._glitch_ns:
            self._lows.pop()
        else:
            self._rose(time_ns, self._lows[-1])

    def _rose(self, time_ns: int, low: _Low) -> None:
        low.rose, length_ns = time_ns, time_ns - low.fell
        self._may_be_latched = False
        if self._latch:
            detail = f"{self._latch}, and only a power reset ends a latch"
            wrong = self._wrong(time_ns, "FF was released", detail, "read_keeps_latch", "latch_off")
        elif low.is_edge and length_ns < self._release.earliest - self._slack_ns:
            detail = f"it is released at least {span(self._release.earliest)} after a fault ends"
            wrong = self._wrong(time_ns, f"FF was low for {span(length_ns)}", detail, "ff_release")
            wrong.suggests = "ff_release", length_ns // US
        else:
            return
        wrong.reset_explains = True
        self._due = time_ns + self._slack_ns, wrong

    def fell_near(self, from_ns: int) -> bool:
        return any(low.is_edge and low.fell > from_ns - self._slack_ns for low in self._lows)

    def needs_low(self, time_ns: int, flag: str, since: int, latches: bool) -> None:
        """Check that FF was low for a flag that was set after `since`, or by a latch."""
        if self._level is None:
            return
        self._findings.ff_checks += 1
        was_low = self._level == 0
        if latches:
            self._latch = f"{flag} read 1 at {at(time_ns)}" if was_low else ""
            detail = "that fault latches, and holds FF low until power reset"
        else:
            was_low |= any(low.rose > since - self._slack_ns for low in self._lows)
            detail = (
                f"FF has been high since {at(since)}, when the flag was clear or a read cleared "
                "it, so no fault has set it"
            )
        if not was_low:
            assumes = ("ff_release", "latch_off" if latches else "flag_while_active")
            wrong = self._wrong(time_ns, f"FF is high, but {flag} reads 1", detail, *assumes)
            wrong.field = flag
            self._findings.add(wrong)

    def may_have_cleared(self, time_ns: int, a_latch: bool) -> None:
        self._cleared = time_ns
        self._may_be_latched |= a_latch and self._level == 0

    def no_flags(self, sampled_ns: int, time_ns: int, proves_no_latch: bool) -> None:
        """A read shows that there is no fault, and has been none since the last clearing."""
        self._may_be_latched &= not proves_no_latch
        until = sampled_ns - self._slack_ns
        if self._level is None or self._may_be_latched:
            return
        self._findings.ff_checks += 1
        if not (low := next((low for low in reversed(self._lows) if low.fell <= until), None)):
            return
        is_new = low.is_edge and low.fell > self._cleared + self._slack_ns
        lasted_ns = min(low.rose, until) - self._cleared
        if is_new or lasted_ns > self._release.latest + self._slack_ns:
            detail = (
                f"FF was low at {at(min(low.rose, until))}, and every fault that pulls it sets a "
                f"flag; none has been read since {at(self._cleared)}. Does another chip share FF?"
            )
            summary = "FF went low, but no flag is set"
            wrong = self._wrong(time_ns, summary, detail, "ff_release", "flag_while_active")
            if not is_new and low.rose != NEVER:
                wrong.suggests = "ff_release", -((self._cleared - low.rose) // US)
            self._findings.add(wrong)
            self._cleared = time_ns
