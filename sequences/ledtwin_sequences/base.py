"""The class that every test extends."""

import re
from collections.abc import Coroutine
from random import Random
from typing import Any, ClassVar

from pyuvm import ConfigDB, uvm_sequence, uvm_sequence_item, uvm_sequencer

from ledtwin.chip.description import Bus, Chip
from ledtwin.errors import InputError
from ledtwin_sequences.backgrounds import Background, under
from ledtwin_sequences.bench import BENCH_KEY, AgentName, Bench
from ledtwin_sequences.items import LevelsItem
from ledtwin_sequences.state import Delegated, Job
from ledtwin_sequences.steps import bus as bus_steps
from ledtwin_sequences.steps import dim as dim_steps
from ledtwin_sequences.steps import faults as fault_steps
from ledtwin_sequences.steps import power as power_steps
from ledtwin_sequences.steps import timing as time_steps
from ledtwin_sequences.wire import Timing


class ChipSequence(uvm_sequence):
    """A lab procedure. The scoreboard judges every output while it runs.

    A subclass that has a `body` is a test, and its docstring describes it. One whose name begins
    with an underscore is only a base for others.
    """

    name: ClassVar[str] = "chip_sequence"  # by default the class's name in snake case
    needs: ClassVar[tuple[str, ...]] = ()  # features, pins and `role:NAME`s that the chip must have
    subject: ClassVar[tuple[str, ...]] = ()  # outputs that must be judged for half the run or more
    backgrounds: ClassVar[tuple[Background, ...]] = ()  # what goes on beside the whole body
    on_devices: ClassVar[bool] = False  # of a built-in test: it runs on a register device too
    smoke: ClassVar[bool] = False  # part of --smoke
    default: ClassVar[bool] = True  # False: runs only when named
    cost_s: ClassVar[float] = 1.0  # roughly; long tests are started first
    fixed_seed: ClassVar[int | None] = None  # the test's stimulus takes it in place of --seed
    limit_s: ClassVar[float] = 10.0  # simulated seconds, after which an unfinished test is an error

    wait = time_steps.wait
    wait_until = time_steps.wait_until
    react = time_steps.react
    pin = time_steps.pin
    wait_for = time_steps.wait_for
    drive = time_steps.drive

    under = under

    power_up = power_steps.power_up
    power_down = power_steps.power_down

    dim = dim_steps.dim
    dim_ns = dim_steps.dim_ns
    fade = dim_steps.fade
    hold_dim = dim_steps.hold_dim
    wait_periods = dim_steps.wait_periods

    force = fault_steps.force
    release = fault_steps.release
    pulse = fault_steps.pulse
    over_current = fault_steps.over_current
    external_clock = fault_steps.external_clock
    short = fault_steps.short
    open = fault_steps.open
    repair = fault_steps.repair

    wire = bus_steps.wire
    send = bus_steps.send
    hold_bus = bus_steps.hold_bus
    wait_ready = bus_steps.wait_ready
    read = bus_steps.read
    write = bus_steps.write
    write_fields = bus_steps.write_fields
    configure = bus_steps.configure
    read_flags = bus_steps.read_flags
    mirror = bus_steps.mirror

    dim_period_ns = Delegated[int]("bench.state", "dim_period_ns")
    dim_high_ns = Delegated[int]("bench.state", "dim_high_ns")
    powered_ns = Delegated[int]("bench.state", "powered_ns")
    checked_ns = Delegated[int]("bench.state", "checked_ns")
    forced = Delegated[set[str]]("bench.state", "forced")
    _low_pins = Delegated[set[str]]("bench.state", "low_pins")

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "name" not in vars(cls):
            cls.name = snake_case(cls.__name__)

    def __init__(self, bench: Bench | str | None = None, *, name: str = "") -> None:
        """Given a name in place of a bench, as pyuvm's sequences are, it takes the test's bench."""
        super().__init__(bench if isinstance(bench, str) else name or self.name)
        if bench is None or isinstance(bench, str):
            bench = _running_bench()
        self.bench, self.chip = bench, bench.chip
        self.reaction_ns = self.chip.tolerances.reaction_ns
        self.beyond_recommended = bench.beyond_recommended
        self.timing: Timing | None = None  # None: a new ordinary timing for each transfer
        self.random = self._stream("body")
        self._offsets = self._stream("offsets")
        self._timings = self._stream("timings")
        self._disturbance = self._stream("disturbance")
        self._jobs: list[Job] = []
        self._bus_owner: object = None  # of the I2C bus: the task that started the sequence

    @classmethod
    def _is_built_in(cls) -> bool:
        return cls is not ChipSequence and cls.__module__.startswith(f"{__package__}.")

    @classmethod
    def missing(cls, chip: Chip) -> tuple[str, ...]:
        """What the chip lacks for this test to run."""
        lacking = tuple(need for need in cls.needs if not chip.has(need))
        if cls._is_built_in() and chip.is_device and not cls.on_devices:
            return lacking or ("dim_i",)
        return lacking

    async def body(self) -> None:
        """The steps. The chip begins in power reset, with DIM low and no fault."""
        raise NotImplementedError

    async def start(self, seqr: uvm_sequencer | None = None, call_pre_post: bool = True) -> None:
        """Run the body, and then end whatever it left running beside it.

        Steps find their own sequencers, so `seqr` only serves the body's own `start_item`.
        """
        await self.bench.ready()
        self._bus_owner = self.bench.task()
        try:
            await self._take_over_pins()
            async with self.under(*self.backgrounds):
                await super().start(seqr, call_pre_post)
        finally:
            self._bus_owner = None
            for job in self._jobs:
                job.cancel()
            self._jobs.clear()

    async def run(self) -> None:
        """The same as `start()`."""
        await self.start()

    async def _take_over_pins(self) -> None:
        """Take away a board that an earlier sequence has finished with, and power down."""
        state = self.bench.state
        if state.board and not state.board_users:
            self.bench.remove_board()
            state.board, state.low_pins = None, {"en_i", "vin_ok_i"}
            await self._drive("power", en_i=0, vin_ok_i=0)
            await self.release(*fault_steps.COMPARATORS)
            await self.repair()
            await self.react()

    @property
    def now(self) -> int:
        """The simulated time in ns."""
        return self.bench.now()

    @property
    def powered(self) -> bool:
        return not self.bench.state.low_pins

    @property
    def has_bus(self) -> bool:
        """Whether the chip has I2C, and its lines are not grounded."""
        return self.chip.has("i2c") and not self.bench.state.bus_grounded

    @property
    def bus(self) -> Bus:
        if self.chip.bus is None:
            raise InputError(f'{self.chip.name} has no I2C; give the test needs = ("i2c",)')
        return self.chip.bus

    @property
    def address(self) -> int:
        """The chip's I2C address, as it was strapped at power-up."""
        return self.bus.addresses[self.bench.state.straps.get("addr_strap_i", 0)]

    def log(self, text: str) -> None:
        """Put a line in the run's log."""
        self.bench.log(text)

    def expect(self, condition: object, what: str = "") -> bool:
        """Make the run a `fail` unless the condition is true. `what` says what was expected."""
        return self.bench.expect(condition, what)

    def fork(self, steps: Coroutine[Any, Any, Any]) -> Job:
        """Run steps beside the sequence, until they or the sequence end."""
        self._jobs.append(self.bench.fork(steps))
        return self._jobs[-1]

    def _stream(self, purpose: str) -> Random:
        """Random numbers that depend on nothing but the seed, the chip and the test."""
        return self.bench.stream(f"{self.name}/{purpose}")

    async def _send(self, agent: AgentName, item: uvm_sequence_item) -> None:
        if self.bench.state.board:
            pins = set(item.levels) - {"en_i"} if isinstance(item, LevelsItem) else set()
            if pins or agent == "over_current":
                raise InputError(
                    f"the board drives {min(pins, default='ocp_i')}: on a board, use enable(), "
                    "disable() and the methods of self.board"
                )
        await self.bench.ready()
        if (sequencer := self.bench.sequencer(agent)) is not None:
            item.parent_sequence_id = self.sequence_id
            await sequencer.start_item(item)
            await sequencer.finish_item(item)

    async def _drive(self, agent: AgentName, /, **levels: int) -> None:
        await self._send(agent, LevelsItem.make(levels=levels))


def snake_case(class_name: str) -> str:
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", class_name).lower()


def _running_bench() -> Bench:
    bench: Bench | None = ConfigDB().get(None, "", BENCH_KEY, None)
    if bench is None:
        raise InputError("a ChipSequence can only be made inside a test that has ledtwin's Env")
    return bench
