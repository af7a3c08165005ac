"""What a sequence needs from the bench that runs it."""

from collections.abc import Callable, Coroutine, Mapping
from typing import Any, Literal, Protocol

from pyuvm import uvm_reg_block, uvm_sequencer

from ledtwin.board import Board
from ledtwin.chip.description import Chip
from ledtwin_sequences.state import Job as Job
from ledtwin_sequences.state import PinState

AgentName = Literal["i2c", "dim", "power", "faults", "over_current"]


class BoardLoop(Protocol):
    """A board that is wired to the design."""

    @property
    def board(self) -> Board:
        """The board, advanced to now."""

    def levels_since(self, pin: str, time_ns: int) -> list[int]: ...


class Bench(Protocol):
    chip: Chip
    seed: int
    extra_registers: Mapping[int, Literal["storage", "avoid"]]
    beyond_recommended: bool
    state: PinState
    registers: uvm_reg_block  # its mirror follows the bus

    def sequencer(self, agent: AgentName) -> uvm_sequencer | None:
        """None if the chip has none of the agent's pins."""

    def now(self) -> int: ...

    async def sleep(self, ns: int) -> None: ...

    def fork(self, steps: Coroutine[Any, Any, Any]) -> Job: ...

    def output(self, pin: str) -> int | None:
        """An output's value; None if any bit is X or Z."""

    async def watch(self, pin: str, wanted: Callable[[int], bool], timeout_ns: int) -> bool: ...

    def fit_board(self, parts: Mapping[str, object]) -> BoardLoop:
        """From now on a board drives the supply, the straps and the comparators."""

    def log(self, text: str) -> None: ...
