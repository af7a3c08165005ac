"""The scoreboard as the bench uses it: pin changes go in, and a verdict comes out."""

import pickle
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from tempfile import SpooledTemporaryFile

from ledtwin.chip import with_assumption
from ledtwin.chip.assumptions import value_text
from ledtwin.units import NEVER
from ledtwin_tb.run_spec import Mismatch, RunReport, RunSpec
from ledtwin_tb.scoreboard.excerpt import excerpt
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
        self._error = ""
        self.subject: Sequence[str] = ()  # the outputs that the test is about
        self.on_progress: Callable[[], None] = lambda: None  # while the trace is judged again

    @property
    def _findings(self) -> Findings:
        return self._checker.hypotheses[0].findings

    @property
    def failed(self) -> bool:
        """Whether the test may as well stop."""
        return bool(self._error or (self._findings.failures and not self._spec.keep_going))

    def observe(self, changes: Iterable[PinChange]) -> None:
        """Take changes as (time, pin, value); those of one pin come in the order of time."""
        self._batch += changes

    def advance(self, now_ns: int) -> None:
        """Every change before `now_ns` has been observed: judge as far as that allows."""
        self._advance(now_ns, final=False)

    def _advance(self, now_ns: int, final: bool) -> None:
        batch, self._batch = self._batch, []
        pickle.dump((batch, now_ns, final), self._trace)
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
                hints = dict(self._explain(mismatch))
                ends = tuple(min(until_ns, now_ns) for until_ns in hints.values())
                mismatches[index] = replace(
                    mismatch, explained_by=tuple(hints), explained_until_ns=ends
                )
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

    def _explain(self, mismatch: Mismatch) -> Iterator[tuple[str, int]]:
        """Each other value of an assumption that avoids this mismatch, and its first failure."""
        chip = self._spec.chip
        for assumption in chip.assumptions.values():
            for value in assumption.choices:
                if value != assumption.value:
                    other = replace(self._spec, chip=with_assumption(chip, assumption.name, value))
                    fails_ns = self._first_failure(other)
                    if fails_ns > mismatch.time_ns + chip.tolerances.reaction_ns:
                        yield f"{assumption.name}={value_text(assumption, value)}", fails_ns

    def _batches(self) -> Iterator[tuple[list[PinChange], int, bool]]:
        """The finished trace again, as it came in."""
        final = False
        self._trace.seek(0)
        while not final:
            batch, now_ns, final = pickle.load(self._trace)
            self.on_progress()
            yield batch, now_ns, final

    def _first_failure(self, spec: RunSpec) -> int:
        checker = TraceChecker(replace(spec, verdict_only=True))
        for batch, now_ns, final in self._batches():
            if checker.hypotheses[0].findings.failures:
                break
            checker.observe(batch)
            try:
                checker.advance(now_ns, final)
            except TooAmbiguousError:
                return 0
        mismatches = checker.hypotheses[0].findings.mismatches
        return min((m.time_ns for m in mismatches if not m.waived_by), default=NEVER)
