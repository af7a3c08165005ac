"""The last transfers and power resets, as a mismatch on the bus shows them."""

import re

from ledtwin.i2c import Byte, Symbol, Transcript

_SHOWN = 70  # characters of each transfer
_KEPT = 4  # entries before the transfer in progress
_RESET = "power reset"
_SETS_POINTER = re.compile(r"S ..W A .. A P")


class Traffic:
    def __init__(self) -> None:
        self._transcript = Transcript()
        self._before: list[str] = []  # back to the last transfer that did more than set the pointer
        self._cut = ""  # the bits of a byte that has had fewer than eight clocks

    def hear(self, symbol: Symbol) -> None:
        # The last clock before a START or a STOP only leads into that.
        self._note_cut(self._cut if isinstance(symbol, Byte) else self._cut[:-1])
        if isinstance(symbol, Byte) and len(symbol.bits) < 8:
            self._cut = "".join(str(bit.sda) for bit in symbol.bits)
        if line := self._transcript.add(symbol):
            kept = self._before[1 - _KEPT :] if _SETS_POINTER.fullmatch(line) else []
            self._before = [*kept, line]

    def power_reset(self) -> None:
        self._note_cut(self._cut)
        if not self._transcript.note(f"({_RESET})") and self._before[-1:] not in ([], [_RESET]):
            self._before = [*self._before[1 - _KEPT :], _RESET]

    def __str__(self) -> str:
        current = self._transcript.so_far
        current += f" (bits {self._cut})" if current and self._cut else ""
        lines = filter(None, (*self._before, current))
        return "on the bus: " + " | ".join(
            f"...{line[-_SHOWN:]}" if len(line) > _SHOWN else line for line in lines
        )

    def _note_cut(self, bits: str) -> None:
        if bits:
            self._transcript.note(f"(bits {bits})")
        self._cut = ""
