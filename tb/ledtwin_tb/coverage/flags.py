"""The points of what the design reads back: every value of every field, and the life of a flag."""

from collections.abc import Iterator, Mapping

from ledtwin.chip.description import Chip, Field
from ledtwin.logic.facts import Moment
from ledtwin.units import NEVER
from ledtwin_tb.coverage.points import Point, Tally, present, value_bins, value_hits

# The features that can set each flag.
_SET_BY = {
    "flag_open": "open_string",
    "flag_short": "short_string",
    "flag_ground": "led_ground",
    "flag_uvp": "output_short_check|output_short_latch",
    "flag_ocp": "over_current",
    "flag_ovp": "over_voltage",
    "flag_hot": "thermal",
}
FLAG_OF_PIN = {
    "led_low_i": "flag_open",
    "led_high_i": "flag_short",
    "comp_sat_i": "flag_ground",
    "uvp_i": "flag_uvp",
    "ocp_cycle": "flag_ocp",
    "ovp_i": "flag_ovp",
    "hot_i": "flag_hot",
}


def points(chip: Chip) -> Iterator[Point]:
    if not chip.has("i2c"):
        return
    for field in chip.fields.values():
        if field.role in present(chip, _SET_BY):
            text = f"{field.name} is read in each part of its life"
            yield Point(_flag_point(field), text, tuple(_flag_bins(chip, field)))
        elif field.role not in _SET_BY and (field.role or field.stored_in not in chip.special):
            text = f"each value of {field.name} is read back"
            yield Point(_field_point(field), text, _field_bins(chip, field))


def _flag_point(field: Field) -> str:
    return f"flags.{field.role.removeprefix('flag_')}"


def _field_point(field: Field) -> str:
    return f"registers.{field.role or field.name.lower()}"


def _flag_bins(chip: Chip, field: Field) -> Iterator[str]:
    yield from ("set", "held after its fault", "raced", "cleared by a reset")
    lasts = field.role in ("flag_hot", "flag_ovp") or (
        field.role in ("flag_open", "flag_short") and chip.has("retry")
    )
    if lasts or field.clears != "read":  # any other is set once, and gone after one read
        yield "held through a read"
    if field.clears == "read":  # a sticky flag never is
        yield "cleared by a read"


def _field_bins(chip: Chip, field: Field) -> tuple[str, ...]:
    if field.role == "burn_count" and chip.has("fuses"):  # it stops at the last burn
        most = max(register.burns for register in chip.registers)
        return tuple(f"{field.name} = {count}" for count in range(most + 1))
    if not field.writable or (field.role == "burn_start" and not chip.has("fuses")):
        return (f"{field.name} = {field.reset}",)  # it can have no other value
    return value_bins(field)


class ReadSampler:
    """Sees each field that the scoreboard has judged, with the codes that it allowed."""

    def __init__(self, chip: Chip, tally: Tally) -> None:
        self._chip, self._tally = chip, tally
        self._reaction_ns = chip.tolerances.reaction_ns
        self._over: dict[str, int] = {}  # by when each flag's fault is over, unless it lasts
        self._raised: dict[str, int] = {}  # when each flag's fault last began
        self._read_as_set: dict[str, int] = {}  # when, if it has not been read as clear since
        self._lost_power: set[str] = set()  # the flags that were set at the last power reset
        self._brought: tuple[Moment, int] | None = None  # the last sample, and its bits so far

    def raised(self, role: str, now: int) -> None:
        self._raised[role] = now

    def comparator(self, pin: str, value: int, now: int) -> None:
        """A comparator has moved. A string's fault lasts until its next retry pulse has ended."""
        timers, retries = self._chip.timers, pin.startswith("led_") and self._chip.has("retry")
        lasts_ns = timers["retry_period"].latest + timers["retry_pulse"].latest if retries else 0
        self._over[FLAG_OF_PIN[pin]] = NEVER if value else now + lasts_ns + self._reaction_ns

    def power_reset(self, codes: Mapping[str, frozenset[int]]) -> None:
        self._read_as_set.clear()
        self._lost_power |= {role for role, allowed in codes.items() if allowed == {1}}

    def judged(
        self, field: Field, allowed: frozenset[int], bits: int, sampled: Moment, ended: int
    ) -> None:
        """A byte has brought these `bits` of a register. A wide field may need its others."""
        bits |= self._brought[1] if self._brought and self._brought[0] == sampled else 0
        self._brought = sampled, bits
        if field.mask & ~bits:
            return
        if field.role in _SET_BY:
            for name in self._flag_hits(field.role, allowed, sampled, ended):
                self._tally.hit(_flag_point(field), name)
        elif len(allowed) == 1:
            (code,) = allowed
            for name in value_hits(field, code) if field.writable else [f"{field.name} = {code}"]:
                self._tally.hit(_field_point(field), name)

    def _flag_hits(
        self, role: str, allowed: frozenset[int], sampled: Moment, ended: int
    ) -> Iterator[str]:
        raised, read_as_set = self._raised.get(role, -NEVER), self._read_as_set.pop(role, None)
        if sampled.earliest - self._reaction_ns <= raised <= ended:
            yield "raced"
        if allowed == {1}:
            self._read_as_set[role] = ended
            yield "set" if read_as_set is None or raised > read_as_set else "held through a read"
            if self._over.get(role, NEVER) <= sampled.earliest:
                yield "held after its fault"
        elif allowed == {0} and read_as_set is not None:
            yield "cleared by a read"
        elif allowed == {0} and role in self._lost_power:
            yield "cleared by a reset"
        self._lost_power.discard(role)
