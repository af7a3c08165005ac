"""What a cover point is, how hits are kept, and the words that several points share."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from typing import Any

from ledtwin.chip.description import Chip, Field
from ledtwin.logic import dimming, outputs
from ledtwin.logic.facts import Values

Hit = tuple[object, ...]  # a point's name, and then the parts of a bin's name
_NARROW_BITS = 4


@dataclass(frozen=True)
class Point:
    name: str  # group.point
    description: str
    bins: tuple[str, ...]

    @property
    def group(self) -> str:
        return self.name.partition(".")[0]

    @property
    def keys(self) -> list[str]:
        """Its bins, as samples and holes name them."""
        return [key(self.name, name) for name in self.bins]


def key(point: object, *parts: object) -> str:
    return f"{point}: {', '.join(map(str, parts))}"


def cross(*axes: Iterable[object]) -> tuple[str, ...]:
    return tuple(", ".join(map(str, parts)) for parts in product(*axes))


def present(chip: Chip, needs: dict[str, str]) -> tuple[str, ...]:
    """The names whose needs the chip meets. Spaces part the needs, as `Chip.has` takes them."""
    return tuple(name for name, need in needs.items() if chip.has(*need.split()))


class Tally:
    """What one run has reached. A hit that names no bin of the chip counts for nothing."""

    def __init__(self) -> None:
        self._hits: set[Hit] = set()

    def hit(self, *hit: object) -> None:
        self._hits.add(hit)

    def reached(self) -> set[str]:
        return {key(*hit) for hit in self._hits}

    def __deepcopy__(self, memo: dict[int, Any]) -> "Tally":
        copy = Tally()
        copy._hits = self._hits.copy()
        return copy


def led(index: int) -> str:
    return f"LED{index + 1}"


def leds(chip: Chip) -> list[str]:
    return [led(index) for index in range(chip.channels)]


def percent(fraction: float) -> str:
    return f"{100 * fraction:g} %"


def codes(chip: Chip, role: str) -> range:
    """The codes that a field can be given. Without I2C it keeps its default."""
    if (field := chip.roles.get(role)) is None:
        return range(0)
    return range(1 << field.width) if chip.has("i2c") else range(field.reset, field.reset + 1)


def value_bins(field: Field) -> tuple[str, ...]:
    """Every code of a narrow field, reserved ones too. Of a wide one, both ends and every bit."""
    every = range(1 << field.width) if field.width <= _NARROW_BITS else (0, field.mask >> field.lsb)
    return tuple(name for code in every for name in value_hits(field, code))


def value_hits(field: Field, code: int) -> list[str]:
    whole = [f"{field.name} = {code}"]
    if field.width <= _NARROW_BITS:
        return whole
    bits = [f"{field.name}[{bit}] = {code >> bit & 1}" for bit in range(field.width)]
    return bits + whole if code in (0, field.mask >> field.lsb) else bits


def modes(chip: Chip) -> list[str]:
    """The dimming modes that the chip has, and can be put in."""
    field = chip.roles.get("dim_mode")
    reachable = (
        {field.meaning(code) for code in codes(chip, "dim_mode")} if field else {chip.default_mode}
    )
    if chip.has("mode_strap"):
        reachable |= set(dimming.FEATURE_OF_MODE)
    needs = {f"{m}_register": f"{f} register_duty" for m, f in dimming.FEATURE_OF_MODE.items()}
    return [m for m in present(chip, {**dimming.FEATURE_OF_MODE, **needs}) if m in reachable]


LATCHES = "output_short_check|output_short_latch|over_current|led_ground|all_open_latch"


def times_all_short(chip: Chip) -> bool:
    """Without I2C nothing can set the bit that enables the timer for all strings short."""
    return chip.has("all_short") and 1 in codes(chip, "all_short_enable")


def states(chip: Chip) -> tuple[str, ...]:
    return present(
        chip,
        {
            "power reset": "",
            "start-up": "start_up",
            "running": "start_up",
            "hot": "thermal",
            "latched": LATCHES,
            "disabled": "disable",
            "standby": "" if times_all_short(chip) else "all_marked_stop",
        },
    )


def state(values: Values) -> str:
    if values["phase"] == "reset":
        return "power reset"
    for fact in ("latched", "disable", "hot", "standby"):
        if values[fact]:
            return "disabled" if fact == "disable" else fact
    return "running" if outputs.running(values) else "start-up"
