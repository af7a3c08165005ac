"""What every check of an output shares: its own view of the facts, some way behind the model."""

from ledtwin.chip.description import Chip
from ledtwin.logic.facts import Change, Reason, Timeline, Values
from ledtwin.logic.outputs import Output
from ledtwin_tb.scoreboard.findings import Findings
from ledtwin_tb.scoreboard.wording import PinValue, dimming_feature, shown, situation

FOLLOWS_LEVEL = "level"  # the lane of what the model learns from level_o, which explains nothing


class Tracker:
    def __init__(self, chip: Chip, output: Output, facts: Values, findings: Findings) -> None:
        self.chip = chip
        self.output = output
        self.findings = findings
        self.reads = frozenset(output.rule.reads)
        self.timeline = Timeline({name: facts[name] for name in output.rule.reads})
        self.value: PinValue = None
        self.begun = False
        self.unjudged_ns = 0
        self.cause = Reason("")  # of the last change in what is expected

    def closes(self, change: Change) -> int:
        """When this output must have followed a change."""
        return change.closes

    def begin(self, now: int) -> None:
        """Judging starts."""
        raise NotImplementedError

    def open(self, now: int, change: Change) -> None:
        raise NotImplementedError

    def close(self, now: int, change: Change) -> None:
        raise NotImplementedError

    def see(self, now: int, value: PinValue) -> None:
        """The pin has changed."""
        raise NotImplementedError

    def poll(self, now: int) -> None:
        """Nothing has happened up to now."""
        raise NotImplementedError

    def report(self, now: int, summary: str, cause: Reason, *assumes: str) -> None:
        output, chip = self.output, self.chip
        feature = output.feature
        if feature == "mix_dimming":
            feature = dimming_feature(chip, self.timeline.settled)
        source = cause.source or chip.sources.get(feature, "")
        reason = Reason("", source, (*assumes, *output.assumes, *cause.assumes))
        details = cause.text, situation(chip, self.timeline.settled)
        self.findings.report(now, output.pin, f"{output.name} {summary}", details, reason)

    def report_undriven(self, now: int) -> None:
        summary = f"{self.output.name} is {shown(self.value)}, expected a driven value"
        details = [situation(self.chip, self.timeline.settled)]
        self.findings.report(now, self.output.pin, summary, details, Reason(""))

    def summary(self) -> object:
        timeline = self.timeline
        return timeline.settled, [(c.closes, c.values) for c in timeline.pending]
