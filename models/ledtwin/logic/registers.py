"""The register map: what is stored, and what a read may return."""

from ledtwin.chip.description import Chip, Field
from ledtwin.logic import outputs
from ledtwin.logic.cells import Cells
from ledtwin.logic.deadlines import Truth
from ledtwin.logic.facts import Facts, Moment, Rule, Values
from ledtwin.logic.flags import Flag
from ledtwin.logic.fuses import Fuses

_FROM_FUSES = ("burn_start", "burn_count")


def _too_hot(chip: Chip, values: Values) -> frozenset[int]:
    detects = values["phase"] != "reset" and not values["latched"]
    return outputs.only(detects and outputs.reports_heat(chip, values))


def _over_voltage(_: Chip, values: Values) -> frozenset[bool]:
    """Whether over-voltage holds its flag. While the die is hot, either answer is right."""
    return frozenset(values["ovp"] and outputs.running(v) for v in (values, {**values, "hot": 0}))


_HELD_BY = {
    "flag_hot": Rule(outputs.STATE, _too_hot),
    "flag_ovp": Rule((*outputs.STATE, "ovp"), _over_voltage),
}


class Registers:
    def __init__(self, chip: Chip) -> None:
        self._chip = chip
        self.fuses = Fuses(chip)
        self.words = dict(self.fuses.defaults)
        self.cells = Cells(chip)
        self._retried_marks = [outputs.mark(k) for k in range(chip.channels) if chip.has("retry")]
        self.flags = {
            role: Flag(field, chip.tolerances.reaction_ns)
            for role, field in chip.roles.items()
            if role.startswith("flag_")
        }

    def power_reset(self, now: int) -> None:
        self.words = dict(self.fuses.defaults)
        self.cells.power_reset(now, self.words)
        for flag in self.flags.values():
            flag.power_reset(now)

    def trip(self, role: str, moment: Moment, surely: bool = True) -> None:
        if flag := self.flags.get(role):
            flag.trip(moment, surely)

    def hold_flags(self, facts: Facts, since: int) -> None:
        """Let the flags of recoverable faults follow the facts."""
        marks = [facts.versions(name) for name in self._retried_marks]
        for role, flag in self.flags.items():
            if role in _HELD_BY:
                flag.hold(facts.now, since, Truth.of(facts.possible(_HELD_BY[role])))
            elif marks and role in ("flag_open", "flag_short"):
                kind = role.removeprefix("flag_")
                flag.hold(facts.now, since, Truth(kind in set().union(*marks), {kind} in marks))

    def store(self, address: int, word: int, moment: Moment) -> None:
        if (register := self._chip.register(address)) is None:
            return
        self.cells.write(address, word, moment, lambda key: self.codes(key, moment))
        for field in register.fields:
            if field.writable and field.stored_in not in self.cells.each:
                self.words[address] = field.insert(self.words[address], field.extract(word))
            elif field.writable and field.role:
                code = min(self.codes(field, moment))
                self.words[address] = field.insert(self.words[address], code)

    def settings(self, factory: bool = False) -> dict[str, int]:
        """The code in each field that steers the chip, by role; with `factory`, its unburnt one."""
        return {
            role: field.reset if factory else field.extract(self.words[field.address])
            for role, field in self._chip.roles.items()
            if field.writable and role != "burn_start"
        }

    def codes(self, field: Field, sampled: Moment) -> frozenset[int]:
        """What a read that takes its value in this window may return for a field."""
        if field.role in self.flags:
            return self.flags[field.role].codes(sampled)
        if field.role in _FROM_FUSES and self.fuses.burn:
            return self.fuses.codes(field.role, sampled)
        if cell := self.cells.each.get(field.stored_in):
            # Unknown bits stand for 0 or for 1 together. In an exact chip, they are 0.
            free = -1 if self._chip.tolerances.reaction_ns else 0
            return frozenset(
                s.value | s.unknown & bits for s in cell.latest() for bits in (0, free)
            )
        return frozenset({field.extract(self.words[field.address])})

    def summary(self) -> object:
        flags = [flag.summary() for flag in self.flags.values()]
        return self.words, self.fuses.summary(), flags, self.cells.summary()
