"""A project as a pytest collector, and each of its tests as an item."""

import os
import re
import tempfile
from argparse import ArgumentTypeError
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from threading import Event
from typing import Any

import pytest

from ledtwin.errors import InputError
from ledtwin_flow import limits
from ledtwin_flow.cli.arguments import whole_number
from ledtwin_flow.common.text import count, visible
from ledtwin_flow.executor import Compiled, Executor, open_executor
from ledtwin_flow.plan import Options, Plan, Run, make_plan
from ledtwin_flow.run.executors import unbuilt_result
from ledtwin_flow.run.verdict import RunResult
from ledtwin_flow.targets import Choice, load_targets

SHOWN_LOG_LINES = 40


class Project(pytest.File):
    """A ledtwin.toml. Its design is built once in each pytest process, for the first test."""

    def collect(self) -> Iterator[pytest.Item]:
        try:
            plan = self._plan()
        except InputError as error:
            raise self.CollectError(f"ledtwin: {error}") from None
        (selection,) = plan.selections
        self._options, self._target = plan.options, selection.target
        for run in plan.runs():
            yield Simulation.from_parent(self, name=run.test.name, run=run)
        for left in selection.not_run:
            if left.why == "absent":
                item = Simulation.from_parent(self, name=left.test, run=None)
                item.add_marker(pytest.mark.skip(f"not verified: needs {', '.join(left.needs)}"))
                yield item

    def _plan(self) -> Plan:
        option = self.config.getoption
        try:
            seed = whole_number(0, limits.MAX_SEED)(option("ledtwin_seed"))
        except ArgumentTypeError as error:
            raise InputError(f"--ledtwin-seed: {error}") from None
        options = Options(seed=seed, simulator=option("ledtwin_sim").lower())
        targets = load_targets(Choice(config=Path(os.path.relpath(self.path))))
        plan = make_plan(targets, options)
        # A test that runs only on request is collected if -k or a node's ID has its whole name.
        named = [option("keyword"), *(each.partition("::")[2] for each in self.config.args)]
        words = re.findall(r"\w+", " ".join(named))
        left = plan.selections[0].not_run
        if asked := [each.test for each in left if each.why == "on_request" and each.test in words]:
            return make_plan(targets, replace(options, tests=("*", *asked)))
        return plan

    def setup(self) -> None:
        self._held = ExitStack()
        self._built: tuple[Executor, Compiled] | None = None

    def teardown(self) -> None:
        self._held.close()

    def simulate(self, run: Run, log_file: Path) -> RunResult:
        if self._built is None:
            executor = self._held.enter_context(open_executor(self._options, Event()))
            self._built = executor, executor.build(self._target)
        executor, compiled = self._built
        if not compiled.succeeded:
            return unbuilt_result(run, self._options, compiled)
        result = executor.simulate(run, compiled, log_file=log_file)
        assert result, "nothing cancels it"
        return result


class Simulation(pytest.Item):
    """One test with one seed."""

    def __init__(self, *, run: Run | None, **node: Any) -> None:
        super().__init__(**node)
        self._run = run

    def runtest(self) -> None:
        result = self._simulate()
        if waived := sum(result.waived.values()):
            self.user_properties.append(("waived", waived))
            news = f"{count(waived, 'mismatch', 'mismatches')} waived: {', '.join(result.waived)}"
            self.warn(UserWarning(news))
        if result.expected_failure is not None:
            pytest.xfail(visible(result.expected_failure))
        if result.status != "pass":
            pytest.fail(f"{result.message}\n  rerun: {visible(result.rerun)}", pytrace=False)

    def _simulate(self) -> RunResult:
        assert self._run and isinstance(self.parent, Project)
        with tempfile.TemporaryDirectory(prefix="ledtwin-") as scratch:
            log = Path(scratch, "run.log")
            try:
                return self.parent.simulate(self._run, log)
            except InputError as error:
                problem = f"ledtwin: {error}"
            finally:
                if log.exists():
                    tail = log.read_text("utf-8", "replace").splitlines()[-SHOWN_LOG_LINES:]
                    self.add_report_section("call", "log", visible("\n".join(tail)))
        pytest.fail(problem, pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, self.name
