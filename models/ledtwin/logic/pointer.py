"""How the register pointer is loaded and how it steps, under a chip's assumptions."""

from collections.abc import Callable, Iterable
from itertools import chain
from typing import Self

from ledtwin.chip.description import Chip

POINTER_RULES = (
    *(
        "auto_increment",
        "increment_bit",
        "pointer_end",
        "pointer_after_nack",
        "pointer_after_write",
    ),
    *("pointer_after_stop", "pointer_after_reset", "unmapped_register", "clear_on_fetch"),
)


def is_redundant(name: str, value_of: Callable[[str], object]) -> bool:
    """Whether an assumption can have no effect, given the values of the others."""
    has_bit = value_of("increment_bit") in ("set", "clear")
    if name in ("pointer_end", "pointer_after_nack", "pointer_after_write"):
        return not (has_bit or value_of("auto_increment"))
    return False


class PointerRules:
    def __init__(self, chip: Chip, extra: Iterable[int] = ()) -> None:
        """`extra` are the addresses of a design's registers beyond the chip's."""
        self._always = bool(chip.assumed("auto_increment"))
        self._bit = chip.assumed("increment_bit") or "none"
        self._end = chip.assumed("pointer_end") or "rolls_over"
        self._top = chip.bus.last_pointer if chip.bus else 0xFF
        self.largest = self._top if self._bit == "none" else self._top >> 1
        registers = (register.address for register in chip.registers)
        self.mapped = frozenset(chain(registers, extra, *chip.memories))
        self.last = max(self.mapped, default=0)

    def __deepcopy__(self, memo: object) -> Self:
        return self

    @property
    def may_step(self) -> bool:
        return self._always or self._bit != "none"

    @property
    def heeds_end(self) -> bool:
        """Whether the pointer does anything at the end of the map but count on."""
        return self._end != "rolls_over"

    def load(self, value: int) -> tuple[int, bool]:
        """The register that the pointer's bytes select, and whether the pointer then steps."""
        if self._bit == "none":
            return value, self._always
        return value & self.largest, (value > self.largest) == (self._bit == "set")

    def value(self, address: int, steps: bool) -> int:
        """What selects a register, with any increment bit set so that the pointer steps or not."""
        bit = self._top - self.largest if steps == (self._bit == "set") else 0
        return address & self.largest | bit

    def after(self, pointer: int, ends_beyond: bool = False) -> int:
        """One step. With `ends_beyond`, any pointer past the map's end acts as if at its end."""
        if self.heeds_end and (pointer == self.last or (ends_beyond and pointer > self.last)):
            return 0 if self._end == "wraps" else pointer
        return pointer + 1 & self.largest


class PointerFollower:
    """Where the pointer most likely is, for those who only watch whole bytes and judge nothing."""

    def __init__(self, chip: Chip, rules: PointerRules) -> None:
        self._chip, self._rules = chip, rules
        self.address: int | None = None
        self._steps = False
        self._loading: list[int] = []
        self._last_written: int | None = None

    def reset(self) -> None:
        self.address, self._steps = self._rules.load(0)
        self._last_written = None

    def load(self, byte: int) -> bool:
        """Take a byte of the pointer. Returns whether it was the last."""
        self.address = None
        self._loading.append(byte)
        if self._chip.bus and len(self._loading) < self._chip.bus.pointer_bytes:
            return False
        self.address, self._steps = self._rules.load(int.from_bytes(self._loading))
        return True

    def pass_register(self, written: bool, acknowledged: bool) -> None:
        self._last_written = self.address if written else None
        stays = not acknowledged and self._chip.assumed("pointer_after_nack") == "stays"
        if self.address is not None and self._steps and not stays:
            self.address = self._rules.after(self.address)

    def end_message(self, stop: bool) -> None:
        if self._last_written is not None and self._chip.assumed("pointer_after_write") == "stays":
            self.address = self._last_written
        self._loading, self._last_written = [], None
        if stop and self._chip.assumed("pointer_after_stop") == "zero":
            self.reset()
