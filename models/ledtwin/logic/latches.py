"""The faults that latch the chip off: output short, over-current and LEDx to ground."""

from ledtwin.logic import outputs
from ledtwin.logic.deadlines import NO, CycleCounter, Deadline, FaultTimer, Truth
from ledtwin.logic.facts import Facts, Reason
from ledtwin.logic.level import Level
from ledtwin.units import NEVER

FLAG_OF = {"uvp": "flag_uvp", "ocp": "flag_ocp", "comp": "flag_ground"}


class Latches:
    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        chip, reaction_ns = facts.chip, facts.chip.tolerances.reaction_ns
        self.uvp, self.comp = Level(), Level()
        self.wake = NEVER
        self._timers: dict[str, FaultTimer] = {}
        self._armed = {"uvp": NO, "comp": NO}
        for kind, feature, name, title in (
            ("uvp", "output_short_latch", "output_short", "the output short filter"),
            ("comp", "led_ground", "comp", "the timer for a saturated COMP"),
        ):
            if chip.has(feature):
                self._timers[kind] = FaultTimer(kind, title, chip.timers[name], reaction_ns)
        self.deadlines: list[Deadline] = list(self._timers.values())
        self.ocp: CycleCounter | None = None
        if chip.has("over_current"):
            cycles = chip.figures["over_current_cycles"]
            reason = Reason("over-current", cycles.source, cycles.assumes)
            self.ocp = CycleCounter("ocp", reason, reaction_ns, round(cycles.typical))
            self.deadlines.append(self.ocp)

    def refresh(self, running: Truth, lit: Truth, since: int) -> None:
        """Arm the timers after a change of state, which a design may have seen from `since` on."""
        facts = self._facts
        self._armed = {"uvp": running, "comp": running & lit}
        if self.ocp:
            self.ocp.enable(Truth.of(facts.possible(outputs.BOOST)), since)
        if (field := facts.chip.roles.get("comp_time")) and (timer := self._timers.get("comp")):
            chosen = [facts.chip.timers[str(field.meaning(c))] for c in facts.versions(field.role)]
            timer.earliest = min(each.earliest for each in chosen)
            timer.latest = max(each.latest for each in chosen)
        self.update(facts.now - since)

    def update(self, head_start: int = 0) -> None:
        """Drive the timers, after a comparator has moved or at `wake`."""
        now, self.wake = self._facts.now, NEVER
        for kind, timer in self._timers.items():
            level = self.uvp if kind == "uvp" else self.comp
            gap_seen = level.fell + timer.reaction_ns  # a design may miss a shorter gap
            if not level.high and now < gap_seen:
                self.wake = min(self.wake, gap_seen)
            lasts = self._armed[kind] & Truth(level.high or now < gap_seen, level.high)
            timer.drive(now, lasts, ~lasts, level.high, min(head_start, max(now - level.rose, 0)))

    def clear(self) -> None:
        for deadline in self.deadlines:
            deadline.clear()
