"""Judge one mutant: build it, try the likeliest killers, look for a reason, and try the rest."""

import tempfile
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from statistics import median
from typing import Literal

from ledtwin_flow.common.text import visible
from ledtwin_flow.dut.design import Target
from ledtwin_flow.executor import Compiled, Executor
from ledtwin_flow.mutate.mutant import Mutant, rewritten
from ledtwin_flow.mutate.order import Kills, can_kill
from ledtwin_flow.mutate.subject import Subject
from ledtwin_flow.plan import Run

Status = Literal["killed", "equivalent", "survived", "not_compiled"]
BEFORE_PROOF, BEFORE_RULE = 2, 4  # tests that a mutant must pass first
_LEAST_STALL_S, _STALL_FACTOR = 3.0, 100


@dataclass
class Outcome:
    status: Status = "survived"
    reason: str = ""
    killed_by: str | None = None
    run_status: str | None = None  # of the run that killed it
    rule: str | None = None
    passed_tests: list[str] = field(default_factory=list)
    cpu_s: float = 0.0  # of its simulations


@dataclass
class Trial:
    subject: Subject
    mutant: Mutant
    executor: Executor
    kills: Kills
    thorough: bool
    outcome: Outcome  # with the tests that an earlier command has seen it pass

    def run(self) -> Outcome | None:
        """None if it was cancelled."""
        target, mutant = self.subject.target, self.mutant
        with tempfile.TemporaryDirectory(prefix="ledtwin-") as scratch:
            text = mutant.apply(self.subject.texts[mutant.file])
            design = rewritten(target.design, {mutant.file: text}, Path(scratch))
            target = replace(target, design=design)
            compiled = self.executor.build(target)
            try:
                if compiled.succeeded:
                    self._judge(target, compiled, Path(scratch, "run.log"))
                else:
                    said = compiled.log.strip().partition("\n")[0]
                    self.outcome = Outcome("not_compiled", visible(said.rpartition("/")[2]))
            finally:
                self.executor.discard(compiled)
        return None if self.executor.cancel.is_set() else self.outcome

    def _judge(self, target: Target, compiled: Compiled, log: Path) -> None:
        def killed(tests: Iterable[str]) -> bool:
            return any(self._ends(test, target, compiled, log) for test in tests)

        clean, outcome = self.subject.clean, self.outcome
        if self.thorough:
            clean = [replace(run, differed=None) for run in clean]
        rule, reason = self._rule()
        clean = [run for run in clean if can_kill(run, self.mutant)]
        if rule and clean and not self.thorough:  # it may keep the clock on, and slow a long test
            usual_ms = median(run.sim_ms for run in clean)
            clean = [run for run in clean if run.sim_ms <= 2 * usual_ms]
        tests = (run.test for run in self.kills.order(self.mutant, clean))
        dead = killed(islice(tests, BEFORE_RULE if rule else BEFORE_PROOF))
        if not dead:
            reason = reason or self._proof()
            dead = (self.thorough or not reason) and killed(tests)
        if dead:
            if reason:
                outcome.rule = rule
                outcome.reason += f" (it would have been set aside: {reason})"
        elif reason:
            outcome.status, outcome.rule, outcome.reason = "equivalent", rule, reason
        elif count := len(outcome.passed_tests):
            outcome.reason = f"it passes every test in which it can make a difference ({count})"
        else:
            outcome.reason = "no test makes its statement give another value"

    def _rule(self) -> tuple[str | None, str]:
        subject, mutant = self.subject, self.mutant
        for rule in subject.rules:
            if not rule.matches(mutant, subject.chip):
                continue
            if (figures := rule.figures(mutant, subject.target)) is None:
                continue
            if not rule.may_rise or subject.prover.in_module(mutant, rule.may_rise):
                return rule.name, f"{rule.reason} ({figures})" if figures else rule.reason
        return None, ""

    def _proof(self) -> str:
        if self.subject.prover.in_design(self.mutant):
            return "proved: in any state, every flip-flop and every output gets the same values"
        if self.subject.prover.in_module(self.mutant):
            return f"proved: no sequence of inputs changes an output of {self.mutant.module}"
        return ""

    def _ends(self, test: str, target: Target, compiled: Compiled, log: Path) -> bool:
        """Whether the test kills the mutant, or the command is cancelled."""
        outcome, options = self.outcome, self.executor.options
        if test in outcome.passed_tests:
            return False
        # A hang is known sooner than usual, since the clean design has shown its pace.
        slowest_s = max(run.cpu_s / max(run.sim_ms, 1) for run in self.subject.clean)
        stall_s = min(options.stall_s, max(_LEAST_STALL_S, _STALL_FACTOR * slowest_s))
        run = Run(target, self.subject.tests[test], options.seed)
        options = replace(options, stall_s=stall_s)
        if (result := self.executor.simulate(run, compiled, log_file=log, options=options)) is None:
            return True
        outcome.cpu_s = round(outcome.cpu_s + result.cpu_s, 2)
        if result.held:
            outcome.passed_tests.append(test)
            return False
        outcome.status, outcome.killed_by, outcome.run_status = "killed", test, result.status
        outcome.reason = result.message.partition("\n")[0]
        return True
