"""What every agent has: a monitor of its pins and, for inputs, a sequencer and a driver."""

from collections.abc import Mapping
from typing import Any

import cocotb
from cocotb_bus.drivers import BusDriver
from pyuvm import uvm_agent, uvm_analysis_port, uvm_component, uvm_driver, uvm_sequencer

from ledtwin.chip.description import Chip
from ledtwin_tb.agents.recorder import RecorderMonitor
from ledtwin_tb.simulator import guarded


class PassiveAgent(uvm_agent):
    """Publishes the changes that the recorder of its name logs."""

    monitor_type = RecorderMonitor

    def __init__(
        self, name: str, parent: uvm_component, chip: Chip, widths: Mapping[str, int]
    ) -> None:
        super().__init__(name, parent)
        self.chip = chip
        self.widths = widths
        self.harness: Any = cocotb.top

    def build_phase(self) -> None:
        self.changes = uvm_analysis_port("changes", self)
        recorder = getattr(self.harness, f"{self.get_name()}_log")
        self.monitor = self.monitor_type(recorder, self.widths, self.changes.write)


class ItemDriver(uvm_driver):
    """Passes each item from the sequencer to a cocotb-bus driver."""

    def __init__(self, name: str, parent: uvm_component, pins: BusDriver) -> None:
        super().__init__(name, parent)
        self.pins = pins

    async def run_phase(self) -> None:
        await guarded(self._serve())

    async def _serve(self) -> None:
        while True:
            await self.pins.send(await self.seq_item_port.get_next_item())
            self.seq_item_port.item_done()


class ActiveAgent(PassiveAgent):
    def build_phase(self) -> None:
        super().build_phase()
        self.sequencer = uvm_sequencer("sequencer", self)
        self.driver = ItemDriver("driver", self, self.bus_driver())

    def connect_phase(self) -> None:
        self.driver.seq_item_port.connect(self.sequencer.seq_item_export)

    def bus_driver(self) -> BusDriver:
        raise NotImplementedError
