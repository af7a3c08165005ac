"""The environment: the agents that the pins call for, the register layer and the scoreboard."""

from functools import cached_property
from hashlib import sha256
from operator import itemgetter
from typing import NamedTuple

from pyuvm import ConfigDB, uvm_analysis_port, uvm_component, uvm_env

from ledtwin.errors import InputError
from ledtwin_sequences import ChipSequence
from ledtwin_sequences.base import snake_case
from ledtwin_sequences.bench import BENCH_KEY
from ledtwin_sequences.steps.bus import route
from ledtwin_tb.agents.agent import ActiveAgent, PassiveAgent
from ledtwin_tb.agents.dim import DimAgent
from ledtwin_tb.agents.i2c import I2cAgent
from ledtwin_tb.agents.levels import ExtraInputAgent, FaultAgent, OverCurrentAgent, PowerAgent
from ledtwin_tb.agents.recorder import Change
from ledtwin_tb.checker import Checker
from ledtwin_tb.config import spec_from_harness
from ledtwin_tb.harness.layout import (
    EXTRA_INPUTS,
    EXTRA_OUTPUTS,
    FIELD_INPUTS,
    FIELD_OUTPUTS,
    LINES,
    recorders,
)
from ledtwin_tb.register_predictor import RegisterPredictor
from ledtwin_tb.registers import I2cAdapter, connect_registers
from ledtwin_tb.run_spec import RunSpec
from ledtwin_tb.sequence_bench import SequenceBench
from ledtwin_tb.simulator import now
from ledtwin_tb.supervisor import Supervisor

_AGENTS: dict[str, type[PassiveAgent]] = {
    "power": PowerAgent,
    "i2c": I2cAgent,
    "dim": DimAgent,
    "faults": FaultAgent,
    "over_current": OverCurrentAgent,
    "outputs": PassiveAgent,
    "clock": PassiveAgent,
    FIELD_INPUTS: FaultAgent,
    FIELD_OUTPUTS: PassiveAgent,
    LINES: PassiveAgent,
    EXTRA_INPUTS: ExtraInputAgent,
    EXTRA_OUTPUTS: PassiveAgent,
}


class PinEvent(NamedTuple):
    time_ns: int
    pin: str
    value: int | str  # the bits as text, if any is X or Z


class Env(uvm_env):
    """Makes each of its components through the factory. A test has just one.

    `pins` is an analysis port with every agent's changes, one `PinEvent` at a time, in time order.
    """

    def __init__(
        self, name: str, parent: uvm_component | None = None, spec: RunSpec | None = None
    ) -> None:
        super().__init__(name, parent)
        bench: SequenceBench | None = ConfigDB().get(self, "", BENCH_KEY, None)
        if bench is None or bench.begun.is_set():  # under plain cocotb; that is an earlier test's
            spec = spec or spec_from_harness(snake_case(type(parent or self).__name__))
            bench = SequenceBench.publish(spec)
        self.bench, self.spec, self.chip = bench, bench.spec, bench.chip
        self.registers = bench.registers
        self._unsorted: list[Change] = []

    def build_phase(self) -> None:
        if self.bench.agents:
            raise InputError(f"{self.get_full_name()} is a second Env, and a test may have one")
        groups = recorders(self.chip, self.spec.extra_pins)
        self.agents: dict[str, PassiveAgent] = {
            name: agent.create(name, self) for name, agent in _AGENTS.items() if name in groups
        }
        self.bench.agents = self.agents
        self.bench.timing = ConfigDB().get(self, "", "i2c_timing", None)
        self.checker: Checker = Checker.create("checker", self)
        self.predictor: RegisterPredictor = RegisterPredictor.create("predictor", self)
        self.supervisor: Supervisor = Supervisor.create("supervisor", self)
        self.pins = uvm_analysis_port("pins", self)

    def connect_phase(self) -> None:
        for name, agent in self.agents.items():
            if name == "clock":
                agent.changes.connect(self.checker.clock_request)
            elif name not in (EXTRA_INPUTS, EXTRA_OUTPUTS):
                agent.changes.connect(self.checker.pins)
        i2c = self.agents.get("i2c")
        if self.chip.bus and isinstance(i2c, I2cAgent):
            i2c.symbols.connect(self.predictor.symbols)
            self.agents["power"].changes.connect(self.predictor.power)
            if i2c.active():
                adapter = I2cAdapter.create("adapter")
                adapter.default_route = lambda: route(self.steps)
                connect_registers(self.registers, i2c.sequencer, adapter, self._bus_ready)

    def end_of_elaboration_phase(self) -> None:
        for name, agent in self.agents.items():
            if isinstance(agent, ActiveAgent) and agent.active():
                agent.sequencer.ready = self.bench.ready
            if name != "clock":
                agent.monitor.add_callback(self._collect)

    @cached_property
    def steps(self) -> ChipSequence:
        """A sequence with no body, whose steps a `run_phase` may await."""
        return ChipSequence(self.bench)

    def catch_up(self) -> None:
        """Drain every recorder, and have the scoreboard judge as far as it can."""
        for agent in self.agents.values():
            agent.monitor.drain()
        self.checker.advance(now())
        changes, self._unsorted = self._unsorted, []
        for change in sorted(changes, key=itemgetter(0)):
            self.pins.write(PinEvent(*change))

    def begin_stimulus(self) -> None:
        """Leave out of the digest how the pins settled at time 0, in which simulators differ."""
        self.catch_up()
        for agent in self.agents.values():
            agent.monitor.digest = sha256()
        self.bench.begun.set()

    def stimulus_sha256(self) -> str:
        inputs = (agent for agent in self.agents.values() if isinstance(agent, ActiveAgent))
        return sha256(b"".join(agent.monitor.digest.digest() for agent in inputs)).hexdigest()

    def _collect(self, changes: list[Change]) -> None:
        if self.pins.subscribers:
            self._unsorted += changes

    async def _bus_ready(self) -> None:
        await self.bench.ready()
        await self.steps.wait_ready()
