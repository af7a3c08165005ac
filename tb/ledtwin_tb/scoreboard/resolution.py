"""The check that the DAC has all its bits, which the allowance of one code would hide."""

from ledtwin.logic import dimming, outputs
from ledtwin.logic.facts import Reason
from ledtwin_tb.scoreboard.tracker import Tracker

_ENOUGH = 8  # even codes, and as many odd ones: no way of rounding gives them all one last bit


class ResolutionCheck:
    """Over many duties, the last bit of level_o must be 0 for some and 1 for others."""

    def __init__(self) -> None:
        self._asked: tuple[set[int], set[int]] = set(), set()  # the duties' even and odd codes
        self._shown: set[int] = set()  # values of the last bit

    def look(self, now: int, level: Tracker) -> None:
        """Call it as a state ends, before the next change opens."""
        chip, values, shown = level.chip, level.timeline.settled, level.value
        if len(self._shown) > 1 or level.timeline.pending or not isinstance(shown, int):
            return
        lights, (duty, *others) = dimming.lights(chip, values), values["measured"]
        if others or len(lights) > 1 or not (duty.period_ns and outputs.running(values)):
            return
        (light,), tolerances = lights, chip.tolerances
        is_fine = tolerances.clock_ns << chip.level_bits + 1 < duty.period_ns
        if not (is_fine and light.kind == "steady" and len(light.levels) == 3):
            return
        if shown in light.levels:
            code = light.levels[1]
            self._asked[code & 1].add(code)
            self._shown.add(shown & 1)
        if len(self._shown) == 1 and min(map(len, self._asked)) >= _ENOUGH:
            parity, count = "odd" if shown & 1 else "even", sum(map(len, self._asked))
            text = (
                f"the DAC has {chip.level_bits} bits, and those duties ask for codes of both kinds"
            )
            level.report(now, f"has been {parity} at {count} different duties", Reason(text))
            self._shown = {0, 1}
