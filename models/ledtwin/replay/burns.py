"""Follows one-time programming. A capture does not show VIN, so any burn may or may not happen."""

from ledtwin.chip import Chip, Field
from ledtwin.replay.findings import Findings, Place
from ledtwin.replay.memory import Memory
from ledtwin.units import NEVER, span


class Burns:
    def __init__(self, chip: Chip, memory: Memory, findings: Findings) -> None:
        self._chip, self._memory, self._findings = chip, memory, findings
        self._mode, self._start = chip.roles["burn_mode"], chip.roles["burn_start"]
        self.fields = (self._start, chip.roles["burn_count"])
        self._count: int | None = None
        self._attempts = 0  # burns that may have begun, and that the count has not shown yet
        self._until = -NEVER  # one may last until then
        self._unseen = False  # that one would have begun before the capture

    def found_running(self, time_ns: int) -> None:
        self._until, self._unseen = self._end(time_ns), True

    def reset(self) -> None:
        self._until, self._unseen = -NEVER, False

    def _end(self, time_ns: int) -> int:
        return time_ns + self._chip.timers["burn"].latest if self._findings.timed else NEVER

    def starts(self, address: int, value: int, known: int) -> bool:
        """Whether this write, which has not been stored yet, may start a burn."""
        if address != self._start.address or not (value | ~known) & self._start.mask:
            return False
        guesses = self._memory.stored(self._mode.address)
        return any(guess.fits(self._mode.mask, self._mode.mask) for guess in guesses)

    def attempt(self, time_ns: int) -> None:
        self._attempts += 1
        self._until, self._unseen = self._end(time_ns), False
        for register in self._chip.registers:
            if (self._count or 0) < register.burns:
                never = self._mode.mask if register.address == self._mode.address else 0
                self._memory.may_burn(register.address, never)

    def read(self, field: Field, code: int, time_ns: int, place: Place) -> tuple[int, str] | None:
        """Returns the code that was expected instead, if any, and why."""
        if field is not self._start:
            return self._counted(field, code, place)
        if code and time_ns > self._until:
            most = span(self._chip.timers["burn"].latest)
            return 0, f"no burn is under way; one needs {self._mode.name} first, and takes {most}"
        if code and self._unseen:
            self.attempt(time_ns)
        return None

    def _counted(self, field: Field, code: int, place: Place) -> tuple[int, str] | None:
        before, most = self._count, max(register.burns for register in self._chip.registers)
        if code > most:
            return before or 0, f"the fuses take only {most} burns"
        self._count = code
        if code and code != before:
            self._findings.tell(place, field.name, f"is {code}: the fuses have been burnt")
        if before is None:
            if code > self._attempts:
                self._memory.forget_factory()
                found = self._findings.disagreements
                found[:] = [each for each in found if not each.unless_burnt]
            return None
        if not before <= code <= before + self._attempts:
            return before, "it counts the burns that were completed"
        self._attempts -= code - before
        return None
