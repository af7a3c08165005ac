"""The class that every test extends."""

import re
from collections.abc import Coroutine
from random import Random
from typing import Any, ClassVar

from pyuvm import uvm_sequence, uvm_sequence_item

from ledtwin.chip.description import Bus, Chip
from ledtwin.errors import InputError
from ledtwin_sequences.bench import AgentName, Bench
from ledtwin_sequences.items import LevelsItem
from ledtwin_sequences.state import Delegated, Job
from ledtwin_sequences.steps import bus as bus_steps
from ledtwin_sequences.steps import dim as dim_steps
from ledtwin_sequences.steps import faults as fault_steps
from ledtwin_sequences.steps import power as power_steps
from ledtwin_sequences.steps import timing as time_steps
from ledtwin_sequences.wire import Timing


class ChipSequence(uvm_sequence):
    """A lab procedure. It only stimulates: the scoreboard judges every output all the while.

    A subclass that has a `body` is a test, and its docstring describes it. One whose name begins
    with an underscore is only a base for others.
    """

    name: ClassVar[str]  # by default the class's name in snake case
    needs: ClassVar[tuple[str, ...]] = ()  # features, pins and `role:NAME`s that the chip must have
    subject: ClassVar[tuple[str, ...]] = ()  # outputs that must be judged for half the run or more
    smoke: ClassVar[bool] = False  # part of --smoke
    default: ClassVar[bool] = True  # False: runs only when named
    cost_s: ClassVar[float] = 1.0  # roughly; long tests are started first
    limit_s: ClassVar[float] = 10.0  # simulated seconds, after which an unfinished test is an error

    wait = time_steps.wait
    wait_until = time_steps.wait_until
    react = time_steps.react
    pin = time_steps.pin
    wait_for = time_steps.wait_for

    power_up = power_steps.power_up
    power_down = power_steps.power_down

    dim = dim_steps.dim
    dim_ns = dim_steps.dim_ns
    hold_dim = dim_steps.hold_dim
    wait_periods = dim_steps.wait_periods

    force = fault_steps.force
    release = fault_steps.release
    pulse = fault_steps.pulse
    over_current = fault_steps.over_current
    short = fault_steps.short
    open = fault_steps.open
    repair = fault_steps.repair

    wire = bus_steps.wire
    send = bus_steps.send
    wait_ready = bus_steps.wait_ready
    read = bus_steps.read
    write = bus_steps.write
    write_fields = bus_steps.write_fields
    configure = bus_steps.configure
    read_flags = bus_steps.read_flags
    mirror = bus_steps.mirror

    dim_period_ns = Delegated[int]("state", "dim_period_ns")
    dim_high_ns = Delegated[int]("state", "dim_high_ns")
    powered_ns = Delegated[int]("state", "powered_ns")
    checked_ns = Delegated[int]("state", "checked_ns")
    forced = Delegated[set[str]]("state", "forced")
    _low_pins = Delegated[set[str]]("state", "low_pins")

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "name" not in vars(cls):
            words = re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", cls.__name__)
            cls.name = words.lower()

    def __init__(self, bench: Bench) -> None:
        super().__init__(self.name)
        self.bench, self.chip, self.state = bench, bench.chip, bench.state
        self.reaction_ns = self.chip.tolerances.reaction_ns
        self.beyond_recommended = bench.beyond_recommended
        self.timing: Timing | None = None  # None: a new ordinary timing for each transfer
        self.random = self._stream("body")
        self._offsets = self._stream("offsets")
        self._timings = self._stream("timings")
        self._disturbance = self._stream("disturbance")
        self._jobs: list[Job] = []

    @classmethod
    def missing(cls, chip: Chip) -> tuple[str, ...]:
        """What the chip lacks for this test to run."""
        return tuple(need for need in cls.needs if not chip.has(need))

    async def body(self) -> None:
        """The steps. The chip begins in power reset, with DIM low and no fault."""
        raise NotImplementedError

    async def run(self) -> None:
        """Run the body, and then end whatever it left running beside it."""
        await self.start()
        for job in self._jobs:
            job.cancel()

    @property
    def now(self) -> int:
        """The simulated time in ns."""
        return self.bench.now()

    @property
    def powered(self) -> bool:
        return not self.state.low_pins

    @property
    def bus(self) -> Bus:
        if self.chip.bus is None:
            raise InputError(f'{self.chip.name} has no I2C; give the test needs = ("i2c",)')
        return self.chip.bus

    @property
    def address(self) -> int:
        """The chip's I2C address, as it was strapped at power-up."""
        return self.bus.addresses[self.state.straps.get("addr_strap_i", 0)]

    def log(self, text: str) -> None:
        """Put a line in the run's log."""
        self.bench.log(text)

    def fork(self, steps: Coroutine[Any, Any, Any]) -> Job:
        """Run steps beside the sequence, until they or the sequence end."""
        self._jobs.append(self.bench.fork(steps))
        return self._jobs[-1]

    def _stream(self, purpose: str) -> Random:
        """Random numbers that depend on nothing but the seed, the chip and the test."""
        return Random(f"{self.bench.seed}/{self.chip.name}/{self.get_name()}/{purpose}")

    async def _send(self, agent: AgentName, item: uvm_sequence_item) -> None:
        if self.state.on_board:
            pins = set(item.levels) - {"en_i"} if isinstance(item, LevelsItem) else set()
            if pins or agent == "over_current":
                raise InputError(
                    f"the board drives {min(pins, default='ocp_i')}: on a board, use enable(), "
                    "disable() and the methods of self.board"
                )
        if (sequencer := self.bench.sequencer(agent)) is not None:
            await sequencer.start_item(item)
            await sequencer.finish_item(item)

    async def _drive(self, agent: AgentName, **levels: int) -> None:
        await self._send(agent, LevelsItem(levels))
