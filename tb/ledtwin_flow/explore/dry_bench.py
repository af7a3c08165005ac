"""A bench with no simulator, on which a sequence's steps only move a clock and a mirror."""

from collections.abc import Coroutine, Generator
from contextlib import AbstractAsyncContextManager, nullcontext
from dataclasses import dataclass
from random import Random
from typing import Any, Self

from pyuvm import uvm_status_e

from ledtwin_flow.dut.design import Target
from ledtwin_sequences.state import PinState


def run_through(steps: Coroutine[Any, Any, Any]) -> None:
    """Run a coroutine to its end. Nothing on a dry bench ever suspends."""
    for _ in steps.__await__():
        raise RuntimeError("a step waited for the simulator")


class Ended:
    """A job that is over."""

    def cancel(self) -> None: ...

    def __await__(self) -> Generator[None, None, None]:
        yield from ()


@dataclass
class _Register:
    word: int

    def get_mirrored_value(self) -> int:
        return self.word

    async def read(self, extension: object) -> tuple[object, int]:
        return uvm_status_e.UVM_IS_OK, self.word

    async def write(self, word: int, extension: object) -> None:
        self.word = word


class DryBench:
    """As much of `Bench` as the steps that only stimulate need. It is its own register block."""

    def __init__(self, target: Target, seed: int) -> None:
        self.chip, self.seed = target.chip, seed
        self.extra_registers = target.extra_registers
        self.beyond_recommended = target.beyond_recommended
        self.timing = None
        self.state = PinState()
        self.registers = self
        self.now_ns = 0
        self._words: dict[int, _Register] = {}

    def reset_registers(self) -> None:
        self._words = {each.address: _Register(each.reset) for each in self.chip.registers}

    def get_default_map(self) -> Self:
        return self

    def get_reg_by_offset(self, address: int) -> _Register | None:
        return self._words.get(address)

    def sequencer(self, agent: str) -> None: ...

    async def ready(self) -> None: ...

    def log(self, text: str) -> None: ...

    def hold_bus(self, owner: object, *, alone: bool = False) -> AbstractAsyncContextManager[None]:
        return nullcontext()

    def stream(self, name: str) -> Random:
        return Random(f"{self.seed}/{self.chip.name}/{name}")

    def now(self) -> int:
        return self.now_ns

    async def sleep(self, ns: int) -> None:
        self.now_ns += ns

    def fork(self, steps: Coroutine[Any, Any, Any]) -> Ended:
        steps.close()
        return Ended()
