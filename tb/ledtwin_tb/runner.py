"""Takes one test through pyuvm's phases, with ledtwin's environment in it."""

import logging
from asyncio import CancelledError
from copy import deepcopy

from cocotb import _test_manager
from pyuvm import (
    ConfigDB,
    ObjectionHandler,
    uvm_build_phase,
    uvm_common_phases,
    uvm_factory,
    uvm_root,
    uvm_run_phase,
    uvm_test,
)

from ledtwin.errors import unknown
from ledtwin_sequences import ChipSequence
from ledtwin_sequences.base import snake_case
from ledtwin_tb import catalog
from ledtwin_tb.chip_test import ChipTest
from ledtwin_tb.config import spec_from_harness
from ledtwin_tb.env import Env
from ledtwin_tb.run_spec import RunReport, RunSpec
from ledtwin_tb.sequence_bench import SequenceBench
from ledtwin_tb.simulator import guarded, log_exception, now
from ledtwin_tb.supervisor import raise_unless_passed

_log = logging.getLogger("bench")


class Runner:
    """Unlike pyuvm's `run_test`, it keeps the overrides and settings that were made before it."""

    def __init__(self, spec: RunSpec) -> None:
        root = uvm_root()
        root.clear_children()
        root.running_phase = None
        ObjectionHandler().clear()
        self._bench = SequenceBench.publish(spec)
        self._env: Env | None = None

    async def run(self, test: catalog.TestClass | str) -> None:
        """Run a sequence, a `uvm_test`, or the test of that name. Errors go into the report."""
        try:
            await guarded(self._run(test))
        except CancelledError:
            # cocotb ends the test when any task raises, and only tells why afterwards.
            for error in getattr(_test_manager._current_test, "_excs", ()):
                if isinstance(error, Exception):
                    log_exception(error)
            _log.error("the simulation ended early")
            raise

    def report(self) -> RunReport:
        try:
            if self._env:
                return self._env.supervisor.conclude()
        except Exception as error:
            log_exception(error)
        return RunReport("error", now(), 0, error=self._bench.errors.first)

    async def _run(self, test: catalog.TestClass | str) -> None:
        if isinstance(test, str):
            spec = self._bench.spec
            known = catalog.sequences(spec.test_files, spec.captures)
            if test not in known:
                raise unknown("test", test, known)
            test = known[test]
        if (seed := getattr(test, "fixed_seed", None)) is not None:
            self._bench.seed = seed
        root = uvm_root()
        top = root.uvm_test_top = _create(test)
        for root.running_phase in uvm_common_phases:
            root.running_phase.traverse(top)
            if root.running_phase is uvm_build_phase:
                env = _environment(top)
                env.supervisor.raises = False
            elif root.running_phase is uvm_run_phase:
                self._env = env
                await ObjectionHandler().run_phase_complete()


async def run(test: catalog.TestClass | str) -> RunReport:
    """Run a sequence, a `uvm_test` or a named test inside a cocotb test, which its verdict fails.

    The overrides and ConfigDB entries that were made before apply, and those made inside end here.
    """
    factory, database = uvm_factory().fd, ConfigDB()
    overrides = deepcopy(factory.overrides)
    entries = {
        path: {name: dict(values) for name, values in fields.items()}
        for path, fields in database._path_dict.items()
    }
    runner = Runner(spec_from_harness(test if isinstance(test, str) else snake_case(test.__name__)))
    try:
        await runner.run(test)
        report = runner.report()
    finally:
        factory.overrides, database._path_dict = overrides, entries
    raise_unless_passed(report)
    return report


def _create(test: catalog.TestClass) -> uvm_test:
    if not issubclass(test, ChipSequence):
        return test.create("uvm_test_top", uvm_root())
    top = ChipTest.create("uvm_test_top", uvm_root())
    top.sequence = test
    return top


def _environment(top: uvm_test) -> Env:
    """The test's own. One that built none is given one, so that the design is always judged."""
    env: Env | None = next((each for each in top.hierarchy if isinstance(each, Env)), None)
    if env is None:
        env = Env.create("ledtwin_env" if top.has_child("env") else "env", top)
        uvm_build_phase.traverse(env)
    return env
