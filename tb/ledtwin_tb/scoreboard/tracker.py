"""The base of each output's check. It keeps its own copy of the facts, behind the model's."""

from ledtwin.chip.description import Chip
from ledtwin.logic.facts import Change, Reason, Timeline, Values
from ledtwin.logic.level import Level
from ledtwin.logic.outputs import Output
from ledtwin.units import S, span
from ledtwin_tb.scoreboard.citations import cited
from ledtwin_tb.scoreboard.findings import Findings
from ledtwin_tb.scoreboard.wording import PinValue, dimming_feature, shown, situation

FOLLOWS_LEVEL = "level"  # the lane of facts read from level_o; a message never gives one as a cause
_STOPPING = {"disable": "disable", "hot": "thermal"}  # fact: feature


class Tracker:
    def __init__(self, chip: Chip, output: Output, facts: Values, findings: Findings) -> None:
        self.chip = chip
        self.output = output
        self.findings = findings
        self.reads = output.rule.names
        self.timeline = Timeline({name: facts[name] for name in output.rule.reads})
        self.value: PinValue = None
        self.dim_pin = Level()
        self.begun = False
        self.unjudged_ns = 0  # in which nothing bounded the output
        self.open_ns = 0  # in which the contract left it open
        self.cause = Reason("")  # of the last change in what is expected

    def begin(self, now: int) -> None:
        """Begin judging, one reaction time into the simulation."""
        raise NotImplementedError

    def open(self, now: int, change: Change) -> None:
        raise NotImplementedError

    def close(self, now: int, change: Change) -> None:
        raise NotImplementedError

    def see(self, now: int, value: PinValue) -> None:
        """The pin has changed."""
        raise NotImplementedError

    def poll(self, now: int) -> None:
        """Check what was due by `now`, the pin not having moved."""
        raise NotImplementedError

    def count_free(self, length_ns: int, is_open: bool) -> None:
        """Count time in which any value was right, as open or as unjudged."""
        if is_open:
            self.open_ns += length_ns
        else:
            self.unjudged_ns += length_ns

    def _ahead(self) -> Values:
        """The facts with every open change taken."""
        return self.timeline.cuts(self.reads)[-1][1]

    def _situation(self) -> str:
        return situation(self.chip, self._ahead())

    def _state_source(self) -> str:
        """The section on the state that overrules this output's own feature, if one does."""
        facts = self._ahead()
        if facts.get("phase") == "reset" or facts.get("latched"):
            return ""
        stopping = (name for fact, name in _STOPPING.items() if facts.get(fact))
        return self.chip.sources.get(next(stopping, ""), "")

    def report(self, now: int, summary: str, cause: Reason, *assumes: str) -> None:
        output, chip, facts = self.output, self.chip, self.timeline.settled
        details = [cause.text, self._situation()]
        assumes += (*output.assumes, *cause.assumes)
        by_mode = output.feature == "mix_dimming"
        feature = dimming_feature(chip, facts) if by_mode else output.feature
        source = cause.source or self._state_source() or chip.sources.get(feature, "")
        if field := output.field:
            details.append(f"it shows {field.name}, of register 0x{field.address:02X}")
            source = field.source
        if "measured" in facts and (timeout := chip.timers.get("dim_timeout")):
            rested = now - self.dim_pin.changed
            if S / chip.figures["dim_hz"].minimum < rested < timeout.latest:
                holds = f"the duty holds for {span(timeout.earliest)} after an edge or power-up"
                details.append(f"DIM has rested for {span(rested)}, and {holds}")
                assumes += ("dim_timeout",)
                source = cause.source or timeout.source or source
        reason = Reason("", source, cited(assumes, output.pin, self._ahead()))
        self.findings.report(now, output.pin, f"{output.name} {summary}", details, reason)

    def report_undriven(self, now: int) -> None:
        summary = f"{self.output.name} is {shown(self.value)}, expected a driven value"
        details = [self._situation()]
        self.findings.report(now, self.output.pin, summary, details, Reason(""))

    def summary(self) -> object:
        timeline = self.timeline
        return timeline.settled, [(c.closes, c.values) for c in timeline.pending]
