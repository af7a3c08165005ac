"""`I2cPinBus` as a pyuvm agent."""

from pyuvm import ConfigDB, uvm_agent, uvm_analysis_port, uvm_driver

from ledtwin_tb.agents.sequencer import I2cSequencer
from ledtwin_tb.i2c.bus import I2cPinBus

_OPTIONS = ("limits", "timing", "max_stretch_ns", "strict")


class I2cPinDriver(uvm_driver):
    """Plays each `I2cItem`'s wire, and fills in its reply."""

    async def run_phase(self) -> None:
        while True:
            item = await self.seq_item_port.get_next_item()
            if not getattr(item, "withdrawn", False):
                item.reply = await self.get_parent().bus.send(item.wire)
            self.seq_item_port.item_done()


class I2cPinAgent(uvm_agent):
    """Publishes `symbols` and `transfers`, and has a sequencer unless it only listens.

    From the ConfigDB it takes `i2c_lines` and, with the same prefix, any option of `I2cPinBus`.
    """

    def build_phase(self) -> None:
        super().build_phase()
        given = (name for name in _OPTIONS if ConfigDB().exists(self, "", f"i2c_{name}"))
        lines = self.cdb_get("i2c_lines")
        if not self.active():
            lines = type(lines)(lines.scl, lines.sda)
        self.bus = I2cPinBus(lines, **{name: self.cdb_get(f"i2c_{name}") for name in given})
        self.symbols = uvm_analysis_port("symbols", self)
        self.transfers = uvm_analysis_port("transfers", self)
        self.bus.on_symbol.append(self.symbols.write)
        self.bus.on_transfer.append(self.transfers.write)
        self._drives = lines.driven
        if self._drives:
            self.sequencer = I2cSequencer.create("sequencer", self)
            self.driver = I2cPinDriver.create("driver", self)

    def connect_phase(self) -> None:
        if self._drives:
            self.driver.seq_item_port.connect(self.sequencer.seq_item_export)
