"""The register defaults, and the one-time programming that changes them."""

from collections.abc import Mapping

from ledtwin.chip.description import Chip
from ledtwin.logic.deadlines import Countdown
from ledtwin.logic.facts import Moment
from ledtwin.units import NEVER, span

_NEVER_BURNT = ("burn_mode", "burn_start")


class Fuses:
    def __init__(self, chip: Chip) -> None:
        self._chip = chip
        self.defaults = {register.address: register.reset for register in chip.registers}
        self.count = 0
        self.burn: Countdown | None = None
        if chip.has("fuses"):
            self.burn = Countdown(
                "burn", "the burn", chip.timers["burn"], chip.tolerances.reaction_ns
            )
        self.asked = False  # the start bit has been written as 1, with or without effect
        self.number = 0  # of the last burn that began, counted from 1
        self.disturbed = False  # the burn in progress has lost its enable, mode or supply
        self._steps: list[tuple[int, int]] = []  # address and word, in the order of burning
        self._counts = False  # the burn in progress has yet to add to the count
        self._ended = self._counted = -NEVER

    @property
    def burning(self) -> bool:
        return self.burn is not None and self.burn.running

    def begin(self, words: Mapping[int, int], moment: Moment) -> None:
        assert self.burn
        self.burn.start(moment)
        self._steps, self.disturbed, self.number = [], False, self.count + 1
        for register in self._chip.registers:
            if self.count < register.burns:
                kept = sum(f.mask for f in register.fields if f.role in _NEVER_BURNT)
                mask, old = register.writable & ~kept, self.defaults[register.address]
                self._steps.append((register.address, words[register.address] & mask | old & ~mask))
        self._counts = bool(self._steps)
        if not self._counts:  # with nothing left to burn, a design need not take its time
            self.burn.opens = moment.earliest

    @property
    def stages(self) -> int:
        """How many steps the burn in progress has left: each register, and then the count."""
        return len(self._steps) + 1 if self._counts else 0

    def commit(self, now: int, stages: int | None = None) -> None:
        """Burn so many of the remaining stages, by default all, and drop the rest."""
        stages = self.stages if stages is None else stages
        self.defaults.update(self._steps[:stages])
        if stages > len(self._steps):
            self.count, self._counted = self.count + 1, now
        self._steps, self._counts = [], False

    def disturb(self, now: int, stages: int) -> None:
        """The burn has lost its enable, mode or supply, and gets through so many of its stages."""
        assert self.burn
        self.disturbed = True
        if stages < self.stages:
            self.commit(now, stages)
            self.burn.opens = min(self.burn.opens, now)

    def end(self, now: int, stages: int | None = None) -> None:
        """The burn is over, after so many of its stages; by default all."""
        assert self.burn
        self.commit(now, stages)
        self._ended = now
        self.burn.clear()

    def codes(self, role: str, sampled: Moment) -> frozenset[int]:
        """What the burn's start bit or its count may read as, when sampled in this window."""
        if role == "burn_count":
            may_have_counted = self._counts and self._chip.tolerances.reaction_ns
            least = self.count - 1 if sampled.earliest < self._counted else self.count
            return frozenset({least, self.count, self.count + (1 if may_have_counted else 0)})
        if self.burn and self.burn.running:
            may_be_clear = self.disturbed or self.burn.opens <= sampled.latest
            return frozenset({0, 1} if may_be_clear else {1})
        return frozenset({0, int(sampled.earliest < self._ended)})

    def explain(self, role: str) -> str:
        """Words for a message on why the start bit or the count has its value."""
        if self.burn is None:
            return "this design has no fuses, so it never burns"
        if role == "burn_count":
            return f"it counts the burns that were completed, which are {self.count}"
        if self.burning:
            return f"a burn is under way, and takes at least {span(self.burn.timer.earliest)}"
        most = span(self.burn.timer.latest)
        return f"no burn is under way; one needs its supply first, and takes at most {most}"

    def summary(self) -> object:
        return self.defaults, self.count, self._steps, self.disturbed
