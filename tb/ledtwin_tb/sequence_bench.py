"""The running simulation, as a sequence sees it."""

import logging
import weakref
from collections.abc import Callable, Coroutine, Mapping
from typing import Any, Literal

import cocotb
from cocotb.triggers import First, Timer
from pyuvm import uvm_sequencer

from ledtwin_sequences.bench import AgentName, Job
from ledtwin_sequences.state import PinState
from ledtwin_tb import simulator
from ledtwin_tb.agents.board import BoardAgent
from ledtwin_tb.env import Env

_log = logging.getLogger("bench.step")


class SequenceBench:
    def __init__(self, env: Env) -> None:
        self.chip = env.spec.chip
        self.seed = env.spec.seed
        self.extra_registers: Mapping[int, Literal["storage", "avoid"]] = env.spec.extra_registers
        self.beyond_recommended = env.spec.beyond_recommended
        self.registers = env.registers
        self.state = PinState()
        self._agents = env.agents

    def sequencer(self, agent: AgentName) -> uvm_sequencer | None:
        return self._agents[agent].sequencer if agent in self._agents else None

    def now(self) -> int:
        return simulator.now()

    async def sleep(self, ns: int) -> None:
        await simulator.sleep(ns)

    def fork(self, steps: Coroutine[Any, Any, Any]) -> Job:
        job = cocotb.start_soon(simulator.guarded(steps))
        weakref.finalize(job, steps.close)  # cancelled before it began, it was not forgotten
        return job

    def output(self, pin: str) -> int | None:
        bits = str(getattr(cocotb.top, pin).value)
        return int(bits, 2) if bits.isdigit() else None

    async def watch(self, pin: str, wanted: Callable[[int], bool], timeout_ns: int) -> bool:
        end_ns = self.now() + timeout_ns
        while (value := self.output(pin)) is None or not wanted(value):
            if self.now() >= end_ns:
                return False
            await First(getattr(cocotb.top, pin).value_change, Timer(end_ns - self.now(), "ns"))
            await self.sleep(0)
        return True

    def fit_board(self, parts: Mapping[str, object]) -> BoardAgent:
        return BoardAgent(self.chip, self._agents, parts)

    def log(self, text: str) -> None:
        _log.info("%s", text)
