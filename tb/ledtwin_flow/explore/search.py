"""Run scenarios until the budget is spent, and keep a shrunk test of each distinct failure.

targets = load_targets(Choice(chips=("MPQ3367",)))
exploration = explore(targets, Options(seed=7), Budget(runs=20), Path("build/explore"))
"""

import re
import shlex
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import cycle
from pathlib import Path
from threading import TIMEOUT_MAX, Event, Timer

from ledtwin_flow import limits
from ledtwin_flow.common.text import file_name
from ledtwin_flow.dut.design import Target
from ledtwin_flow.executor import Executor, open_executor
from ledtwin_flow.explore.drawing import draw
from ledtwin_flow.explore.scenario import Scenario
from ledtwin_flow.explore.shrinking import shrink
from ledtwin_flow.plan import NotRun, Options, Plan, Run, make_plan, with_test_files
from ledtwin_flow.regress import Observer, Regressor
from ledtwin_flow.report.folder import withdraw
from ledtwin_flow.results.regression import Results
from ledtwin_flow.run.out_folder import OutFolder
from ledtwin_flow.run.verdict import RunResult
from ledtwin_tb.catalog import TestInfo
from ledtwin_tb.run_spec import UserSource
from ledtwin_tb.scoreboard.hypothesis import TooAmbiguousError

FOUND_FOLDER = "found"
# Past the end of --minutes: shrinking begins no more trials, and then every run is stopped.
SHRINKING_GRACE_S = 60.0
RUNNING_GRACE_S = 90.0
_SCENARIO = TestInfo("scenario", "A random scenario.", False, False, (), (), 1.0)


@dataclass(frozen=True)
class Budget:
    """The search ends when either is spent."""

    runs: int = limits.MAX_SCENARIOS  # of all chips together
    minutes: float | None = None


@dataclass
class Finding:
    """One distinct failure."""

    scenario: Scenario  # shrunk
    result: RunResult  # of the shrunk scenario
    file: Path | None  # None if the design did not build
    drawn_steps: int
    after_runs: int  # counting the one that showed it
    like_runs: int = 0  # later ones that failed alike


@dataclass(frozen=True)
class Exploration:
    results: Results
    findings: list[Finding] = field(default_factory=list)


def explore(
    targets: Sequence[Target],
    options: Options,
    budget: Budget,
    out: Path,
    observer: Observer | None = None,
    cancel: Event | None = None,
) -> Exploration:
    """Search from `options.seed`, and write the results under `out`."""
    observer = observer or Observer()
    withdraw(out)
    with (
        OutFolder(out) as folder,
        # Hints are sought only for a shrunk scenario, where they cost far less.
        open_executor(replace(options, hints=False), cancel or Event(), observer.note) as executor,
    ):
        explorer = _Explorer(_plan(targets, options), folder, observer, executor, budget)
        return Exploration(explorer.run(), explorer.findings)


def seeds_from(seed: int) -> Iterator[int]:
    """Each seed once, in an order in which neighbouring first seeds share no scenario."""
    while True:
        yield seed
        seed = (1_664_525 * seed + 1_013_904_223) & limits.MAX_SEED


def symptom(result: RunResult) -> tuple[object, ...]:
    """What like failures share: the first check that failed, whichever the string and the time."""
    if first := next((each for each in result.mismatches if not each.waived_by), None):
        subjects = {re.sub(r"\[\d+\]|(?<=LED)\d+", "", each) for each in first.subjects}
        return result.chip, first.check, *sorted(subjects)
    return result.chip, result.status, re.sub(r"\d+", "", result.message.partition("\n")[0])


def _cause(scenario: Scenario) -> tuple[object, ...]:
    """What two shrunk scenarios share if they differ only in their numbers and their waits."""
    kinds = {step.kind() for step in scenario.steps if not step.name.startswith("wait")}
    return scenario.chip, *scenario.backgrounds, *sorted(kinds)


def _plan(targets: Sequence[Target], options: Options) -> Plan:
    """A plan in which scenarios take the place of every test."""
    selections = [
        replace(
            each,
            tests=(_SCENARIO,),
            not_run=(*each.not_run, *(NotRun(test.name, "not_selected") for test in each.tests)),
        )
        for each in make_plan(targets, options).selections
    ]
    return Plan(options, tuple(selections))


_Job = tuple[int, Target, int]  # a run's number, its target and its seed


class _Explorer(Regressor):
    def __init__(
        self, plan: Plan, folder: OutFolder, observer: Observer, executor: Executor, budget: Budget
    ) -> None:
        super().__init__(plan, folder, observer, executor)
        self._budget = budget
        self._ends = self._began + 60 * (budget.minutes or float("inf"))
        self._results.planned = 0 if budget.minutes else budget.runs
        self._targets = {each.target.chip.name: each.target for each in plan.selections}
        self._taken_names = {n.test.casefold() for each in plan.selections for n in each.not_run}
        self._overdue = False
        self._known: dict[tuple[object, ...], Finding] = {}  # by symptom, and by cause
        self.findings: list[Finding] = []

    def _run_all(self) -> bool:
        left_s = self._ends + RUNNING_GRACE_S - time.monotonic()
        alarm = Timer(min(max(left_s, RUNNING_GRACE_S), TIMEOUT_MAX), self._stop_overdue)
        alarm.start()
        try:
            self._search()
        finally:
            alarm.cancel()
        results = self._results
        if self._overdue and {run.chip for run in self._finished.values()} == set(self._targets):
            results.planned = len(self._finished)
        elif self._budget.minutes and self._executor.cancel.is_set():
            results.planned = max(results.planned, len(self._finished) + 1)
        return False

    def _stop_overdue(self) -> None:
        self._overdue = True
        self._executor.failure = "a chip's first scenario did not end within --minutes"
        self._executor.cancel.set()

    def _search(self) -> None:
        """Results are taken in the order of their numbers, however many jobs there are."""
        waiting: dict[int, tuple[Scenario, RunResult]] = {}
        for (number, _, _), outcome in self._executor.each(self._play, self._jobs()):
            if outcome:
                waiting[number] = outcome
            while (due := len(self._finished)) in waiting:
                self._take(due, *waiting.pop(due))
        for number, outcome in sorted(waiting.items()):  # those behind a cancelled run
            self._take(number, *outcome)

    def _jobs(self) -> Iterator[_Job]:
        """The chips take turns. Each has a run, however soon the time is up."""
        unbuilt = not all(compiled.succeeded for compiled in self._builds.values())
        targets, seeds = cycle(self._targets.values()), seeds_from(self._options.seed)
        for job in zip(range(self._budget.runs), targets, seeds, strict=False):
            if job[0] >= len(self._targets) and (unbuilt or time.monotonic() > self._ends):
                self._results.planned = job[0]
                return
            self._results.planned = max(self._results.planned, job[0] + 1)
            yield job

    def _play(self, job: _Job) -> tuple[Scenario, RunResult] | None:
        """Run a scenario, or as much of it as the scoreboard can follow."""
        _, target, seed = job
        scenario, compiled = draw(target, seed), self._builds[target.chip.name]
        while scenario.name in self._taken_names:
            scenario = replace(scenario, suffix=f"{scenario.suffix}_again")
        if not compiled.succeeded:
            return scenario, self._unbuilt(Run(target, self._test(scenario), seed), compiled)
        while result := self._simulate(self._run_of(scenario), compiled):
            ambiguous = result.status == "error" and str(TooAmbiguousError()) in result.message
            if not ambiguous or len(scenario.steps) < 2:
                return scenario, result
            scenario = replace(scenario, steps=scenario.steps[: len(scenario.steps) // 2])
        return None

    def _test(self, scenario: Scenario) -> TestInfo:
        return replace(_SCENARIO, name=scenario.name)

    def _whole_file(self, scenario: Scenario) -> str:
        return f"{file_name(scenario.chip)}/{scenario.name}.py"

    def _run_of(self, scenario: Scenario, name: str = "") -> Run:
        """The run of a scenario's file, which need not have been written."""
        file = self._folder.path / (name or self._whole_file(scenario))
        target = with_test_files(self._targets[scenario.chip], [file])
        sources = (*target.test_sources, UserSource(file.absolute(), scenario.source().encode()))
        return Run(replace(target, test_sources=sources), self._test(scenario), scenario.seed)

    def _take(self, number: int, scenario: Scenario, result: RunResult) -> None:
        if not self._builds[scenario.chip].succeeded:
            result = replace(result, rerun=self._redraw(scenario))
            self.findings.append(Finding(scenario, result, None, 0, number + 1))
        elif result.held:
            result = replace(result, rerun=self._redraw(scenario))
        else:
            self._folder.write(self._whole_file(scenario), scenario.source(result.message))
        self._record(number, self._run_of(scenario), result)
        if not result.held and self._builds[scenario.chip].succeeded:
            self._study(number, scenario, result)

    def _redraw(self, scenario: Scenario) -> str:
        words = ["ledtwin", "explore", *self._targets[scenario.chip].flags]
        words += ["--seed", str(scenario.seed), "--runs", "1"]
        if self._options.simulator != Options.simulator:
            words += ["--sim", self._options.simulator]
        return shlex.join([*words, "--out", f"build/rerun/{scenario.name}"])

    def _study(self, number: int, drawn: Scenario, result: RunResult) -> None:
        """Count a failure with its like, or shrink it and write its test."""
        sought = symptom(result)
        if like := self._known.get(sought):
            like.like_runs += 1
            return
        self._save()
        scenario = drawn
        if result.status != "timeout":  # each trial would take as long
            self._observer.note(f"shrinking {drawn.name}, which has {len(drawn.steps)} steps")
            scenario = shrink(drawn, lambda candidates: self._first_failing(candidates, sought))
        if like := self._known.get(_cause(scenario)):
            like.like_runs += 1
            self._known[sought] = like
            return
        name = f"{FOUND_FOLDER}/{file_name(scenario.chip).lower()}_{scenario.name}.py"
        run = self._run_of(scenario, name)
        again = self._trial(run, self._options) if result.status != "timeout" else None
        if again is None or again.held:
            scenario, again = drawn, replace(result, rerun=run.rerun(self._options))
        file = self._folder.write(name, scenario.source(again.message))
        self.findings.append(Finding(scenario, again, file, len(drawn.steps), number + 1))
        self._known[sought] = self._known[_cause(scenario)] = self.findings[-1]

    def _first_failing(
        self, candidates: Sequence[Scenario], sought: tuple[object, ...]
    ) -> int | None:
        quick = replace(self._options, verdict_only=True)
        failing: list[int] = []

        def fails(index: int) -> bool:
            result = self._trial(self._run_of(candidates[index]), quick)
            return result is not None and not result.held and symptom(result) == sought

        def indices() -> Iterator[int]:
            for index in range(len(candidates)):
                if failing or time.monotonic() > self._ends + SHRINKING_GRACE_S:
                    return
                yield index

        for index, failed in self._executor.each(fails, indices()):
            if failed:
                failing.append(index)
        return min(failing, default=None)

    def _trial(self, run: Run, options: Options) -> RunResult | None:
        """A run that is no part of the results."""
        with tempfile.TemporaryDirectory(prefix="ledtwin-") as scratch:
            compiled, log_file = self._builds[run.target.chip.name], Path(scratch, "log")
            return self._executor.simulate(run, compiled, log_file=log_file, options=options)
