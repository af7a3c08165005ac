"""Build and simulate one mutant, and tell its own failures from those of the machine.

A mismatch is the mutant's doing. An error, a hang or a failed build may also come from a signal,
a full disk or a lost worker. So it counts only if it happens twice in the same way, and if the
clean design then gets through the same step.
"""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from signal import Signals

from ledtwin_flow.dut.design import Target
from ledtwin_flow.executor import Compiled, Executor
from ledtwin_flow.mutate.mutant import Mutant, rewritten
from ledtwin_flow.mutate.order import CleanRun
from ledtwin_flow.mutate.subject import Subject
from ledtwin_flow.plan import Run
from ledtwin_flow.run.verdict import RunResult

ATTEMPTS = 3
_LEAST_STALL_S, _START_FACTOR, _PACE_FACTOR = 3.0, 10, 100
_CRASHES = (Signals.SIGSEGV, Signals.SIGABRT, Signals.SIGFPE, Signals.SIGILL)  # no one sends these


class Unjudged(Exception):
    """Nothing can be said of the mutant now. The message says why."""


class MutantRuns(ExitStack):
    """A context manager, which frees its builds as it closes."""

    def __init__(self, subject: Subject, mutant: Mutant, executor: Executor, scratch: Path) -> None:
        super().__init__()
        self._subject, self._executor, self._log = subject, executor, scratch / "run.log"
        texts = {mutant.file: mutant.apply(subject.texts[mutant.file])}
        design = rewritten(subject.target.design, texts, scratch)
        self._target = replace(subject.target, design=design)
        stall_s = min(executor.options.stall_s, _patience_s(subject.clean))
        self._options = replace(executor.options, stall_s=stall_s)

    def build(self) -> str | None:
        """None if the mutant compiles, and otherwise what the compiler said."""
        for _ in range(2):
            self._compiled = self._build(self._target)
            if self._compiled.succeeded:
                return None
        self._build_clean()
        return self._compiled.log

    def simulate(self, test: str) -> RunResult:
        """A pass, or a failure that is the mutant's own."""
        last = None
        for _ in range(ATTEMPTS):
            result = self._simulate(self._target, self._compiled, test)
            if result.held or (result.status == "fail" and result.mismatches):
                return result
            if last and _alike(last, result) and result.signal in (0, *_CRASHES):
                clean = self._simulate(self._subject.target, self._build_clean(), test)
                if clean.held:
                    return result
                raise Unjudged(f"the clean design no longer passes: {_first_line(clean)}")
            last = result
        raise Unjudged(f"{ATTEMPTS} runs ended for an outside reason: {_first_line(result)}")

    def _build(self, target: Target) -> Compiled:
        compiled = self._executor.build(target)
        self.callback(self._executor.discard, compiled)
        if self._executor.cancel.is_set():
            raise Unjudged("the command was cancelled")
        if file := self._subject.snapshot.touched():
            raise Unjudged(f"{file} was written to while the command ran")
        return compiled

    def _build_clean(self) -> Compiled:
        if not (compiled := self._build(self._subject.target)).succeeded:
            said = self._subject.snapshot.in_place(compiled.log).strip().partition("\n")[0]
            raise Unjudged(f"the clean design no longer builds: {said}")
        return compiled

    def _simulate(self, target: Target, compiled: Compiled, test: str) -> RunResult:
        run = Run(target, self._subject.tests[test], self._options.seed)
        result = self._executor.simulate(run, compiled, log_file=self._log, options=self._options)
        if result is None or self._executor.cancel.is_set():
            raise Unjudged("the command was cancelled")
        return result


def _patience_s(clean: Sequence[CleanRun]) -> float:
    """The CPU time for one simulated ms after which a mutant hangs, by the clean design's pace."""
    start_s = min(run.cpu_s for run in clean)
    slowest_s = max((run.cpu_s - start_s) / max(run.sim_ms, 1) for run in clean)
    return max(_LEAST_STALL_S, _START_FACTOR * start_s + _PACE_FACTOR * slowest_s)


def _alike(one: RunResult, other: RunResult) -> bool:
    """An error must come at the same simulated time. A limit on wall time never does."""
    same_time = one.sim_ms == other.sim_ms or one.status == "timeout"
    return same_time and (one.status, one.signal) == (other.status, other.signal)


def _first_line(result: RunResult) -> str:
    return result.message.partition("\n")[0]
