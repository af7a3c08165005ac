"""The DIM agent. The waveform is made in Verilog, so Python only ever sends a new setting."""

from typing import Any

from cocotb_bus.drivers import BusDriver

from ledtwin_sequences.items import DimItem
from ledtwin_tb.agents.agent import ActiveAgent


def _words(*words: int) -> int:
    """Words of 32 bits side by side, with the first at the top."""
    return sum(word << 32 * place for place, word in enumerate(reversed(words)))


class DimDriver(BusDriver):
    _signals = ("command", "taken")

    def __init__(self, generator: Any) -> None:
        super().__init__(generator, None, None, case_insensitive=False)
        self._turn = 0

    async def _driver_send(self, transaction: DimItem, sync: bool = True) -> None:
        self._turn ^= 1
        item = transaction
        shape = _words(item.seed, item.jitter_ns, item.fade_periods, item.from_high_ns)
        times = _words(item.period_ns, item.high_ns)
        self.bus.command.value = shape << 66 | self._turn << 65 | item.abrupt << 64 | times
        await self.bus.taken.value_change


class DimAgent(ActiveAgent):
    def bus_driver(self) -> BusDriver:
        return DimDriver(self.harness.dim)

    async def rest(self) -> None:
        self.driver.pins._turn = int(self.harness.dim.taken.value)
        await self.driver.pins.send(DimItem(0, 0, abrupt=True))
