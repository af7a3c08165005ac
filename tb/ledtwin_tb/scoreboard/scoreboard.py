"""The scoreboard as the bench uses it: pin changes go in, and a verdict comes out."""

import pickle
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from io import SEEK_END
from tempfile import SpooledTemporaryFile

from ledtwin_tb.run_spec import Mismatch, RunReport, RunSpec
from ledtwin_tb.scoreboard.excerpt import excerpt
from ledtwin_tb.scoreboard.explainer import Batch, Explainer
from ledtwin_tb.scoreboard.findings import Findings, check_names
from ledtwin_tb.scoreboard.hypothesis import TooAmbiguousError
from ledtwin_tb.scoreboard.last_edges import with_last_edges
from ledtwin_tb.scoreboard.trace_checker import PinChange, TraceChecker

_TRACE_IN_MEMORY = 1 << 20
_MOST_UNJUDGED = 0.5  # of a subject's time after start-up
_ALL_WAIVED = "nothing is left to check: the waivers cover all that this test could have compared"


class Scoreboard:
    def __init__(self, spec: RunSpec) -> None:
        self._spec = spec
        self._checker = TraceChecker(spec)
        self._batch: list[PinChange] = []
        self._trace = SpooledTemporaryFile(_TRACE_IN_MEMORY)  # noqa: SIM115 (finish closes it)
        self._batch_count = 0
        self._rewound = False
        self._explainer = Explainer(spec, self._batches)
        self._gives_hints = spec.hints and not spec.verdict_only
        self._error = ""
        self.subject: Sequence[str] = ()  # the outputs that the test is about
        self.on_progress: Callable[[], None] = lambda: None  # while the trace is judged again

    @property
    def _findings(self) -> Findings:
        return self._checker.hypotheses[0].findings

    @property
    def failed(self) -> bool:
        """Whether the test may as well stop. It goes on while other assumptions would fit it."""
        if self._findings.failures and not self._spec.keep_going:
            return not (self._gives_hints and self._explainer.holds())
        return bool(self._error)

    def observe(self, changes: Iterable[PinChange]) -> None:
        """Take changes as (time, pin, value); those of one pin come in the order of time."""
        self._batch += changes

    def advance(self, now_ns: int) -> None:
        """Every change before `now_ns` has been observed: judge as far as that allows."""
        self._advance(now_ns, final=False)

    def _advance(self, now_ns: int, final: bool) -> None:
        batch, self._batch = self._batch, []
        if self._rewound:  # a seek would flush the file at every batch
            self._trace.seek(0, SEEK_END)
            self._rewound = False
        pickle.dump((batch, now_ns, final), self._trace)
        self._batch_count += 1
        self._explainer.take((batch, now_ns, final))
        if self._error:
            return
        try:
            self._checker.observe(batch)
            self._checker.advance(now_ns, final)
        except TooAmbiguousError as error:
            self._error = str(error)

    def outstanding_until(self, now_ns: int) -> int:
        """When everything that the stimulus so far has set going will have come due."""
        tolerances = self._spec.chip.tolerances
        times = [now_ns + tolerances.settle_ns]
        for hypothesis in self._checker.hypotheses:
            state_machine = hypothesis.model.state_machine
            times += [change.closes for change in hypothesis.model.facts.pending]
            for countdown in filter(None, (state_machine.start_up, state_machine.release)):
                times.append(countdown.overdue if countdown.running else 0)
                times.append(now_ns + countdown.timer.latest if self._checker.has_news else 0)
        return max(times) + 4 * tolerances.reaction_ns

    def finish(self, now_ns: int) -> RunReport:
        self._advance(now_ns, final=True)
        findings = self._findings
        # Of the mismatches of one event, that of led_on_o says least about the cause.
        behind = 3 * self._spec.chip.tolerances.reaction_ns
        mismatches = sorted(
            findings.mismatches, key=lambda m: m.time_ns + (behind if m.check == "led_on_o" else 0)
        )
        around = None
        for index, mismatch in enumerate(mismatches):
            if not mismatch.waived_by and not self._spec.verdict_only:
                if self._gives_hints:
                    mismatches[index] = self._explained(mismatch, now_ns)
                changes = (change for batch, _, _ in self._batches() for change in batch)
                around = excerpt(changes, mismatch.time_ns, now_ns)
                break
        if not self._spec.verdict_only:
            changes = (change for batch, _, _ in self._batches() for change in batch)
            mismatches = with_last_edges(self._spec.chip, mismatches, changes)
        error = self._error or ("" if findings.checks else "nothing was compared")
        error = error or ("" if findings.failures or self._has_unwaived_checks() else _ALL_WAIVED)
        self._trace.close()
        error = error or ("" if findings.failures else self._neglected_subject(mismatches))
        return RunReport(
            status="fail" if findings.failures else "error" if error else "pass",
            sim_ns=now_ns,
            checks=findings.checks,
            mismatches=tuple(mismatches),
            waived_counts=dict(findings.waived),
            unjudged_ns=self._checker.hypotheses[0].pins.unjudged_ns(),
            open_ns=self._checker.hypotheses[0].pins.open_ns(),
            error=error,
            excerpt=around,
            samples=self._checker.samples(),
        )

    def _has_unwaived_checks(self) -> bool:
        """Whether the waivers leave any check in this run that a dead design would fail."""
        waived, chip = self._spec.waived, self._spec.chip
        if (chip.pins.keys() & check_names(chip)) - waived - {"sda_oe_o"}:
            return True
        # After a missing ACK, nothing of the transfer is compared.
        if waived >= {"acknowledge", "register_read"} or self._findings.waived["acknowledge"]:
            return False
        changes = (change for batch, _, _ in self._batches() for change in batch)
        return any(pin == "scl_i" and value == 0 for _, pin, value in changes)

    def _neglected_subject(self, mismatches: Sequence[Mismatch]) -> str:
        """An error if a subject went unjudged for most of the run, unless a waiver is why."""
        shares = self._checker.hypotheses[0].pins.unjudged_shares()
        waived = {mismatch.check for mismatch in mismatches if mismatch.waived_by}
        for pin in self.subject:
            if shares.get(pin, 0) > _MOST_UNJUDGED and pin not in waived:
                share = f"{100 * shares[pin]:.0f} % of the time after start-up"
                return f"{pin} is this test's subject, but was unjudged for {share}"
        return ""

    def _explained(self, mismatch: Mismatch, now_ns: int) -> Mismatch:
        """The first failure, with the assumptions' values that would avoid it."""
        if self._explainer.holds() and (sets := tuple(self._explainer.whole_sets())):
            ends = (now_ns,) * len(sets)
            return replace(mismatch, explained_by=sets, explained_until_ns=ends, explains_run=True)
        hints = self._explainer.single_values(mismatch.time_ns)
        ends = tuple(min(until_ns, now_ns) for until_ns in hints.values())
        return replace(mismatch, explained_by=tuple(hints), explained_until_ns=ends)

    def _batches(self) -> Iterator[Batch]:
        """The trace so far again, as it came in."""
        self._trace.seek(0)
        self._rewound = True
        for _ in range(self._batch_count):
            self.on_progress()
            yield pickle.load(self._trace)
