"""Judge one mutant: build it, try the likeliest killers, look for a reason, and try the rest."""

import tempfile
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from statistics import median

from ledtwin_flow.common.text import visible
from ledtwin_flow.executor import Executor
from ledtwin_flow.mutate.mutant import Mutant
from ledtwin_flow.mutate.order import Kills, can_kill
from ledtwin_flow.mutate.runs import MutantRuns
from ledtwin_flow.mutate.subject import Subject
from ledtwin_flow.results.mutants import Outcome

BEFORE_PROOF, BEFORE_RULE = 2, 4  # tests that a mutant must pass first
_SET_ASIDE = " (it would have been set aside: "


@dataclass
class Trial:
    subject: Subject
    mutant: Mutant
    executor: Executor
    kills: Kills
    thorough: bool
    known: Outcome | None = None  # from an earlier command, whose rules may have been others

    def run(self) -> Outcome:
        """Raises Unjudged if it is cancelled, or if the machine lets no run be trusted."""
        known = self.known or Outcome()
        if known.status == "not_compiled":
            return known
        if known.status == "equivalent" and known.proved and not self.thorough:
            return known
        if known.status == "killed":
            return known if known.proved else _with_reason(known, *self._rule())
        outcome = Outcome(passed_tests=list(known.passed_tests), cpu_s=known.cpu_s)
        with (
            tempfile.TemporaryDirectory(prefix="ledtwin-") as scratch,
            MutantRuns(self.subject, self.mutant, self.executor, Path(scratch)) as runs,
        ):
            if (complaint := runs.build()) is None:
                return self._judge(runs, outcome)
        said = complaint.strip().partition("\n")[0].rpartition("/")[2]
        return Outcome(status="not_compiled", reason=visible(said))

    def _judge(self, runs: MutantRuns, outcome: Outcome) -> Outcome:
        clean = self.subject.clean
        if self.thorough:
            clean = [replace(run, differed=None) for run in clean]
        rule, reason = self._rule()
        clean = [run for run in clean if can_kill(run, self.mutant)]
        if rule and clean and not self.thorough:  # it may keep the clock on, and slow a long test
            usual_ms = median(run.sim_ms for run in clean)
            clean = [run for run in clean if run.sim_ms <= 2 * usual_ms]
        tests = (run.test for run in self.kills.order(self.mutant, clean))
        if not _kills(runs, islice(tests, BEFORE_RULE if rule else BEFORE_PROOF), outcome):
            if proof := self._proof():
                outcome.proved, rule, reason = True, None, proof
            if self.thorough or not reason:
                _kills(runs, tests, outcome)
        if outcome.status == "killed":
            return _with_reason(outcome, rule, reason)
        if reason:
            return replace(outcome, status="equivalent", rule=rule, reason=reason)
        if count := len(outcome.passed_tests):
            reason = f"it passes every test in which it can make a difference ({count})"
        return replace(outcome, reason=reason or "no test makes its statement give another value")

    def _rule(self) -> tuple[str | None, str]:
        """The name and the reason of the first rule that excuses the mutant."""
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
        """What has been proved of the mutant; empty if nothing."""
        prover, mutant = self.subject.prover, self.mutant
        if prover.in_design(mutant):
            return "proved: in any state, every flip-flop and every output gets the same values"
        if prover.in_module(mutant):
            return f"proved: no sequence of inputs changes an output of {mutant.module}"
        return ""


def _kills(runs: MutantRuns, tests: Iterable[str], outcome: Outcome) -> bool:
    """Run tests until one fails, and note each in the outcome. True if one failed."""
    for test in (test for test in tests if test not in outcome.passed_tests):
        result = runs.simulate(test)
        outcome.cpu_s = round(outcome.cpu_s + result.cpu_s, 2)
        if not result.held:
            outcome.status, outcome.killed_by, outcome.run_status = "killed", test, result.status
            outcome.reason = result.message.partition("\n")[0]
            return True
        outcome.passed_tests.append(test)
    return False


def _with_reason(killed: Outcome, rule: str | None, reason: str) -> Outcome:
    """A kill, with the rule or the proof that it shows to be wrong, if there is one."""
    cause = killed.reason.partition(_SET_ASIDE)[0]
    return replace(killed, rule=rule, reason=f"{cause}{_SET_ASIDE}{reason})" if reason else cause)
