"""What the check at the end of start-up reads: the straps, the output and the unused channels."""

from ledtwin.logic.deadlines import Countdown
from ledtwin.logic.facts import Facts, Moment, Reason
from ledtwin.logic.level import Level
from ledtwin.units import at

_STRAPS = ("mode_strap_i", "fsp_strap_i", "pse_strap_i", "addr_strap_i")


class StartUpCheck:
    def __init__(self, facts: Facts, timer: Countdown | None, uvp: Level, hot: Level) -> None:
        self._facts, self._timer = facts, timer
        self._uvp, self._hot = uvp, hot
        self._reads = {"led_low_off": 0, "uvp_i": 0}
        self.straps_read = False

    def sample(self, pin: str, value: int) -> None:
        timer, now = self._timer, self._facts.now
        if timer and now > timer.overdue - timer.reaction_ns:
            return
        if pin in self._reads:
            self._reads[pin] = value
        elif pin in _STRAPS and not self.straps_read:
            reason = Reason(f"{pin} was {value} at {at(now)}", assumes=("strap_sampling",))
            self._facts.change(pin, Moment(now, now), reason, {pin.removesuffix("_i"): value})

    @property
    def grounded(self) -> int:
        return self._reads["led_low_off"] if self._facts.chip.has("unused_detection") else 0

    def may_trip(self, trips: bool) -> bool:
        """Whether a right check may find the output short (`trips`), or sound (not `trips`)."""
        chip, since = self._facts.chip, self._facts.now
        if not chip.has("output_short_check"):
            return not trips
        if self._timer and not trips and self._hot.was(True, self._timer.opens):
            since = min(since, self._timer.opens)  # heat hides a check that passes
        just_changed = self._uvp.changed > since - chip.tolerances.reaction_ns
        return bool(self._reads["uvp_i"]) == trips or just_changed
