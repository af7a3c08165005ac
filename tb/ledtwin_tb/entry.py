"""The one cocotb test. It runs the sequence that the RunSpec names, and writes the RunReport."""

import json
import logging
import os
import pickle
from dataclasses import asdict, replace
from pathlib import Path
from random import Random

import cocotb
from cocotb.triggers import Event, First
from pyuvm import ConfigDB, uvm_root, uvm_test

from ledtwin.errors import unknown
from ledtwin.units import MS, US, S
from ledtwin_tb import catalog
from ledtwin_tb.env import Env
from ledtwin_tb.run_spec import SPEC_VARIABLE, RunReport, RunSpec
from ledtwin_tb.sequence_bench import SequenceBench
from ledtwin_tb.simulator import ErrorWatch, guarded, now, sleep

_HEARTBEAT_NS = 1 * MS
_SLOW_CLOCK_NS = 10 * US
_log = logging.getLogger("bench")


class ChipTest(uvm_test):
    """Ends when the sequence and all that it caused are over, or soon after the first failure."""

    def build_phase(self) -> None:
        self.spec: RunSpec = ConfigDB().get(self, "", "spec")
        self.errors: ErrorWatch = ConfigDB().get(self, "", "errors")
        self.env = Env("env", self, self.spec)
        self.over = Event()

    async def run_phase(self) -> None:
        self.raise_objection()
        cocotb.start_soon(guarded(self._beat()))
        cocotb.start_soon(guarded(self._stimulate()))
        await First(self.over.wait(), self.errors.heard.wait())
        self.drop_objection()

    async def _stimulate(self) -> None:
        spec, sequences = self.spec, catalog.sequences(self.spec.test_files, self.spec.captures)
        if spec.test not in sequences:
            raise unknown("test", spec.test, sequences)
        _log.info("%s %s seed %d", spec.chip.name, spec.test, spec.seed)
        # Every clock ticks in power reset first, and the sequence begins at any phase of them.
        phase_ns = Random(f"{spec.seed}/{spec.test}").randrange(_SLOW_CLOCK_NS)
        await sleep(2 * (spec.chip.tolerances.reaction_ns + _SLOW_CLOCK_NS) + phase_ns)
        self.env.begin_stimulus()
        sequence = sequences[spec.test](SequenceBench(self.env))
        self.env.checker.scoreboard.subject = sequence.subject
        watchdog = cocotb.start_soon(_limit(sequence.limit_s))
        await sequence.run()
        watchdog.cancel()
        await sleep(1)
        self.env.catch_up()
        _log.info("the sequence is over")
        await sleep(max(self.env.checker.scoreboard.outstanding_until(now()) - now(), 1))
        self.over.set()

    async def _beat(self) -> None:
        with self.spec.heartbeat_file.open("wb", buffering=0) as file:
            while not self.env.checker.failed:
                # The number only grows, so writing over it never shows a reader an empty file.
                file.seek(0)
                file.write(b"%d" % now())
                await sleep(_HEARTBEAT_NS)
                self.env.catch_up()
        self.over.set()

    def conclude(self) -> RunReport:
        self.env.catch_up()
        return replace(self.env.checker.finish(now()), stimulus_sha256=self.env.stimulus_sha256())


async def _limit(limit_s: float) -> None:
    await sleep(round(limit_s * S))
    _log.error("the sequence had not ended after its limit_s of %g simulated seconds", limit_s)


async def _run(spec: RunSpec, errors: ErrorWatch) -> RunReport:
    ConfigDB().set(None, "*", "spec", spec)
    ConfigDB().set(None, "*", "errors", errors)
    await uvm_root().run_test(ChipTest, keep_set={ConfigDB})
    test: ChipTest = uvm_root().uvm_test_top
    return test.conclude()


def _earned(report: RunReport | None, error: str) -> RunReport:
    """A pass needs comparisons and a clean log. A mismatch is reported before what it upset."""
    if report is None:
        return RunReport("error", now(), 0, error=error or "the simulation ended early")
    if report.status == "pass" and (error or not report.checks):
        return replace(report, status="error", error=error or "nothing was compared")
    return replace(report, error=error or report.error)


@cocotb.test()
async def run(_harness: object) -> None:
    spec: RunSpec = pickle.loads(Path(os.environ[SPEC_VARIABLE]).read_bytes())
    _log.setLevel(logging.INFO)
    errors, report = ErrorWatch(), None
    try:
        report = await guarded(_run(spec, errors))
    finally:
        report = _earned(report, errors.first)
        draft = spec.report_file.with_name(spec.report_file.name + ".part")
        draft.write_text(json.dumps(asdict(report)), encoding="utf-8")
        draft.replace(spec.report_file)
    if report.status != "pass":
        raise AssertionError(report.error or "the design and the model disagree")
