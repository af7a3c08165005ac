"""What the checks have found, and how much they have judged."""

from collections import Counter
from collections.abc import Sequence

from ledtwin.chip.description import Chip
from ledtwin.logic.facts import Reason
from ledtwin_tb.run_spec import Mismatch

BUS_CHECKS = ("register_read", "acknowledge", "sda_timing", "open_drain", "clock_stretch")
_KEPT_OF_A_KIND = 3


def check_names(chip: Chip) -> list[str]:
    """What a waiver may name, beside an assumption: a check, an output or a register field."""
    pins = [p.name for p in chip.pins.values() if p.direction == "output" and not p.optional]
    return [*pins, *BUS_CHECKS, *chip.fields] if chip.bus else pins


class Findings:
    def __init__(self, chip: Chip, waivers: frozenset[str]) -> None:
        self._chip = chip
        self._waivers = waivers
        self._kinds: Counter[tuple[str, ...]] = Counter()
        self._last: dict[tuple[str, ...], int] = {}
        self.last_stop_ns = -1  # of the bus; until it comes, a write may still be waiting
        self.checks = 0
        self.failures = 0
        self.mismatches: list[Mismatch] = []
        self.waived: Counter[str] = Counter()

    def report(
        self,
        time_ns: int,
        check: str,
        summary: str,
        details: Sequence[str],
        reason: Reason,
        subjects: Sequence[str] = (),
    ) -> None:
        """`reason` gives the source and the assumptions; `subjects` default to the check."""
        subjects = tuple(subjects) or (check,)
        assumes = tuple(dict.fromkeys(a for a in reason.assumes if a in self._chip.assumptions))
        waiver = next((n for n in (check, *subjects, *assumes) if n in self._waivers), "")
        if waiver:
            self.waived[waiver] += 1
        else:
            self.failures += 1
        kind = (waiver, check, *subjects)
        if self._last.get(kind) == time_ns:  # another bit of the same pin
            return
        self._last[kind] = time_ns
        self._kinds[kind] += 1
        if self._kinds[kind] <= _KEPT_OF_A_KIND:
            lines = tuple(line for line in details if line)
            self.mismatches.append(
                Mismatch(time_ns, check, subjects, summary, lines, reason.source, assumes, waiver)
            )

    @property
    def rank(self) -> tuple[int, int]:
        """For comparing hypotheses: the one with the lowest rank fits the design best."""
        return self.failures, self.waived.total()
