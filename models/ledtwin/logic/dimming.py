"""Works out the level and the chopping that a measured duty and the dimming settings call for."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from math import floor
from operator import itemgetter
from typing import Any, Literal, NamedTuple

from ledtwin.chip.description import Chip, Meaning
from ledtwin.chip.vocabulary import FEATURE_OF_MODE as FEATURE_OF_MODE
from ledtwin.logic import ratios
from ledtwin.logic.facts import Values
from ledtwin.units import S

Range = tuple[float, float]

STRAP_FLOATS = 3
_STRAP_MODES = ("mix", "pwm", "analog")
_HAIR = 1e-9  # keeps a product that is a whole number from being floored to the one below
_AT_RATIO_NS = 3  # a pulse so close to that of a stated ratio is at the ratio

SETTINGS = ("dim_mode", "mode_strap", "transfer_point", "mix_rate", "duty", "dim_scale")
READS = (*SETTINGS, "measured", "chopped", "awake")
_READ = itemgetter(*READS)


class Duty(NamedTuple):
    """One period of DIM. A pin at rest has no period, and `high_ns` is its level."""

    high_ns: int
    period_ns: int

    @property
    def fraction(self) -> float:
        return self.high_ns / (self.period_ns or 1)

    def __str__(self) -> str:
        rate = f" at {S / self.period_ns:.5g} Hz" if self.period_ns else ""
        return f"{100 * self.fraction:.4g} %{rate}"


LOW, HIGH = Duty(0, 0), Duty(1, 0)


@dataclass(slots=True, unsafe_hash=True)  # never changed, but a frozen one is slow to make
class Light:
    """A level and waveform that is right for a duty. `unknown` is for a mode that a design lacks.

    `fading` is for a duty of 0, while the level is still on its way down.
    """

    kind: Literal["dark", "steady", "chopped", "direct", "fading", "unknown"]
    levels: range
    duty: Range  # what the design may have measured
    period_ns: Range = (0, 0)  # of the output
    share: Range = (0, 0)  # of that period, for which a sink is on
    follows_dim: bool = False  # the output has the input's period
    stated: bool = False  # a stated dimming ratio promises these pulses, so they may not vanish

    @property
    def lit(self) -> bool:
        return self.levels.start > 0


def meaning(chip: Chip, values: Values, role: str) -> Meaning | None:
    field = chip.roles.get(role)
    return field.meaning(values[role]) if field else None


def strapped(chip: Chip, values: Values) -> bool:
    return values["mode_strap"] != STRAP_FLOATS and chip.has("mode_strap")


def mode(chip: Chip, values: Values) -> str:
    """mix, pwm or analog; the first and last may end in _register."""
    return _mode(chip, values["mode_strap"], values["dim_mode"])


@lru_cache(maxsize=64)
def _mode(chip: Chip, strap: int, code: int) -> str:
    values = {"mode_strap": strap, "dim_mode": code}
    if strapped(chip, values):
        return _STRAP_MODES[int(strap)]
    return str(meaning(chip, values, "dim_mode") or chip.default_mode)


def transfer_point(chip: Chip, values: Values) -> float:
    return float(meaning(chip, values, "transfer_point") or chip.figures["transfer_point"].typical)


def _inputs(chip: Chip, values: Values) -> list[tuple[float, int]]:
    """Each duty that the design may be using, with its period; 0 if it is known exactly."""
    if mode(chip, values).endswith("_register"):
        return [(values["duty"] / ((1 << chip.roles["duty"].width) - 1), 0)]
    return [(duty.fraction, duty.period_ns) for duty in values["measured"]]


def _sides(chip: Chip, values: Values, duty: float, period_ns: int) -> set[bool]:
    """Whether mix dimming chops at this duty: both answers, within a threshold's tolerance."""
    tolerances = chip.tolerances
    slack = tolerances.transfer_edge + tolerances.clock_ns / period_ns if period_ns else 0
    upper = transfer_point(chip, values)
    hysteresis = chip.figures.get("transfer_hysteresis")
    lower = upper - (hysteresis.typical if hysteresis else 0)
    sides = set()
    for was_chopped in values["chopped"]:
        edge = upper if was_chopped else lower
        sides |= {duty + _HAIR < edge - slack, duty + _HAIR < edge + slack}
    return sides


def chopped(chip: Chip, values: Values) -> frozenset[bool]:
    """The next states of the hysteresis, True for chopped. Outside mix mode, either is right."""
    if not (mode(chip, values).startswith("mix") and chip.has("mix_dimming")):
        return frozenset({False, True})
    return frozenset().union(*[_sides(chip, values, *each) for each in _inputs(chip, values)])


def lights(chip: Chip, values: Values) -> frozenset[Light]:
    return _lights(chip, _READ(values))


@lru_cache(maxsize=1024)
def _lights(chip: Chip, key: tuple[Any, ...]) -> frozenset[Light]:
    values = dict(zip(READS, key, strict=True))
    return frozenset([x for each in _inputs(chip, values) for x in _answers(chip, values, *each)])


def _code(chip: Chip, values: Values, duty: float) -> int:
    top = (1 << chip.level_bits) - 1
    steps = values["dim_scale"] if "dim_scale" in chip.roles else top + 1
    return max(0, min(floor(duty * steps + _HAIR), top))


def _answers(chip: Chip, values: Values, duty: float, period_ns: int) -> Iterator[Light]:
    top, tolerances = (1 << chip.level_bits) - 1, chip.tolerances
    code = tolerances.duty_codes / (top if "dim_scale" in chip.roles else top + 1)
    slack = max(tolerances.clock_ns / period_ns, code) if period_ns else 0
    dark = Light("dark", range(1), (max(duty - slack, 0), min(duty + slack, 1)))
    kind = mode(chip, values).removesuffix("_register")

    if not chip.has(FEATURE_OF_MODE[kind]):
        yield from (Light("unknown", r, (0, 1)) for r in (range(1), range(1, top + 1)))
    elif kind == "pwm":
        light = _direct(chip, duty, period_ns, dark.duty)
        yield from (
            replace(light, levels=range(top, top + 1)) if a else light for a in values["awake"]
        )
    else:
        for is_chopped in _sides(chip, values, duty, period_ns) if kind == "mix" else [False]:
            yield from (_chopped if is_chopped else _analog)(chip, values, duty, period_ns, dark)


def _direct(chip: Chip, duty: float, period_ns: int, measured: Range) -> Light:
    """The light of direct PWM. It uses no DAC code, so its duty is exact to one clock period."""
    if not period_ns:
        return Light("direct", range(1), measured, share=(duty, duty), follows_dim=True)
    clock, missed = chip.tolerances.clock_ns / period_ns, chip.tolerances.missed_ns / period_ns
    share = duty - clock if duty > missed else 0, duty + clock if 1 - duty > missed else 1
    high_ns, slowest_ns = duty * period_ns, S // ratios.DIRECT_HZ
    stated = ratios.reaches(chip, "direct_ratio", high_ns / slowest_ns, slowest_ns)
    return Light("direct", range(1), measured, (period_ns, period_ns), share, True, stated)


def _chopped(
    chip: Chip, values: Values, duty: float, period_ns: int, dark: Light
) -> Iterator[Light]:
    point, (least, most) = transfer_point(chip, values), dark.duty
    code, stated = _code(chip, values, point), ratios.reaches(chip, "mix_ratio", duty, period_ns)
    if not (least or stated) or not code:
        yield dark
    if most:
        share = min(least / point, 1), min(most / point, 1)
        periods_ns, follows = _output_period(chip, values, period_ns)
        stated = stated and periods_ns[0] >= S // ratios.MIX_HZ
        yield Light("chopped", range(code, code + 1), dark.duty, periods_ns, share, follows, stated)


def _analog(
    chip: Chip, values: Values, duty: float, period_ns: int, dark: Light
) -> Iterator[Light]:
    codes = chip.tolerances.duty_codes if period_ns else 0
    clock = chip.tolerances.clock_ns / period_ns if period_ns else 0
    code = lowest = highest = _code(chip, values, duty)
    if clock:
        lowest, highest = _code(chip, values, duty - clock), _code(chip, values, duty + clock)
    least, most = min(code - codes, lowest), max(code + codes, highest)
    if least <= 0 < code and ratios.reaches(chip, "analog_ratio", duty, period_ns):
        # Only at a rate that the datasheet does not recommend may the clock's error make it dark.
        recommended = period_ns >= S // chip.figures["measured_dim_hz"].maximum
        least = 1 if lowest or recommended else 0
        if not ratios.reaches(chip, "analog_ratio", duty - _AT_RATIO_NS / period_ns, period_ns):
            most = highest  # a code more would not be that ratio either
    if least <= 0:
        yield dark
    if most > 0:
        yield Light("steady", range(max(least, 1), min(most + 1, 1 << chip.level_bits)), dark.duty)


def _output_period(chip: Chip, values: Values, input_period_ns: int) -> tuple[Range, bool]:
    """The period of the chopped output, and whether that is DIM's."""
    rate = meaning(chip, values, "mix_rate")
    if rate == "input" and input_period_ns:
        return (input_period_ns, input_period_ns), True
    if isinstance(rate, int | float):
        return (S / rate, S / rate), False
    figure = chip.figures["mix_rate_hz"]
    return (S / figure.maximum, S / figure.minimum), False
