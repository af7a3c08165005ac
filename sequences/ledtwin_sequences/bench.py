"""What a sequence needs from the bench that runs it."""

from collections.abc import Callable, Coroutine, Mapping
from contextlib import AbstractAsyncContextManager
from random import Random
from typing import Any, Literal, Protocol

from pyuvm import uvm_reg_block, uvm_sequencer

from ledtwin.chip.description import Chip, Pin
from ledtwin_sequences.state import BoardLoop as BoardLoop
from ledtwin_sequences.state import Job as Job
from ledtwin_sequences.state import PinState
from ledtwin_sequences.wire import Timing

AgentName = Literal["i2c", "dim", "power", "faults", "over_current", "extra_inputs", "field_inputs"]
BENCH_KEY = "ledtwin_bench"  # of the running test's bench, in pyuvm's ConfigDB


class Bench(Protocol):
    chip: Chip
    seed: int
    extra_registers: Mapping[int, Literal["storage", "avoid"]]
    extra_pins: dict[str, Pin]
    timing: Timing | None  # for every transfer whose sequence sets none
    beyond_recommended: bool
    state: PinState
    registers: uvm_reg_block  # its mirror follows the bus

    def sequencer(self, agent: AgentName) -> uvm_sequencer | None:
        """None if the chip has none of the agent's pins."""

    async def ready(self) -> None:
        """Wait until stimulus may begin."""

    def task(self) -> object:
        """What identifies the running task."""

    def hold_bus(self, owner: object, *, alone: bool = False) -> AbstractAsyncContextManager[None]:
        """Keep other owners off the I2C bus and, if `alone`, the owner's other tasks too."""

    def stream(self, name: str) -> Random:
        """Random numbers from the seed, the chip, the name, and how often it was asked for."""

    def expect(self, condition: object, what: str) -> bool: ...

    def now(self) -> int: ...

    async def sleep(self, ns: int) -> None: ...

    def fork(self, steps: Coroutine[Any, Any, Any]) -> Job: ...

    def output(self, pin: str) -> int | None:
        """An output's value; None if any bit is X or Z."""

    async def watch(self, pin: str, wanted: Callable[[int], bool], timeout_ns: int) -> bool: ...

    def fit_board(self, parts: Mapping[str, object]) -> BoardLoop:
        """From now on a board drives the supply, the straps and the comparators."""

    def remove_board(self) -> None: ...

    def log(self, text: str) -> None: ...
