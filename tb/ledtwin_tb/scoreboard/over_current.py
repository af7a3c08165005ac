"""The check that the converter stops soon after the last cycle of the over-current count."""

from ledtwin.logic import Model
from ledtwin.logic.facts import Reason
from ledtwin.units import NEVER, at, span
from ledtwin_tb.scoreboard.findings import Findings

_CLOCKS = 4  # periods of the design's clock, for the trip to cross into it and reach the pin


class StopCheck:
    """Times the fall of boost_en_o in switching cycles, as long as they really were.

    A converter that never stops is left to the steady check of that pin.
    """

    def __init__(self, model: Model, findings: Findings) -> None:
        self._model, self._findings = model, findings
        self._tripped_at = NEVER
        self._last_cycle = self._period_ns = 0

    def cycle(self) -> None:
        """The model has taken a rising edge of the switching clock."""
        counter, now = self._model.latches.ocp, self._model.now
        if counter and counter.tripped_at == now:
            self._tripped_at, self._period_ns = now, 0
        elif self._tripped_at != NEVER:
            self._period_ns = max(self._period_ns, now - self._last_cycle)
        self._last_cycle = now

    def converter(self, enabled: bool) -> None:
        """boost_en_o has changed."""
        chip, now = self._model.chip, self._model.now
        tripped_at, self._tripped_at = self._tripped_at, NEVER
        if enabled or tripped_at == NEVER:
            return
        self._findings.checks += 1
        cycles = chip.tolerances.over_current_stop
        if cycles and not self._period_ns:  # not even one more cycle has begun
            return
        took, allowed = (
            now - tripped_at,
            cycles * self._period_ns + _CLOCKS * chip.tolerances.clock_ns,
        )
        if took > allowed:
            summary = (
                f"boost_en_o fell {span(took)} after the trip, expected within {span(allowed)}"
            )
            details = [
                f"over-current had lasted its full count of cycles at {at(tripped_at)}",
                f"the converter has {cycles} more cycles and {_CLOCKS} clock periods to stop",
            ]
            rests_on = ("over_current_stop",) if took <= chip.tolerances.reaction_ns else ()
            reason = Reason("", chip.sources.get("over_current", ""), rests_on)
            self._findings.report(now, "boost_en_o", summary, details, reason)
