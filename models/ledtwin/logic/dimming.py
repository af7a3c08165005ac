"""From the measured duty and the dimming settings to the light that they call for."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from math import floor
from operator import itemgetter
from typing import Any, Literal, NamedTuple

from ledtwin.chip.description import Chip, Meaning
from ledtwin.logic.facts import Values
from ledtwin.units import S

Range = tuple[float, float]

STRAP_FLOATS = 3
_STRAP_MODES = ("mix", "pwm", "analog")
FEATURE_OF_MODE = {"mix": "mix_dimming", "pwm": "direct_pwm", "analog": "analog_dimming"}
_HAIR = 1e-9  # keeps a product that is a whole number from being floored to the one below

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


@dataclass(frozen=True)
class Light:
    """One right answer to a duty. `unknown` is that of a mode which the design lacks."""

    kind: Literal["dark", "steady", "chopped", "direct", "unknown"]
    levels: range
    duty: Range  # what the design may have measured
    period_ns: Range = (0, 0)  # of the output
    share: Range = (0, 0)  # of that period, for which a sink is on
    follows_dim: bool = False  # the output has the input's period

    @property
    def lit(self) -> bool:
        return self.levels.start > 0


def meaning(chip: Chip, values: Values, role: str) -> Meaning | None:
    field = chip.roles.get(role)
    return field.meaning(values[role]) if field else None


def strapped(chip: Chip, values: Values) -> bool:
    return chip.has("mode_strap") and values["mode_strap"] != STRAP_FLOATS


def mode(chip: Chip, values: Values) -> str:
    """mix, pwm or analog; the first and last may end in _register."""
    if strapped(chip, values):
        return _STRAP_MODES[int(values["mode_strap"])]
    return str(meaning(chip, values, "dim_mode") or "mix")


def transfer_point(chip: Chip, values: Values) -> float:
    return float(meaning(chip, values, "transfer_point") or chip.figures["transfer_point"].typical)


def _inputs(chip: Chip, values: Values) -> list[tuple[float, int]]:
    """Each duty that the design may be using, with its period; 0 if it is known exactly."""
    if mode(chip, values).endswith("_register"):
        return [(values["duty"] / ((1 << chip.roles["duty"].width) - 1), 0)]
    return [(duty.fraction, duty.period_ns) for duty in values["measured"]]


def _sides(chip: Chip, values: Values, duty: float, period_ns: int) -> set[bool]:
    """Whether mix dimming chops at this duty."""
    tolerances = chip.tolerances
    slack = tolerances.transfer_edge + tolerances.clock_ns / period_ns if period_ns else 0
    upper = transfer_point(chip, values)
    hysteresis = chip.figures.get("transfer_hysteresis")
    lower = upper - (hysteresis.typical if hysteresis else 0)
    return {
        side
        for was_chopped in values["chopped"]
        for edge in [upper if was_chopped else lower]
        for side in (duty + _HAIR < edge - slack, duty + _HAIR < edge + slack)
    }


def chopped(chip: Chip, values: Values) -> frozenset[bool]:
    """What the hysteresis remembers next. Outside mix mode a design may remember anything."""
    if not (mode(chip, values).startswith("mix") and chip.has("mix_dimming")):
        return frozenset({False, True})
    return frozenset().union(*(_sides(chip, values, *each) for each in _inputs(chip, values)))


def lights(chip: Chip, values: Values) -> frozenset[Light]:
    return _lights(chip, _READ(values))


@lru_cache(maxsize=1024)
def _lights(chip: Chip, key: tuple[Any, ...]) -> frozenset[Light]:
    values = dict(zip(READS, key, strict=True))
    return frozenset(x for each in _inputs(chip, values) for x in _answers(chip, values, *each))


def _answers(chip: Chip, values: Values, duty: float, period_ns: int) -> Iterator[Light]:
    top = (1 << chip.level_bits) - 1
    scaled = "dim_scale" in chip.roles
    steps = values["dim_scale"] if scaled else top + 1

    def code(fraction: float) -> int:
        return max(0, min(floor(fraction * steps + _HAIR), top))

    codes = chip.tolerances.duty_codes if period_ns else 0
    clock = chip.tolerances.clock_ns / period_ns if period_ns else 0
    slack = max(clock, codes / (top if scaled else top + 1))
    measured = max(duty - slack, 0), min(duty + slack, 1)
    dark = Light("dark", range(1), measured)
    kind = mode(chip, values).removesuffix("_register")

    if not chip.has(FEATURE_OF_MODE[kind]):
        yield from (Light("unknown", r, (0, 1)) for r in (range(1), range(1, top + 1)))
    elif kind == "pwm":
        for awake in values["awake"]:
            levels = range(top, top + 1) if awake else range(1)
            share = measured if period_ns else (duty, duty)
            yield Light("direct", levels, measured, (period_ns, period_ns), share, True)
    else:
        for is_chopped in _sides(chip, values, duty, period_ns) if kind == "mix" else [False]:
            if is_chopped:
                point = transfer_point(chip, values)
                if not measured[0] or not code(point):
                    yield dark
                if measured[1]:
                    share = min(measured[0] / point, 1), min(measured[1] / point, 1)
                    levels = range(code(point), code(point) + 1)
                    light = Light("chopped", levels, measured, share=share)
                    yield _at_output_rate(chip, values, light, period_ns)
            else:
                least = min(code(duty) - codes, code(duty - clock))
                most = min(max(code(duty) + codes, code(duty + clock)), top)
                if least <= 0:
                    yield dark
                if most > 0:
                    yield Light("steady", range(max(least, 1), most + 1), measured)


def _at_output_rate(chip: Chip, values: Values, light: Light, input_period_ns: int) -> Light:
    rate = meaning(chip, values, "mix_rate")
    if rate == "input" and input_period_ns:
        return replace(light, period_ns=(input_period_ns, input_period_ns), follows_dim=True)
    if isinstance(rate, int | float):
        return replace(light, period_ns=(S / rate, S / rate))
    figure = chip.figures["mix_rate_hz"]
    return replace(light, period_ns=(S / figure.maximum, S / figure.minimum))
