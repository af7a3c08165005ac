"""What a chip can be set to, and what it is set to now."""

from collections.abc import Iterable

from ledtwin.chip.description import Meaning
from ledtwin_sequences.base import ChipSequence
from ledtwin_sequences.state import string_mask


class Settings:
    """Register steps that do nothing on a chip without the field, or with no bus to use."""

    def __init__(self, seq: ChipSequence) -> None:
        self.seq, self.chip = seq, seq.chip

    def adjustable(self, role: str) -> bool:
        return self.seq.has_bus and role in self.chip.roles

    def setting(self, role: str) -> Meaning | None:
        """What a field's present code means; None if the chip has no such field."""
        field = self.chip.roles.get(role)
        if field is None:
            return None
        return field.meaning(self.seq.mirror(role) if self.chip.has("i2c") else field.reset)

    def choices(self, role: str) -> list[Meaning]:
        """Everything that a field can be made to mean."""
        codes = self.chip.roles[role].codes if self.adjustable(role) else {}
        return list(dict.fromkeys(codes.values()))

    def numbers(self, role: str) -> list[float]:
        """Those of a field's meanings that are numbers, in rising order."""
        return sorted(value for value in self.choices(role) if not isinstance(value, str))

    def nearest(self, role: str, wanted: float) -> float | None:
        """The meaning that is closest to a number; None if the field cannot be set to any."""
        return min(self.numbers(role), key=lambda each: abs(each - wanted), default=None)

    def codes(self, role: str) -> list[int]:
        """Every code of a narrow field, reserved ones too; of a wide one, each bit both ways."""
        if not self.adjustable(role):
            return []
        width = self.chip.roles[role].width
        if width <= 4:
            return list(range(1 << width))
        return [0, *(1 << bit for bit in range(width)), (1 << width) - 1]

    async def prefer(self, **meanings: Meaning | None) -> None:
        """Configure those of these fields that the chip has, unless they are so already."""
        wanted = {
            role: meaning
            for role, meaning in meanings.items()
            if meaning is not None and self.adjustable(role) and self.setting(role) != meaning
        }
        if wanted:
            await self.seq.configure(**wanted)

    async def switch(self, role: str, on: bool) -> None:
        """Set or clear a field of one bit, if the chip has it."""
        if self.adjustable(role):
            await self.seq.write(role, int(on))

    async def invert(self, roles: Iterable[str]) -> None:
        """Give those of these fields that the chip has the opposite of each default bit."""
        fields = [self.chip.roles[role] for role in sorted(roles) if self.adjustable(role)]
        if fields:
            await self.seq.write_fields(**{f.name: f.reset ^ (1 << f.width) - 1 for f in fields})

    async def read_all(self) -> None:
        for register in self.chip.registers if self.seq.has_bus else ():
            await self.seq.read(register.address)

    def channel_code(self, strings: Iterable[int]) -> int | None:
        """A code that puts just these strings in use, if there is one."""
        if not self.adjustable("channels"):
            return None
        field, mask = self.chip.roles["channels"], string_mask(self.chip, strings)
        if not field.codes:
            return mask
        return next((code for code, meaning in field.codes.items() if meaning == mask), None)
