"""Run a regression.

targets = load_targets(Choice(chips=("MPQ3367",)))
results = regress(make_plan(targets, Options(smoke=True)), Path("build/regress"))
"""

import tempfile
import time
from dataclasses import replace
from pathlib import Path
from threading import Event, Lock

from ledtwin.errors import InputError
from ledtwin_flow import limits
from ledtwin_flow.code_coverage.collector import Collector
from ledtwin_flow.code_coverage.report import write_report
from ledtwin_flow.common.text import file_name
from ledtwin_flow.dut.design import Target
from ledtwin_flow.executor import Compiled, Executor, open_executor, say
from ledtwin_flow.plan import Plan, Run
from ledtwin_flow.report.folder import begin, withdraw, write_results
from ledtwin_flow.results.files import RESULTS_FILE
from ledtwin_flow.results.regression import Results
from ledtwin_flow.run.executors import unbuilt_result
from ledtwin_flow.run.order import EarlierFailures
from ledtwin_flow.run.out_folder import OutFolder
from ledtwin_flow.run.verdict import RunResult
from ledtwin_tb.run_spec import DESIGN_MODULE

SAVE_EVERY_S = 5.0
SAVING_SHARE = 0.05  # of the time, at most: the results of many seeds are slow to write


class Observer:
    """Told of each run. `started` and `note` are called from other threads."""

    def started(self, run: Run) -> None: ...

    def finished(self, run: Run, result: RunResult) -> None: ...

    def note(self, news: str) -> None:
        """Something has happened on the farm."""
        say(news)


def regress(
    plan: Plan, out: Path, observer: Observer | None = None, cancel: Event | None = None
) -> Results:
    """Run the plan and write its results under `out`. Setting `cancel` ends it early."""
    observer, options = observer or Observer(), plan.options
    withdraw(out)
    if options.code_coverage and options.simulator.casefold() != "verilator":
        raise InputError(f"--code-coverage needs Verilator; leave out --sim {options.simulator}")
    with (
        OutFolder(out) as folder,
        open_executor(options, cancel or Event(), observer.note) as executor,
    ):
        return Regressor(plan, folder, observer, executor).run()


class Regressor:
    """Builds the designs, makes the runs, and keeps the result folder up to date."""

    def __init__(
        self, plan: Plan, folder: OutFolder, observer: Observer, executor: Executor
    ) -> None:
        self._options = plan.options
        self._folder = folder
        self._observer = observer
        self._executor = executor
        self._runs = plan.runs()
        self._earlier = EarlierFailures(folder, RESULTS_FILE)
        self._builds: dict[str, Compiled] = {}
        self._finished: dict[int, RunResult] = {}
        self._logged_bytes = 0
        counted = [s.target for s in plan.selections if s.tests and plan.options.code_coverage]
        self._collectors = {target.chip.name: Collector(target.design) for target in counted}
        self._collecting = Lock()
        self._began = time.monotonic()
        self._save_at = self._began + SAVE_EVERY_S
        digests = {s.target.chip.name: s.target.design.sha256() for s in plan.selections}
        self._results = Results(plan, digests, planned=len(self._runs))

    def run(self) -> Results:
        results = self._results
        begin(self._folder)
        self._save()
        try:
            targets = [selection.target for selection in results.selections if selection.tests]
            for target, compiled in self._executor.each(self._build, targets):
                self._builds[target.chip.name] = compiled
            failed_fast = self._run_all()
            if len(self._finished) == results.planned:
                results.incomplete = ""
            elif failed_fast:
                results.incomplete = "--fail-fast stopped at a failure"
            else:
                results.incomplete = self._executor.failure or "the command was interrupted"
        except InputError as error:
            results.incomplete = str(error)
            raise
        finally:
            for chip, collector in self._collectors.items():
                entry = write_report(collector.tally, self._folder, file_name(chip))
                results.code_coverage[chip] = entry
            self._save(final=True)
            self._earlier.keep_pending(results.runs)
        return results

    def _save(self, final: bool = False) -> None:
        self._results.runs = [result for _, result in sorted(self._finished.items())]
        self._results.wall_s = time.monotonic() - self._began
        write_results(self._results.record(), self._folder, final)

    def _build(self, target: Target) -> Compiled:
        chip = file_name(target.chip.name)
        wrapper = self._folder.write(f"{chip}/{DESIGN_MODULE}.v", target.design.wrapper)
        # The digest is of what is compiled, whatever was edited since the command began.
        self._results.sha256[target.chip.name] = target.design.sha256()
        compiled = self._executor.build(target, wrapper.absolute())
        self._folder.write(f"{chip}/build.log", compiled.log)
        return compiled

    def _run_all(self) -> bool:
        """Returns whether --fail-fast ended it."""
        failed_fast = False
        order = self._earlier.order(self._runs, self._options.fail_fast)
        for number, result in self._executor.each(self._run_one, order):
            if result is None:
                continue
            self._record(number, self._runs[number], result)
            failed_fast |= self._options.fail_fast and not result.held
        return failed_fast

    def _record(self, number: int, run: Run, result: RunResult) -> None:
        self._finished[number] = result
        self._observer.finished(run, result)
        if (now := time.monotonic()) > self._save_at:
            began_cpu_s = time.thread_time()
            self._save()
            spent_s = time.thread_time() - began_cpu_s
            self._save_at = now + max(SAVE_EVERY_S, spent_s / SAVING_SHARE)

    def _run_one(self, number: int) -> RunResult | None:
        run = self._runs[number]
        compiled = self._builds[run.target.chip.name]
        result = (self._simulate if compiled.succeeded else self._unbuilt)(run, compiled)
        if result and not result.held and self._options.fail_fast:
            self._executor.cancel.set()
        return result

    def _unbuilt(self, run: Run, compiled: Compiled) -> RunResult:
        result = unbuilt_result(run, self._options, compiled)
        return replace(result, log=f"{file_name(run.target.chip.name)}/build.log")

    def _simulate(self, run: Run, compiled: Compiled) -> RunResult | None:
        self._observer.started(run)
        stem = f"{file_name(run.target.chip.name)}/{file_name(run.test.name)}-{run.seed}"
        log, waves = f"{stem}.log", self._options.waves and f"{stem}.{self._options.waves}"
        log_file = self._folder.claim(log)
        waves_file = self._folder.claim(waves) if waves else None
        roomy = self._logged_bytes < limits.ALL_LOGS_BYTES
        collector = self._collectors.get(run.target.chip.name)
        with tempfile.TemporaryDirectory(prefix="ledtwin-") as scratch:
            counts = Path(scratch, "coverage.dat")
            result = self._executor.simulate(
                run,
                compiled,
                log_file=log_file,
                waves_file=waves_file,
                coverage_file=counts if collector else None,
                head_bytes=limits.LOG_HEAD_BYTES if roomy else limits.LOG_TAIL_BYTES,
            )
            if result is None:
                return None
            if collector and counts.exists():
                with self._collecting:
                    collector.add(counts.read_bytes(), result.status == "pass")
        self._logged_bytes += log_file.stat().st_size
        return replace(result, log=log, waves=waves if waves_file and waves_file.exists() else None)
