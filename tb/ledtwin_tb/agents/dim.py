"""The DIM agent. The waveform is made in Verilog, so Python only ever sends a new setting."""

from typing import Any

from cocotb_bus.drivers import BusDriver

from ledtwin_sequences.items import DimItem
from ledtwin_tb.agents.agent import ActiveAgent


class DimDriver(BusDriver):
    _signals = ("command", "taken")

    def __init__(self, generator: Any) -> None:
        super().__init__(generator, None, None, case_insensitive=False)
        self._turn = 0

    async def _driver_send(self, transaction: DimItem, sync: bool = True) -> None:
        self._turn ^= 1
        times = transaction.period_ns << 32 | transaction.high_ns
        self.bus.command.value = self._turn << 65 | transaction.abrupt << 64 | times
        await self.bus.taken.value_change


class DimAgent(ActiveAgent):
    def bus_driver(self) -> BusDriver:
        return DimDriver(self.harness.dim)

    async def rest(self) -> None:
        self.driver.pins._turn = int(self.harness.dim.taken.value)
        await self.driver.pins.send(DimItem(0, 0, abrupt=True))
