"""What every agent has: a monitor of its pins and, for inputs, a sequencer and a driver."""

from collections.abc import Mapping
from typing import Any

import cocotb
from cocotb_bus.drivers import BusDriver
from pyuvm import uvm_agent, uvm_analysis_port, uvm_component, uvm_driver

from ledtwin.chip.description import Chip
from ledtwin_sequences.items import LevelsItem
from ledtwin_tb.agents.recorder import RecorderMonitor
from ledtwin_tb.agents.sequencer import Sequencer
from ledtwin_tb.config import spec_for
from ledtwin_tb.harness.layout import recorders
from ledtwin_tb.simulator import guarded


class PassiveAgent(uvm_agent):
    """Publishes on `changes` what the recorder of its name logs, in lists of (time, pin, value)."""

    monitor_type = RecorderMonitor

    def __init__(
        self,
        name: str,
        parent: uvm_component,
        chip: Chip | None = None,
        widths: Mapping[str, int] | None = None,
    ) -> None:
        super().__init__(name, parent)
        self.chip = chip or spec_for(self).chip
        self.widths = widths or recorders(self.chip, spec_for(self).extra_pins)[name]
        self.harness: Any = cocotb.top

    def build_phase(self) -> None:
        super().build_phase()
        self.changes = uvm_analysis_port("changes", self)
        recorder = getattr(self.harness, f"{self.get_name()}_log")
        self.monitor = self.monitor_type(recorder, self.widths, self.changes.write)


class ItemDriver(uvm_driver):
    """Passes each item from the sequencer to `pins`, a cocotb-bus driver, and then to `driven`."""

    def __init__(self, name: str, parent: uvm_component, pins: BusDriver | None = None) -> None:
        super().__init__(name, parent)
        self.pins: BusDriver = parent.bus_driver() if pins is None else pins
        self.driven = uvm_analysis_port("driven", self)

    async def run_phase(self) -> None:
        await guarded(self._serve())

    async def drive(self, item: Any) -> None:
        """Put one item on the pins."""
        await self.pins.send(item)

    async def _serve(self) -> None:
        while True:
            item = await self.seq_item_port.get_next_item()
            if not getattr(item, "withdrawn", False):
                await self.drive(item)
                self.driven.write(item)
            self.seq_item_port.item_done()


class ActiveAgent(PassiveAgent):
    """Has a sequencer and a driver, unless `is_active` in the ConfigDB makes it passive."""

    sequencer_type = Sequencer

    def build_phase(self) -> None:
        super().build_phase()
        if self.active():
            self.sequencer: Any = self.sequencer_type.create("sequencer", self)
            self.driver: ItemDriver = ItemDriver.create("driver", self)

    def connect_phase(self) -> None:
        if self.active():
            self.driver.seq_item_port.connect(self.sequencer.seq_item_export)

    def bus_driver(self) -> BusDriver:
        raise NotImplementedError

    async def rest(self) -> None:
        """Put the pins back as a simulation begins, after an earlier test in the same one."""
        pins = self.chip.pins
        idle = {name: pins[name].idle if name in pins else 0 for name in self.widths}
        await self.driver.pins.send(LevelsItem(idle))
