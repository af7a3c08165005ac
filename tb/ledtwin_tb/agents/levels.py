"""The agents for plain levels: power and straps, and the comparators."""

from collections.abc import Callable, Iterable
from typing import Any

from cocotb_bus.drivers import BusDriver

from ledtwin_sequences.items import LevelsItem, OverCurrentItem, SwitchingClockItem
from ledtwin_tb.agents.agent import ActiveAgent
from ledtwin_tb.agents.recorder import CycleMonitor, RecorderMonitor
from ledtwin_tb.harness.layout import extra_signal, signal
from ledtwin_tb.simulator import sleep


class LevelsDriver(BusDriver):
    """Sets pins by name, passing over those that the chip lacks."""

    def __init__(
        self, harness: Any, pins: Iterable[str], naming: Callable[[str], str] = signal
    ) -> None:
        self._names = {pin: naming(pin) for pin in pins}
        self._signals = list(self._names.values())
        super().__init__(harness, None, None, case_insensitive=False)

    async def _driver_send(self, transaction: LevelsItem, sync: bool = True) -> None:
        for pin, level in transaction.levels.items():
            if pin in self._names:
                getattr(self.bus, self._names[pin]).value = level


class FaultAgent(ActiveAgent):
    def bus_driver(self) -> BusDriver:
        return LevelsDriver(self.harness, self.widths)


class ExtraInputAgent(ActiveAgent):
    """Drives the design's `[extra_inputs]`."""

    def bus_driver(self) -> BusDriver:
        return LevelsDriver(self.harness, self.widths, extra_signal)


class PowerMonitor(RecorderMonitor):
    """Publishes each change within a nanosecond or two, so the register mirror is reset in time."""

    async def _woken(self) -> None:
        while self.pending:
            await sleep(1)
            self.drain()


class PowerAgent(FaultAgent):
    monitor_type = PowerMonitor


class OverCurrentDriver(BusDriver):
    _signals = ("ocp_i", "external_period_ns")

    async def _driver_send(
        self, transaction: OverCurrentItem | SwitchingClockItem, sync: bool = True
    ) -> None:
        if isinstance(transaction, SwitchingClockItem):
            self.bus.external_period_ns.value = transaction.period_ns
            return
        for _ in range(transaction.after_cycles):
            await self.clock.falling_edge
        self.bus.ocp_i.value = transaction.level
        await sleep(0)


class OverCurrentAgent(ActiveAgent):
    monitor_type = CycleMonitor

    def bus_driver(self) -> BusDriver:
        return OverCurrentDriver(self.harness, None, self.harness.clk_sw_i, case_insensitive=False)

    async def rest(self) -> None:
        self.driver.pins.bus.ocp_i.value = 0
        await self.driver.pins.send(SwitchingClockItem())
