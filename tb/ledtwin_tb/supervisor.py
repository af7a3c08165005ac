"""The component that begins and ends a test's run phase, and gives the verdict."""

from __future__ import annotations

import logging
import os
from collections.abc import Awaitable, Callable
from dataclasses import replace
from random import Random
from typing import TYPE_CHECKING

from cocotb.triggers import Event, First
from pyuvm import ObjectionHandler, uvm_component, uvm_root

from ledtwin.chip import Chip
from ledtwin.units import MS, US, S
from ledtwin_sequences import ChipSequence
from ledtwin_sequences.steps.power import stop_disturbing
from ledtwin_tb.agents.agent import ActiveAgent
from ledtwin_tb.coverage.user import take_hits
from ledtwin_tb.run_spec import RunReport, assume_flags
from ledtwin_tb.simulator import now, sleep
from ledtwin_tb.user_files import factory_overrides

if TYPE_CHECKING:
    from ledtwin_tb.env import Env

_HEARTBEAT_NS = 1 * MS
_SLOW_CLOCK_NS = 10 * US
_log = logging.getLogger("bench")


class Supervisor(uvm_component):
    """Holds stimulus back until the design is in reset, and keeps the scoreboard up to date.

    The run phase ends when the objections are dropped and all that the stimulus caused is over, or
    soon after the first failure.
    """

    def build_phase(self) -> None:
        self.env: Env = self.get_parent()
        self.raises = True  # at a failure; False where somebody else asks for the report
        self._over = Event()
        self._began_ns = self._built_ns = now()
        _log.setLevel(logging.INFO)
        take_hits()

    def start_of_simulation_phase(self) -> None:
        self._overrides = _component_overrides()
        # pyuvm has no phase_ready_to_end, and cannot end a run phase that is objected to.
        handler = ObjectionHandler()
        dropped = handler.run_phase_complete

        async def run_phase_complete() -> None:
            del handler.run_phase_complete
            await self._supervise(dropped)

        handler.run_phase_complete = run_phase_complete

    def final_phase(self) -> None:
        if self.raises:
            raise_unless_passed(self.conclude())

    def conclude(self) -> RunReport:
        """The verdict. A pass needs comparisons, true expectations and a clean log."""
        env, own = self.env, self.env.bench.expectations
        env.catch_up()
        if env.agents["power"].monitor.paused:
            raise AssertionError(env.bench.errors.first or "the test ended before it began")
        env.bench.remove_board()
        for agent in env.agents.values():
            agent.monitor.paused = True  # for good: another test may follow in this simulation
        if not (own.mismatches or env.bench.errors.first):  # or the test was cut short
            env.checker.scoreboard.subject = getattr(uvm_root().uvm_test_top, "subject", ())
        report = env.checker.finish(now())
        mismatches = [*report.mismatches]
        for mismatch in own.mismatches:
            later = (i for i, other in enumerate(mismatches) if other.time_ns > mismatch.time_ns)
            mismatches.insert(next(later, len(mismatches)), mismatch)
        if own.mismatches and next(m for m in mismatches if not m.waived_by) in own.mismatches:
            report = replace(report, excerpt=None)  # it shows a later mismatch
        error = env.bench.errors.first or report.error
        error = error or ("" if report.checks else "nothing was compared")
        failed = own.mismatches or report.status == "fail"
        return replace(
            report,
            status="fail" if failed else "error" if error else report.status,
            error=error,
            checks=report.checks + own.checks,
            mismatches=tuple(mismatches),
            samples=[*report.samples, *take_hits()],
            stimulus_sha256=env.stimulus_sha256(),
        )

    async def _supervise(self, dropped: Callable[[], Awaitable[None]]) -> None:
        bench = self.env.bench
        works = (self._begin(), self._end(dropped))
        self._tasks = [bench.fork(work) for work in works]
        endings = [self._over, bench.errors.heard]
        if not bench.spec.keep_going:
            endings.append(bench.expectations.failed)
        await First(*(event.wait() for event in endings))
        for task in self._tasks:
            task.cancel()
        self.env.catch_up()
        for original, _, override in _component_overrides() - self._overrides:
            late = f"the override of {original.__name__} by {override.__name__} came too late"
            _log.error("%s: set it as the test file is imported, or in a build_phase", late)

    async def _begin(self) -> None:
        spec = self.env.spec
        _log.info("%s %s seed %d", spec.chip.name, spec.test, spec.seed)
        reset_ns = 2 * (spec.chip.tolerances.reaction_ns + _SLOW_CLOCK_NS)
        if self._built_ns:
            await self._take_over(reset_ns)
        self._tasks.append(self.env.bench.fork(self._beat()))
        # Every clock ticks in power reset first, and the stimulus begins at any phase of them.
        phase_ns = Random(f"{self.env.bench.seed}/{spec.test}").randrange(_SLOW_CLOCK_NS)
        await sleep(reset_ns + phase_ns)
        self._began_ns = now()
        self.env.begin_stimulus()
        await sleep(1)  # by when the test's sequence has been made
        limit_s = getattr(uvm_root().uvm_test_top, "limit_s", ChipSequence.limit_s)
        limit_s *= _slowness(spec.chip)
        await sleep(round(limit_s * S))
        if ObjectionHandler().get_objection_count():
            _log.error("the test had not ended after its limit_s of %g simulated seconds", limit_s)

    async def _take_over(self, reset_ns: int) -> None:
        """Bring a simulation that is under way back to power reset, and then begin to watch it."""
        await sleep(1)
        agents = self.env.agents.values()
        for agent in agents:
            if isinstance(agent, ActiveAgent) and agent.active():
                await agent.rest()
        await sleep(reset_ns)
        for agent in agents:
            agent.monitor.resume()

    async def _end(self, dropped: Callable[[], Awaitable[None]]) -> None:
        env = self.env
        await dropped()
        if not ObjectionHandler().objection_raised:
            _log.error("the test raised no objection as its run phase began, so it ran for no time")
        elif now() in (self._built_ns, self._began_ns) and not self._acted():
            _log.error("the test did nothing: it took no time, drove no pin and expected nothing")
        stop_disturbing(env.bench.state)
        await env.bench.ready()
        await sleep(1)
        env.catch_up()
        _log.info("the sequence is over")
        await sleep(max(env.checker.scoreboard.outstanding_until(now()) - now(), 1))
        self._over.set()

    def _acted(self) -> bool:
        agents = (agent for agent in self.env.agents.values() if isinstance(agent, ActiveAgent))
        drove = any(agent.active() and agent.sequencer.items for agent in agents)
        return drove or self.env.bench.expectations.checks > 0

    async def _beat(self) -> None:
        # The search for hints takes long after a long run, and must not be taken for a hang.
        self.env.checker.scoreboard.on_progress = self.env.spec.heartbeat_file.touch
        with self.env.spec.heartbeat_file.open("wb", buffering=0) as file:
            while not self.env.checker.failed:
                # The number only grows, so writing over it never shows a reader an empty file.
                os.pwrite(file.fileno(), b"%d" % now(), 0)
                await sleep(_HEARTBEAT_NS)
                self.env.catch_up()
        self._over.set()


def raise_unless_passed(report: RunReport) -> None:
    """Fail the running cocotb test, with the first mismatch or the error as its message."""
    if report.status == "pass":
        return
    lines = [report.error]
    if first := next((each for each in report.mismatches if not each.waived_by), None):
        lines = [f"at {first.time_ns / MS:.3f} ms: {first.summary}", *first.details, first.source]
        lines += [f"{assume_flags(each)} would explain it" for each in first.explained_by]
    raise AssertionError("\n  ".join(filter(None, lines)))


def _slowness(chip: Chip) -> int:
    """By how much a large map, a slow bus and clock stretching prolong a device's tests."""
    if not (chip.is_device and (bus := chip.bus)):
        return 1
    byte_ns = 9 * MS // bus.max_khz + bus.stretch_ns
    return max(len(chip.registers) * bus.register_bytes * byte_ns // MS, 1)


def _component_overrides() -> set[tuple[type, str, type]]:
    classes = (each for each in factory_overrides() if isinstance(each[0], type))
    return {each for each in classes if issubclass(each[0], uvm_component)}
