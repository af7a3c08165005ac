"""The register map: what is stored, and what a read may return."""

from ledtwin.chip.description import Chip, Field
from ledtwin.logic.facts import Moment
from ledtwin.logic.flags import Flag
from ledtwin.logic.fuses import Fuses

_FROM_FUSES = ("burn_start", "burn_count")


class Registers:
    def __init__(self, chip: Chip) -> None:
        self._chip = chip
        self.fuses = Fuses(chip)
        self.words = dict(self.fuses.defaults)
        self.flags = {
            role: Flag(field, chip.tolerances.reaction_ns)
            for role, field in chip.roles.items()
            if role.startswith("flag_")
        }

    def power_reset(self, now: int) -> None:
        self.words = dict(self.fuses.defaults)
        for flag in self.flags.values():
            flag.power_reset(now)

    def store(self, address: int, word: int) -> None:
        if register := self._chip.register(address):
            self.words[address] = (
                self.words[address] & ~register.writable | word & register.writable
            )

    def settings(self) -> dict[str, int]:
        """The code in each field that steers the chip, by role."""
        return {
            role: field.extract(self.words[field.address])
            for role, field in self._chip.roles.items()
            if field.writable and role != "burn_start"
        }

    def codes(self, field: Field, sampled: Moment) -> frozenset[int]:
        """What a read that takes its value in this window may return for a field."""
        if field.role in self.flags:
            return self.flags[field.role].codes(sampled)
        if field.role in _FROM_FUSES and self.fuses.burn:
            return self.fuses.codes(field.role, sampled)
        return frozenset({field.extract(self.words[field.address])})

    def summary(self) -> object:
        return self.words, self.fuses.summary(), [flag.summary() for flag in self.flags.values()]
