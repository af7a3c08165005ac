"""The points of the I2C protocol: the shapes of transfers, and where they are cut off."""

from collections.abc import Iterator

from ledtwin.chip import reach
from ledtwin.chip.description import Chip
from ledtwin.i2c import Byte, Start, Symbol
from ledtwin.logic import Model
from ledtwin.units import NEVER
from ledtwin_tb.coverage.history import History
from ledtwin_tb.coverage.points import Point, Tally, cross, state, states

_ENDS = ("STOP", "START")
_RECEIVED = ("address", "pointer", "write")


def points(chip: Chip) -> Iterator[Point]:
    if not (chip.bus and chip.has("i2c")):
        return
    sizes = ["one register", "more"]
    if chip.bus.register_bytes > 1:
        sizes.insert(0, "part of a register")
    ended = cross(("another address", "address only", "pointer only"), _ENDS)
    ended += cross(["read"], ["one register"], _ENDS) + cross(["read", "write"], sizes, ["STOP"])
    ended += cross(["write"], ["one register"], ["START"])
    text = "each kind and length of transfer, and what ends it"
    yield Point("i2c.shapes", text, tuple(dict.fromkeys(ended)))
    # A condition in the first clock is the ordinary end. In the ninth the chip holds SDA low,
    # unless it is sending.
    cuts = cross(_RECEIVED, [f"clock {n}" for n in range(2, 9)], _ENDS)
    # A read can be cut only where it sends a 1, which a device's map may not allow in each clock.
    ones = reach.scratch(chip)[0].storage if chip.is_device else -1
    free = [n for n in range(2, 9) if ones & 0x80808080 >> n - 1]
    cuts += cross(["read"], [f"clock {n}" for n in (*free, 9)], _ENDS)
    yield Point("i2c.aborts", "a START and a STOP in each clock of each kind of byte", cuts)
    yield Point("i2c.resets", "a power reset in each kind of byte", (*_RECEIVED, "read"))
    registers = [
        f"0x{register.address:02X}"
        for register in chip.registers
        if not chip.spares(register.address)
    ]
    bins = (*cross(registers, ("read", "write")), "no such register")
    yield Point("i2c.registers", "each register is read and written, and a gap addressed", bins)
    others = ["general call", "10-bit header", *(f"bit {bit} differs" for bit in range(7))]
    yield Point("i2c.strangers", "addresses that the chip must not answer", tuple(others))
    straps = chip.bus.addresses if chip.has("addr_strap_i") else chip.bus.addresses[:1]
    text = "the chip answers at each of its addresses"
    yield Point("straps.address", text, tuple(f"0x{address:02X}" for address in straps))
    yield Point("i2c.states", "the chip is addressed in each of its states", states(chip))
    text = "the chip is addressed before it must be ready, and as soon as it must"
    yield Point("timers.ready", text, ("too soon", "just in time"))


class TransferSampler:
    def __init__(self, model: Model, tally: Tally, history: History) -> None:
        self._model, self._tally, self._history = model, tally, history
        self._kind = ""  # of the transfer in progress
        self._bytes = 0
        self._cut: tuple[str, int] | None = None
        self._started = 0
        self.powered_at = NEVER

    def hear(self, symbol: Symbol, reset_at: int) -> None:
        """The model's target has not taken the symbol yet."""
        target = self._model.target
        assert target
        if isinstance(symbol, Byte) and symbol.whole:
            self._history.hear(self._model, symbol)
        if not isinstance(symbol, Byte):
            self._end("START" if isinstance(symbol, Start) else "STOP")
            self._started = symbol.time_ns
            self._kind = "unaddressed" if isinstance(symbol, Start) else ""
        elif reset_at != NEVER:
            if target.state != "idle":
                self._tally.hit("i2c.resets", target.state)
            self._kind = ""
        elif not symbol.whole:
            if target.state != "idle" and len(symbol.bits) > 1:
                self._cut = target.state, len(symbol.bits)
        elif self._kind == "unaddressed":
            self._address(symbol.value >> 1, target.address)
        elif target.state == "pointer":
            self._kind = "pointer only"
            if not self._model.chip.register(symbol.value):
                self._tally.hit("i2c.registers", "no such register")
        elif target.state in ("read", "write"):
            self._kind, self._bytes = target.state, self._bytes + 1
            if self._bytes == self._size and self._model.chip.register(target.pointer):
                self._tally.hit("i2c.registers", f"0x{target.pointer:02X}", target.state)

    @property
    def _size(self) -> int:
        return self._model.chip.bus.register_bytes if self._model.chip.bus else 0

    def _address(self, address: int, own: int) -> None:
        model, hit = self._model, self._tally.hit
        ready_ns, waited = model.chip.timers["ready"].latest, self._started - self.powered_at
        ready = model.powered and waited >= ready_ns
        self._kind = ""
        if address == own:
            hit("i2c.states", state(model.facts.latest))
            if model.powered and 0 <= waited <= 1.01 * ready_ns:
                hit("timers.ready", "just in time" if ready else "too soon")
        if ready and address == own:
            self._kind = "address only"
            hit("straps.address", f"0x{address:02X}")
        elif ready:
            self._kind = "another address"
            if (address ^ own).bit_count() == 1:
                hit("i2c.strangers", f"bit {(address ^ own).bit_length() - 1} differs")
            if address == 0 or address >> 2 == 0b11110:
                hit("i2c.strangers", "10-bit header" if address else "general call")

    def _end(self, condition: str) -> None:
        if self._cut:
            self._tally.hit("i2c.aborts", self._cut[0], f"clock {self._cut[1]}", condition)
        elif self._bytes and self._kind:
            more = "more" if self._bytes > self._size else "part of a register"
            size = "one register" if self._bytes == self._size else more
            self._tally.hit("i2c.shapes", self._kind, size, condition)
        elif self._kind not in ("", "unaddressed"):
            self._tally.hit("i2c.shapes", self._kind, condition)
        self._cut, self._bytes = None, 0
