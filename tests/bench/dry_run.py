"""Runs a test's steps with no simulator and no design, to see that they come to an end."""

import heapq
from contextlib import nullcontext
from itertools import count
from random import Random
from types import SimpleNamespace, coroutine

from pyuvm import uvm_status_e

from ledtwin.units import US, S
from ledtwin_sequences.state import PinState


@coroutine
def _suspend(until):
    """Hand a time, or a job to wait for, to the scheduler."""
    yield until


class _Job:
    def __init__(self, steps):
        self.steps, self.done, self.waiters = steps, False, []

    def cancel(self):
        self.done = True

    def __await__(self):
        if not self.done:
            yield self


class _Register:
    def __init__(self, bench, register):
        self._bench, self._register, self.word = bench, register, register.reset

    async def read(self, **_):
        await self._bench.sleep(100 * US)
        return uvm_status_e.UVM_IS_OK, self.word

    async def write(self, word, **_):
        await self._bench.sleep(75 * US)
        self.word = word & self._register.writable | self.word & ~self._register.writable

    def get_mirrored_value(self):
        return self.word


class DryBench:
    """Registers hold what was written until a power reset, and every output is 0."""

    def __init__(self, chip, seed=1):
        self.chip, self.seed, self.state = chip, seed, PinState()
        self.extra_registers, self.extra_pins = {}, {}
        self.timing, self.beyond_recommended = None, True
        self._words = {r.address: _Register(self, r) for r in chip.registers}
        self.registers = SimpleNamespace(get_default_map=lambda: self)
        self._now, self._queue, self._order, self._job = 0, [], count(), None

    def run(self, test):
        """Returns the simulated time that the test took."""
        main = self.fork(test(self).start())
        while not main.done:
            self._now, _, job = heapq.heappop(self._queue)
            assert self._now <= test.limit_s * S, "it would pass its time limit"
            if job.done:
                job.steps.close()
            else:
                self._resume(job)
        for _, _, job in self._queue:
            job.steps.close()
        return self._now

    def _resume(self, job):
        self._job = job
        try:
            until = job.steps.send(None)
        except StopIteration:
            job.done = True
            for waiter in job.waiters:
                self._schedule(self._now, waiter)
        else:
            if isinstance(until, _Job):
                until.waiters.append(job)
            else:
                self._schedule(until, job)

    def _schedule(self, time_ns, job):
        heapq.heappush(self._queue, (time_ns, next(self._order), job))

    def get_reg_by_offset(self, address):
        return self._words.get(address)

    def sequencer(self, _agent):
        return self

    async def start_item(self, item):
        levels = getattr(item, "levels", {})
        if 0 in (levels.get("en_i"), levels.get("vin_ok_i")):
            for register in self.chip.registers:
                self._words[register.address].word = register.reset

    async def finish_item(self, item):
        await self.sleep(item.wire.length_ns if hasattr(item, "wire") else 0)

    async def ready(self):
        pass

    def task(self):
        return self._job

    def hold_bus(self, _owner, **_):
        return nullcontext()

    def stream(self, name):
        return Random(f"{self.seed}/{self.chip.name}/{name}")

    def expect(self, condition, _what):
        return bool(condition)

    def now(self):
        return self._now

    async def sleep(self, ns):
        await _suspend(self._now + max(ns, 0))

    def fork(self, steps):
        job = _Job(steps)
        self._schedule(self._now, job)
        return job

    def output(self, _pin):
        return 0

    async def watch(self, _pin, _wanted, timeout_ns):
        await self.sleep(timeout_ns)
        return False

    def log(self, _text):
        pass
