"""The I2C agent: a controller that plays waveforms, and a monitor that decodes the resolved bus."""

import logging
from itertools import groupby
from operator import itemgetter
from typing import Any

from cocotb_bus.drivers import BusDriver
from pyuvm import uvm_analysis_port, uvm_subscriber

from ledtwin.i2c import Decoder, Symbol
from ledtwin_sequences.items import I2cItem
from ledtwin_sequences.wire import Step
from ledtwin_tb.agents.agent import ActiveAgent
from ledtwin_tb.agents.i2c_player import play
from ledtwin_tb.agents.i2c_transfers import Gatherer
from ledtwin_tb.agents.recorder import Change
from ledtwin_tb.agents.sequencer import I2cSequencer
from ledtwin_tb.harness.layout import I2C_STEPS
from ledtwin_tb.simulator import guarded, now, sleep

_MAX_STEP_NS = (1 << 29) - 1
_SDA_CODES = {0: 0, 1: 1 << 29, None: 1 << 30}
_log = logging.getLogger("bench.i2c")


class I2cDriver(BusDriver):
    _signals = ("command", "done", "sampled")

    def __init__(self, controller: Any) -> None:
        super().__init__(controller, None, None, case_insensitive=False)
        self._turn = 0

    async def rest(self) -> None:
        """Let an earlier test's last page end, and release both lines."""
        self._turn = int(self.bus.command.value) & 1
        if int(self.bus.done.value) != self._turn:
            await self.bus.done.value_change
        await self._put([Step(1, 1, 1)])

    async def _driver_send(self, transaction: I2cItem, sync: bool = True) -> None:
        await play(transaction.wire, transaction.reply, self._put)

    async def _put(self, segment: list[Step]) -> str:
        levels = ""
        for begin in range(0, len(segment), I2C_STEPS):
            steps = segment[begin : begin + I2C_STEPS]
            page = 0
            for scl, sda, ns, _ in reversed(steps):
                if ns > _MAX_STEP_NS:
                    raise ValueError(f"an I2C step may last at most {_MAX_STEP_NS} ns")
                page = page << 32 | scl << 31 | _SDA_CODES[sda] | ns
            self._turn ^= 1
            self.bus.command.value = page << 9 | len(steps) << 1 | self._turn
            await self.bus.done.value_change
            levels += str(self.bus.sampled.value)[::-1][: len(steps)]
        return levels


class I2cAgent(ActiveAgent):
    """Also publishes `symbols` and `transfers`, by each STOP at the latest, and logs them."""

    sequencer_type = I2cSequencer

    def bus_driver(self) -> BusDriver:
        return I2cDriver(self.harness.i2c)

    def build_phase(self) -> None:
        super().build_phase()
        self.symbols = uvm_analysis_port("symbols", self)
        self.transfers = uvm_analysis_port("transfers", self)
        self._edges = uvm_subscriber.uvm_AnalysisImp("edges", self, self._decode)
        bus = self.chip.bus
        spike_ns, lead_ns = (bus.max_spike_ns, bus.sda_lead_ns) if bus else (0, 0)
        self._decoder, self._decoding_ns = Decoder(spike_ns, lead_ns), spike_ns + lead_ns
        self._gatherer = Gatherer()
        self._lines = {"scl_i": 1, "sda_i": 1}

    def connect_phase(self) -> None:
        super().connect_phase()
        self.changes.connect(self._edges)

    async def rest(self) -> None:
        await self.driver.pins.rest()

    async def run_phase(self) -> None:
        await guarded(self._follow_stops())

    async def _follow_stops(self) -> None:
        while True:
            await self.harness.i2c.stopped.value_change
            await sleep(self._decoding_ns + 2)
            self.monitor.drain()
            self._publish(self._decoder.flush(now() - 1))

    def _decode(self, changes: list[Change]) -> None:
        lines, symbols = self._lines, []
        for time_ns, together in groupby(changes, key=itemgetter(0)):
            for _, pin, value in together:
                if isinstance(value, int):
                    lines[pin] = value
            symbols += self._decoder.feed(time_ns, lines["scl_i"], lines["sda_i"])
        self._publish(symbols)

    def _publish(self, symbols: list[Symbol]) -> None:
        for symbol in symbols:
            self.symbols.write(symbol)
            if transfer := self._gatherer.add(symbol):
                _log.info("%s", transfer.text)
                self.transfers.write(transfer)
