"""The checker that holds SCL and SDA to the I2C protocol and to a bus's timing limits."""

from typing import NamedTuple

from ledtwin.chip.description import Bus
from ledtwin.i2c import Byte, Start, Symbol
from ledtwin.units import at

_LONG_AGO = -(1 << 60)


class Violation(NamedTuple):
    time_ns: int
    rule: str
    text: str

    def __str__(self) -> str:
        return f"I2C {self.rule} at {at(self.time_ns)}: {self.text}"


class ProtocolChecker:
    """Takes the lines' levels and the decoded symbols, and appends to `violations`.

    Where our own controller drives the bus, it judges the target alone, since a test may draw a
    wrong waveform on purpose. Where it only listens it cannot tell who pulls SDA, so it judges
    the bus's timing.
    """

    def __init__(self, limits: Bus) -> None:
        self.violations: list[Violation] = []
        self._limits = limits
        self._scl = self._sda = self._own_scl = self._own_sda = 1
        self._rose_ns = self._fell_ns = self._sda_ns = self._own_sda_ns = _LONG_AGO
        self._start_ns = self._stop_ns = self._target_ns = self._released_ns = _LONG_AGO
        self._turn = "nobody"  # or whose byte is next: the address, a write's, or a read's

    def unknown(self, time_ns: int, line: str) -> None:
        self._report(time_ns, "unknown_level", f"{line} is X, or Z with no pull-up")

    def observe(self, time_ns: int, scl: int, sda: int, own: tuple[int, int] | None) -> None:
        """The levels from now on. `own` is what our controller puts on SCL and SDA, if it does."""
        if own is None:
            self._check_timing(time_ns, scl, sda)
        else:
            self._check_target(time_ns, scl, sda, *own)
        if scl > self._scl:
            self._rose_ns = time_ns
        elif scl < self._scl:
            self._fell_ns = time_ns
        if sda != self._sda:
            self._sda_ns = time_ns
        self._scl, self._sda = scl, sda

    def follow(self, symbol: Symbol) -> None:
        """Check that the target pulled SDA only in clocks that were its own."""
        if not isinstance(symbol, Byte):
            self._turn = "address" if isinstance(symbol, Start) else "nobody"
            return
        own = {"nobody": (), "read": range(8)}.get(self._turn, (8,))
        for index, bit in enumerate(symbol.bits):
            if bit.pulled and index not in own:
                text = f"the target pulled SDA low in clock {index + 1}, which was not its turn"
                self._report(bit.time_ns, "out_of_turn", text)
                break
        if not symbol.acknowledged:
            self._turn = "write" if self._turn == "write" else "nobody"
        elif self._turn == "address":
            self._turn = "read" if symbol.value & 1 else "write"
            address, known = symbol.value >> 1, self._limits.addresses
            if symbol.bits[8].pulled and known and address not in known:
                text = f"the target acknowledged {address:#04x}, which is not its address"
                self._report(symbol.bits[8].time_ns, "address", text)

    def _check_target(self, time_ns: int, scl: int, sda: int, own_scl: int, own_sda: int) -> None:
        limits = self._limits
        if own_sda != self._own_sda:
            self._own_sda_ns = time_ns
        if own_scl > self._own_scl:
            self._released_ns = time_ns
        self._own_scl, self._own_sda = own_scl, own_sda
        # The line may follow our own release late, through a slow pull-up.
        ours = not own_sda or (sda and self._own_sda_ns > self._sda_ns)
        if sda != self._sda and not ours:
            self._target_ns = time_ns
            if scl and self._scl and time_ns - self._rose_ns > limits.max_spike_ns:
                self._report(time_ns, "false_condition", "the target moved SDA while SCL was high")
        if scl and not self._scl and self._target_ns >= self._fell_ns > _LONG_AGO:
            late_ns = self._target_ns - self._fell_ns
            if time_ns > self._released_ns:  # it stretched the clock, so it may take its time
                self._least(time_ns, "data_setup", self._target_ns, limits.data_setup_ns)
            elif late_ns > limits.max_data_hold_ns:
                text = f"the target moved SDA {late_ns} ns after SCL fell"
                self._report(
                    time_ns, "data_valid", f"{text}; the most is {limits.max_data_hold_ns}"
                )

    def _check_timing(self, time_ns: int, scl: int, sda: int) -> None:
        limits = self._limits
        if scl and not self._scl:
            self._least(time_ns, "low", self._fell_ns, limits.low_ns)
            self._least(time_ns, "period", self._rose_ns, 1_000_000 // limits.max_khz)
            moved_ns = time_ns if sda != self._sda else self._sda_ns
            self._least(time_ns, "data_setup", moved_ns, limits.data_setup_ns)
        elif self._scl and not scl:
            self._least(time_ns, "high", self._rose_ns, limits.high_ns)
            self._least(time_ns, "start_hold", self._start_ns, limits.start_hold_ns)
        elif scl and sda > self._sda:
            self._least(time_ns, "stop_setup", self._rose_ns, limits.stop_setup_ns)
            self._stop_ns = time_ns
        elif scl and sda < self._sda:
            self._least(time_ns, "start_setup", self._rose_ns, limits.start_setup_ns)
            self._least(time_ns, "free", self._stop_ns, limits.free_ns)
            self._start_ns = time_ns

    def _least(self, time_ns: int, rule: str, since_ns: int, least_ns: int) -> None:
        if time_ns - since_ns < least_ns:
            self._report(time_ns, rule, f"it was {time_ns - since_ns} ns; the least is {least_ns}")

    def _report(self, time_ns: int, rule: str, text: str) -> None:
        self.violations.append(Violation(time_ns, rule, text))
