"""The points of unusual transfers: long ones, stalled ones, and those of a shared bus."""

from collections.abc import Iterator

from ledtwin.chip.description import Chip
from ledtwin.i2c import Byte, Start, Symbol
from ledtwin.logic import Model
from ledtwin.logic.pointer import PointerRules
from ledtwin_tb.coverage.lines import STALL_NS
from ledtwin_tb.coverage.points import Point, Tally, cross

_LONG = 256
_KINDS = ("address", "pointer", "write", "read")
_FREE_SLOTS = ("another address", "another device's data", "read")
_PREAMBLES = {0x01: "START byte", **dict.fromkeys(range(0x08, 0x10), "master code")}


def points(chip: Chip) -> Iterator[Point]:
    if not (chip.bus and chip.has("i2c")):
        return
    # A pointer that steps passes every register in such a burst, and a design may forbid one.
    own = () if chip.is_device or PointerRules(chip).may_step else ("write", "read")
    text = f"more than {_LONG} bytes, or STARTs, with no STOP"
    yield Point("i2c.lengths", text, (*own, "another device's data", "STARTs"))
    text = "a stall of over 35 ms in each kind of slot"
    stalls = cross(_KINDS, ("data", "acknowledge"))
    if chip.is_device:
        stalls = (
            *cross(("address", "pointer", "read"), ("data",)),
            *cross(("write",), ("acknowledge",)),
        )
    yield Point("i2c.stalls", text, stalls)
    text = "a STOP and a START in each kind of acknowledge clock in which SDA is free"
    yield Point("i2c.acknowledge_slots", text, cross(_FREE_SLOTS, ("STOP", "START")))
    text = "the chip is addressed straight after each preamble"
    yield Point("i2c.preambles", text, tuple(dict.fromkeys(_PREAMBLES.values())))


class LongTransferSampler:
    def __init__(self, model: Model, tally: Tally) -> None:
        self._model, self._tally = model, tally
        self._bytes = self._starts = 0  # since the last START, and since the last STOP
        self._cut_slot = self._preamble = ""

    def hear(self, symbol: Symbol) -> None:
        """Take a symbol, before the model's target does."""
        if not self._model.powered:
            self._bytes = self._starts = 0
            self._cut_slot = self._preamble = ""
        elif isinstance(symbol, Byte):
            self._byte(symbol)
        else:
            starts = isinstance(symbol, Start)
            if self._cut_slot:
                self._tally.hit(
                    "i2c.acknowledge_slots", self._cut_slot, "START" if starts else "STOP"
                )
            self._bytes, self._cut_slot = 0, ""
            self._starts = self._starts + 1 if starts else 0
            self._preamble = self._preamble if starts else ""
            if self._starts > _LONG:
                self._tally.hit("i2c.lengths", "STARTs")

    def _byte(self, byte: Byte) -> None:
        target, hit = self._model.target, self._tally.hit
        assert target
        kind: str = target.state
        if kind == "idle":
            kind = "another device's data"
        elif kind == "address" and byte.value >> 1 != target.address:
            kind = "another address"
        if not byte.whole:
            self._cut_slot = kind if len(byte.bits) == 9 else ""
            return
        if kind == "address" and self._preamble:
            hit("i2c.preambles", self._preamble)
        self._preamble = _PREAMBLES.get(byte.value, "") if kind == "another address" else ""
        self._bytes += 1
        if self._bytes > _LONG + 2:  # the address and the pointer are not data
            hit("i2c.lengths", kind)
        if byte.time_ns - byte.bits[0].time_ns > STALL_NS:
            first, eighth = byte.bits[0].time_ns, byte.bits[7].time_ns
            for slot, length_ns in (
                ("data", eighth - first),
                ("acknowledge", byte.time_ns - eighth),
            ):
                if length_ns > STALL_NS:
                    hit("i2c.stalls", kind, slot)
