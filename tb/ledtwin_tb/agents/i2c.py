"""The I2C agent: a controller that plays waveforms, and a monitor that decodes the resolved bus."""

import logging
from collections.abc import Iterable
from functools import lru_cache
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
from ledtwin_tb.simulator import bits_reader, guarded, now, sleep

# A step, as the harness's controller takes it.
_STEP_DIGITS = 9  # hexadecimal
_MAX_STEP_NS = (1 << 29) - 1
_SCL, _KEEP_SDA, _SDA, _SAMPLES, _NEEDS_SDA, _ENDS_SEGMENT, _ENDS_PAGE = (
    1 << bit for bit in range(35, 28, -1)
)
_SDA_CODES = {0: 0, 1: _SDA, None: _KEEP_SDA}
_SAMPLE_CODES = {"": 0, "ack": _SAMPLES, "data": _SAMPLES, "free": _SAMPLES | _NEEDS_SDA}
_log = logging.getLogger("bench.i2c")


@lru_cache(maxsize=256)
def _encoded(step: Step) -> str:
    scl, sda, ns, sample = step
    if ns > _MAX_STEP_NS:
        raise ValueError(f"an I2C step may last at most {_MAX_STEP_NS} ns")
    return f"{(_SCL if scl else 0) | _SDA_CODES[sda] | _SAMPLE_CODES[sample] | ns:0{_STEP_DIGITS}x}"


def _marked(step: str, mark: int) -> str:
    return f"{int(step, 16) | mark:0{_STEP_DIGITS}x}"


class I2cDriver(BusDriver):
    _signals = ("command", "done", "sampled", "blocked")

    def __init__(self, controller: Any) -> None:
        super().__init__(controller, None, None, case_insensitive=False)
        self._turn = 0
        self._sampled, self._blocked = bits_reader(self.bus.sampled), bits_reader(self.bus.blocked)

    async def rest(self) -> None:
        """Let an earlier test's last page end, and release both lines."""
        self._turn = int(self.bus.command.value) & 1
        if int(self.bus.done.value) != self._turn:
            await self.bus.done.value_change
        await self._put([[Step(1, 1, 1)]])

    async def _driver_send(self, transaction: I2cItem, sync: bool = True) -> None:
        await play(transaction.wire, transaction.reply, self._put)

    async def _put(self, segments: Iterable[list[Step]]) -> str:
        steps: list[str] = []
        for segment in segments:
            steps += map(_encoded, segment)
            steps[-1] = _marked(steps[-1], _ENDS_SEGMENT)
        levels = ""
        for begin in range(0, len(steps), I2C_STEPS):
            page = steps[begin : begin + I2C_STEPS]
            page[-1] = _marked(page[-1], _ENDS_PAGE)
            digits = "".join(page).ljust(_STEP_DIGITS * I2C_STEPS, "0")
            self._turn ^= 1
            self.bus.command.value = int(digits, 16) << 1 | self._turn
            await self.bus.done.value_change
            levels += self._sampled().partition("1")[2]
            if self._blocked() == "1":
                break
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
        lines, hold, symbols = self._lines, self._decoder.hold, []
        since_ns = changes[0][0]
        for time_ns, pin, value in changes:
            if time_ns != since_ns:
                symbols += hold(since_ns, time_ns, lines["scl_i"], lines["sda_i"])
                since_ns = time_ns
            if isinstance(value, int):
                lines[pin] = value
        self._publish(symbols + self._decoder.feed(since_ns, lines["scl_i"], lines["sda_i"]))

    def _publish(self, symbols: list[Symbol]) -> None:
        for symbol in symbols:
            self.symbols.write(symbol)
            if transfer := self._gatherer.add(symbol):
                _log.info("%s", transfer.text)
                self.transfers.write(transfer)
