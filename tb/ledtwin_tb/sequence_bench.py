"""The running simulation, as a sequence sees it."""

import logging
from collections import Counter
from collections.abc import Callable, Coroutine, Mapping
from contextlib import AbstractAsyncContextManager, nullcontext
from random import Random
from typing import Any, Literal, Self

import cocotb
from cocotb.task import current_task
from cocotb.triggers import Event, Timer
from pyuvm import ConfigDB, uvm_component

from ledtwin.errors import InputError
from ledtwin_sequences.bench import BENCH_KEY, AgentName, Job
from ledtwin_sequences.state import PinState
from ledtwin_sequences.wire import Timing
from ledtwin_tb import simulator
from ledtwin_tb.agents.agent import ActiveAgent, PassiveAgent
from ledtwin_tb.agents.board import BoardAgent
from ledtwin_tb.agents.sequencer import I2cSequencer, Sequencer
from ledtwin_tb.expectations import Expectations
from ledtwin_tb.harness.layout import extra_signal
from ledtwin_tb.registers import build_registers
from ledtwin_tb.run_spec import RunSpec

_log = logging.getLogger("bench.step")


class SequenceBench:
    """There is one for each test. It exists before the environment, which gives it the agents."""

    def __init__(self, env: RunSpec | uvm_component) -> None:
        if not isinstance(env, RunSpec):
            self.__dict__ = vars(env.bench)  # another handle on an environment's own bench
            return
        self.spec = spec = env
        self.chip, self.seed = spec.chip, spec.seed
        self.extra_registers: Mapping[int, Literal["storage", "avoid"]] = spec.extra_registers
        self.extra_pins = {pin.name: pin for pin in spec.extra_pins}
        self.beyond_recommended = spec.beyond_recommended
        self.registers = build_registers(spec.chip)
        self.state = PinState()
        self.timing: Timing | None = None
        self.errors = simulator.ErrorWatch()
        self.expectations = Expectations(self.errors)
        self.agents: Mapping[str, PassiveAgent] = {}
        self.begun = Event()  # the design has been in reset for long enough
        self._streams: Counter[str] = Counter()
        self._board: BoardAgent | None = None

    @classmethod
    def publish(cls, spec: RunSpec) -> Self:
        """Make the test's bench, and put it where sequences and components look for it."""
        bench = cls(spec)
        ConfigDB().set(None, "*", BENCH_KEY, bench)
        ConfigDB().set(None, "*", "spec", spec)
        return bench

    async def ready(self) -> None:
        if not self.agents:
            raise InputError("a ChipSequence needs ledtwin's Env in the test, and its run phase")
        if not self.begun.is_set():
            await self.begun.wait()

    def sequencer(self, agent: AgentName) -> Sequencer | None:
        found = self.agents.get(agent)
        if not isinstance(found, ActiveAgent):
            return None
        if not found.active():
            raise InputError(f"the {agent} agent is passive, so no step can drive its pins")
        sequencer: Sequencer = found.sequencer
        return sequencer

    def hold_bus(self, owner: object, *, alone: bool = False) -> AbstractAsyncContextManager[None]:
        sequencer = self.sequencer("i2c")
        if not isinstance(sequencer, I2cSequencer):
            return nullcontext()
        return sequencer.access(owner) if alone else sequencer.hold(owner)

    def task(self) -> object:
        return current_task()

    def stream(self, name: str) -> Random:
        repeats = self._streams[name]
        self._streams[name] += 1
        return Random(f"{self.seed}/{self.chip.name}/{name}" + (f"/{repeats}" if repeats else ""))

    def now(self) -> int:
        return simulator.now()

    async def sleep(self, ns: int) -> None:
        await simulator.sleep(ns)

    def fork(self, steps: Coroutine[Any, Any, Any]) -> Job:
        return simulator.fork(steps)

    def output(self, pin: str) -> int | None:
        bits = str(self._handle(pin).value)
        return int(bits, 2) if bits.isdigit() else None

    async def watch(self, pin: str, wanted: Callable[[int], bool], timeout_ns: int) -> bool:
        end_ns = self.now() + timeout_ns
        while (value := self.output(pin)) is None or not wanted(value):
            if self.now() >= end_ns:
                return False
            await simulator.first(self._handle(pin).value_change, Timer(end_ns - self.now(), "ns"))
            await self.sleep(0)
        return True

    def expect(self, condition: object, what: str) -> bool:
        return self.expectations.check(condition, what)

    def fit_board(self, parts: Mapping[str, object]) -> BoardAgent:
        self.remove_board()
        self._board = BoardAgent(self.chip, self.agents, parts)
        return self._board

    def remove_board(self) -> None:
        if self._board:
            self._board.stop()
        self._board = None

    def log(self, text: str) -> None:
        _log.info("%s", text)

    def _handle(self, pin: str) -> Any:
        return getattr(cocotb.top, extra_signal(pin) if pin in self.extra_pins else pin)
