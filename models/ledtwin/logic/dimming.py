"""Works out the level and the chopping that a measured duty and the dimming settings call for."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import chain, product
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

    @property
    def widths_ns(self) -> Range:
        return self.high_ns, self.high_ns

    @property
    def range(self) -> "DutyRange":
        return DutyRange(self.fraction, self.fraction, self.period_ns, self.period_ns)

    def __str__(self) -> str:
        rate = f" at {S / self.period_ns:.5g} Hz" if self.period_ns else ""
        return f"{100 * self.fraction:.4g} %{rate}"


class DutyRange(NamedTuple):
    """Every duty between two, at every period from `period_ns` up to `longest_ns`."""

    least: float
    most: float
    period_ns: int
    longest_ns: int

    @property
    def widths_ns(self) -> Range:
        return self.least * self.period_ns, self.most * self.longest_ns

    @property
    def range(self) -> "DutyRange":
        return self

    def cover(self, other: "DutyRange") -> "DutyRange":
        return DutyRange(
            min(self.least, other.least),
            max(self.most, other.most),
            min(self.period_ns, other.period_ns),
            max(self.longest_ns, other.longest_ns),
        )

    def __str__(self) -> str:
        rates = f"{S / self.longest_ns:.5g} to {S / self.period_ns:.5g} Hz"
        return f"{100 * self.least:.4g} to {100 * self.most:.4g} % at {rates}"


Measured = Duty | DutyRange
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

    def cover(self, other: "Light") -> "Light":
        """One light for two of a kind, and for all that lie between them."""
        ends = self.levels.start, self.levels.stop, other.levels.start, other.levels.stop
        return replace(
            self,
            levels=range(min(ends), max(ends)),
            duty=_cover(self.duty, other.duty),
            period_ns=_cover(self.period_ns, other.period_ns),
            share=_cover(self.share, other.share),
            stated=self.stated and other.stated,
        )


def _cover(one: Range, other: Range) -> Range:
    return min(one[0], other[0]), max(one[1], other[1])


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


def _inputs(chip: Chip, values: Values) -> list[list[tuple[float, int]]]:
    """Each duty that the design may be using, with its period; 0 if it is known exactly.

    A range is given as its corners.
    """
    if mode(chip, values).endswith("_register"):
        return [[(values["duty"] / ((1 << chip.roles["duty"].width) - 1), 0)]]
    return [
        [(each.fraction, each.period_ns)]
        if isinstance(each, Duty)
        else _corners(chip, values, each)
        for each in values["measured"]
    ]


def _corners(chip: Chip, values: Values, duties: DutyRange) -> list[tuple[float, int]]:
    """The ends of a range, and of each part of it that gives one kind of light."""
    inner = [1 / max(_steps(chip, values), 1)]  # the first code
    if mode(chip, values) == "mix" and chip.has("mix_dimming"):
        edges = _transfer_edges(chip, values, duties.period_ns)
        inner += [edge - below for edge in edges for below in (0, 2 * _HAIR)]
    ends = [duties.least, duties.most, *(x for x in inner if duties.least < x < duties.most)]
    return list(product(ends, (duties.period_ns, duties.longest_ns)))


def _transfer_edges(chip: Chip, values: Values, period_ns: int) -> list[float]:
    """The duties below which mix dimming chops: each end of each threshold's tolerance."""
    tolerances = chip.tolerances
    slack = tolerances.transfer_edge + tolerances.clock_ns / period_ns if period_ns else 0
    upper = transfer_point(chip, values)
    hysteresis = chip.figures.get("transfer_hysteresis")
    lower = upper - (hysteresis.typical if hysteresis else 0)
    edges = [upper if was_chopped else lower for was_chopped in values["chopped"]]
    return [edge + error for edge in edges for error in (-slack, slack)]


def _sides(chip: Chip, values: Values, duty: float, period_ns: int) -> set[bool]:
    """Whether mix dimming chops at this duty: both answers, within a threshold's tolerance."""
    return {duty + _HAIR < edge for edge in _transfer_edges(chip, values, period_ns)}


def chopped(chip: Chip, values: Values) -> frozenset[bool]:
    """The next states of the hysteresis, True for chopped. Outside mix mode, either is right."""
    if not (mode(chip, values).startswith("mix") and chip.has("mix_dimming")):
        return frozenset({False, True})
    inputs = chain(*_inputs(chip, values))
    return frozenset().union(*[_sides(chip, values, *each) for each in inputs])


def lights(chip: Chip, values: Values) -> frozenset[Light]:
    return _lights(chip, _READ(values))


@lru_cache(maxsize=1024)
def _lights(chip: Chip, key: tuple[Any, ...]) -> frozenset[Light]:
    values = dict(zip(READS, key, strict=True))
    found: list[Light] = []
    for points in _inputs(chip, values):
        kinds: dict[tuple[str, bool], Light] = {}
        for point in points:
            for light in _answers(chip, values, *point):
                like = kinds.get(kind := (light.kind, light.lit))
                kinds[kind] = like.cover(light) if like else light
        found += kinds.values()
    return frozenset(found)


def _steps(chip: Chip, values: Values) -> int:
    return int(values["dim_scale"]) if "dim_scale" in chip.roles else 1 << chip.level_bits


def _code(chip: Chip, values: Values, duty: float) -> int:
    return max(0, min(floor(duty * _steps(chip, values) + _HAIR), (1 << chip.level_bits) - 1))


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
