"""The environment: the agents that the chip's pins call for, the register layer and the checker."""

from hashlib import sha256

from pyuvm import uvm_component, uvm_env

from ledtwin_tb.agents.agent import ActiveAgent, PassiveAgent
from ledtwin_tb.agents.dim import DimAgent
from ledtwin_tb.agents.i2c import I2cAgent
from ledtwin_tb.agents.levels import FaultAgent, OverCurrentAgent, PowerAgent
from ledtwin_tb.checker import Checker
from ledtwin_tb.harness.layout import recorders
from ledtwin_tb.register_predictor import RegisterPredictor
from ledtwin_tb.registers import I2cAdapter, build_registers
from ledtwin_tb.run_spec import RunSpec
from ledtwin_tb.simulator import now

_AGENTS: dict[str, type[PassiveAgent]] = {
    "power": PowerAgent,
    "i2c": I2cAgent,
    "dim": DimAgent,
    "faults": FaultAgent,
    "over_current": OverCurrentAgent,
    "outputs": PassiveAgent,
    "clock": PassiveAgent,
}


class Env(uvm_env):
    def __init__(self, name: str, parent: uvm_component, spec: RunSpec) -> None:
        super().__init__(name, parent)
        self.spec = spec

    def build_phase(self) -> None:
        chip = self.spec.chip
        groups = recorders(chip)
        self.agents = {
            name: agent(name, self, chip, groups[name])
            for name, agent in _AGENTS.items()
            if name in groups
        }
        self.checker = Checker("checker", self, self.spec)
        self.registers = build_registers(chip)
        self.predictor = RegisterPredictor("predictor", self, chip, self.registers)

    def connect_phase(self) -> None:
        for name, agent in self.agents.items():
            agent.changes.connect(
                self.checker.clock_request if name == "clock" else self.checker.pins
            )
        chip, i2c = self.spec.chip, self.agents.get("i2c")
        if chip.bus and isinstance(i2c, I2cAgent):
            self.registers.get_default_map().set_sequencer(
                i2c.sequencer, I2cAdapter(chip, chip.bus)
            )
            i2c.symbols.connect(self.predictor.symbols)
            self.agents["power"].changes.connect(self.predictor.power)

    def catch_up(self) -> None:
        """Drain every recorder, and have the scoreboard judge as far as it can."""
        for agent in self.agents.values():
            agent.monitor.drain()
        self.checker.advance(now())

    def begin_stimulus(self) -> None:
        """Leave out of the digest how the pins settled at time 0, in which simulators differ."""
        self.catch_up()
        for agent in self.agents.values():
            agent.monitor.digest = sha256()

    def stimulus_sha256(self) -> str:
        inputs = (agent for agent in self.agents.values() if isinstance(agent, ActiveAgent))
        return sha256(b"".join(agent.monitor.digest.digest() for agent in inputs)).hexdigest()
