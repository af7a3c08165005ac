"""Says which registers a chip's transfers write and read, and what their fields mean."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

from ledtwin.captures.events import Octet, Start, Stop, Transfer
from ledtwin.chip import wording
from ledtwin.chip.description import Chip, Field
from ledtwin.chip.vocabulary import ROLES
from ledtwin.logic.pointer import PointerFollower, PointerRules


def field_text(chip: Chip, field: Field, code: int) -> str:
    """Such as `FSW=1 (400 kHz)`."""
    text = f"{field.name}={wording.code(field, code)}"
    if field.codes:
        return f"{text} ({wording.meaning(chip, field, code)})"
    if code in field.labels:
        return f"{text} ({field.labels[code]})"
    if code and field.role in ROLES and (field.clears != "never" or field.role == "disable"):
        return f"{text} ({ROLES[field.role].removesuffix(' flag')})"
    return text


@dataclass(frozen=True)
class Access:
    chip: Chip
    writes: bool
    address: int | None  # None: the pointer was set before the capture began
    word: int
    known: int  # the bits of `word` that crossed the bus, and that the file gives

    @property
    def fields(self) -> list[Field]:
        """The fields that this access carried whole; of a write, only the writable ones."""
        register = None if self.address is None else self.chip.register(self.address)
        return [
            field
            for field in (register.fields if register else ())
            if not field.mask & ~self.known and (field.writable if self.writes else field.readable)
        ]

    @property
    def name(self) -> str | None:
        register = None if self.address is None else self.chip.register(self.address)
        return register.name if register else None

    @property
    def whole(self) -> bool:
        return self.known == (1 << 8 * wording.register_bytes(self.chip)) - 1

    def __str__(self) -> str:
        place = "an unknown register"
        if self.address is not None:
            place = f"0x{self.address:02X} {self.name or '(no such register)'}"
        text = f"{'write' if self.writes else 'read'} {place}"
        if self.whole:
            text += f" = {wording.word(self.chip, self.word)}"
        elif self.known:
            text += ", in part"
        fields = [field_text(self.chip, f, f.extract(self.word)) for f in self.fields]
        return f"{text}: {', '.join(fields)}" if fields else text

    def to_json(self) -> dict[str, Any]:
        codes = [(field, field.extract(self.word)) for field in self.fields]
        return {
            "access": "write" if self.writes else "read",
            "register": self.address,
            "name": self.name,
            "value": self.word if self.whole else None,
            "fields": {
                f.name: {"code": code, "meaning": wording.meaning(self.chip, f, code)}
                for f, code in codes
            },
        }


class AccessReader:
    """Follows the register pointer of the chip at each of some addresses."""

    def __init__(self, chip: Chip, addresses: Collection[int]) -> None:
        self._chip, self._addresses = chip, addresses
        self._size = wording.register_bytes(chip)
        rules = PointerRules(chip)
        self._pointers = {address: PointerFollower(chip, rules) for address in addresses}
        self._device: int | None = None
        self._expects = ""  # address, pointer, write or read; nothing if it is not the chip's turn
        self._word: list[Octet] = []

    def take(self, transfer: Transfer) -> Iterator[Access]:
        for event in transfer.events:
            if not isinstance(event, Octet):
                yield from self._end_word()
                self._expects = "address" if isinstance(event, Start) else ""
                for pointer in self._pointers.values():
                    pointer.end_message(stop=isinstance(event, Stop))
            elif event.clocks < 8 or not self._expects:
                continue
            elif self._expects == "address":
                self._device, reads = event.value >> 1, event.value & 1
                is_chip = self._device in self._addresses and event.ack
                self._expects = "" if not is_chip else "read" if reads else "pointer"
            elif self._expects != "read" and event.ack is False:
                self._expects, self._word = "", []
            elif self._expects == "pointer" and self._device is not None:
                if self._pointers[self._device].load(event.value):
                    self._expects = "write"
            else:
                self._word.append(event)
                if len(self._word) == self._size:
                    yield from self._end_word()
        if not transfer.continues:
            yield from self._end_word()

    def _end_word(self) -> Iterator[Access]:
        octets, self._word = self._word, []
        if not octets or self._device is None:
            return
        shifts = [8 * place for place in range(self._size)]
        if self._chip.assumed("word_order") == "high_first":
            shifts.reverse()
        placed = list(zip(octets, shifts, strict=False))
        word, known = sum(o.value << s for o, s in placed), sum(o.known << s for o, s in placed)
        pointer, writes = self._pointers[self._device], self._expects == "write"
        yield Access(self._chip, writes, pointer.address, word, known)
        if len(octets) == self._size:
            pointer.pass_register(writes, acknowledged=octets[-1].ack is not False)
