"""Keeps the register layer's mirror in step with the bus, raw transfers included.

Sequences use the mirror to change one field and leave the rest. No verdict rests on it.
"""

from typing import Literal, NamedTuple

from pyuvm import (
    ConfigDB,
    uvm_analysis_port,
    uvm_component,
    uvm_reg_block,
    uvm_subscriber,
)

from ledtwin.chip.description import Chip
from ledtwin.i2c import Byte, Start, Stop, Symbol
from ledtwin.logic.pointer import PointerFollower, PointerRules
from ledtwin_sequences.bench import BENCH_KEY
from ledtwin_sequences.wire import word_from
from ledtwin_tb.agents.recorder import Change
from ledtwin_tb.mirror import Mirror


class RegisterAccess(NamedTuple):
    time_ns: int  # when its last byte ended
    kind: Literal["read", "write"]
    address: int
    value: int


class RegisterPredictor(uvm_component):
    """Also publishes on `accesses` each whole register that goes to or from the chip."""

    def __init__(
        self,
        name: str,
        parent: uvm_component,
        chip: Chip | None = None,
        registers: uvm_reg_block | None = None,
    ) -> None:
        super().__init__(name, parent)
        bench = ConfigDB().get(self, "", BENCH_KEY, None)
        self._chip = chip = chip or bench.chip
        self._mirror = Mirror(chip, bench.registers if registers is None else registers)
        self._size = chip.bus.register_bytes if chip.bus else 1
        self._levels: dict[str, int | str] = {}
        self._address: int | None = None  # None in power reset
        rules = PointerRules(chip, bench.extra_registers if bench else ())
        self._pointer = PointerFollower(chip, rules)
        self._pointer.reset()
        self._expecting = "nothing"  # or the address, the pointer, a write's bytes or a read's
        self._word: list[int] = []

    def build_phase(self) -> None:
        self.accesses = uvm_analysis_port("accesses", self)
        self.symbols = uvm_subscriber.uvm_AnalysisImp("symbols", self, self._symbol)
        self.power = uvm_subscriber.uvm_AnalysisImp("power", self, self._power)

    def _power(self, changes: list[Change]) -> None:
        for _, pin, value in changes:
            self._levels[pin] = value
            powered = self._levels.get("en_i") == self._levels.get("vin_ok_i") == 1
            if powered and self._address is None and self._chip.bus:
                self._address = self._chip.bus.addresses[int(self._levels.get("addr_strap_i", 0))]
            elif not powered and self._address is not None:
                self._address, self._expecting = None, "nothing"
                self._pointer.reset()
                self._mirror.power_reset()

    def _symbol(self, symbol: Symbol) -> None:
        if not isinstance(symbol, Byte):
            self._expecting = "address" if isinstance(symbol, Start) else "nothing"
            self._word = []
            self._pointer.end_message(stop=isinstance(symbol, Stop))
        elif symbol.whole:
            self._byte(symbol.value, bool(symbol.acknowledged), symbol.time_ns)

    def _byte(self, value: int, acknowledged: bool, time_ns: int) -> None:
        if self._expecting == "address" and acknowledged and value >> 1 == self._address:
            self._expecting = "read" if value & 1 else "pointer"
        elif self._expecting == "pointer" and acknowledged:
            self._expecting = "write" if self._pointer.load(value) else "pointer"
        elif self._expecting == "read" or (self._expecting == "write" and acknowledged):
            self._word.append(value)
            if len(self._word) == self._size:
                self._predict(word_from(self._chip, self._word), time_ns)
                self._pointer.pass_register(self._expecting == "write", acknowledged)
            if not acknowledged:
                self._expecting = "nothing"
        else:
            self._expecting = "nothing"

    def _predict(self, word: int, time_ns: int) -> None:
        reading, self._word = self._expecting == "read", []
        if (address := self._pointer.address) is not None:
            self._mirror.predict(address, word, reading)
            self.accesses.write(
                RegisterAccess(time_ns, "read" if reading else "write", address, word)
            )
