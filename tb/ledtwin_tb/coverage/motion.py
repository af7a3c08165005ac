"""The points of duties that move, and of dimming at the limits of its rates and its ratios."""

from collections.abc import Iterator
from itertools import pairwise
from math import isclose

from ledtwin.chip.description import Chip
from ledtwin.logic import dimming
from ledtwin.logic.facts import Values
from ledtwin.logic.ratios import DIRECT_HZ, deepest
from ledtwin.units import S
from ledtwin_tb.coverage.history import History, Light
from ledtwin_tb.coverage.points import Hit, Point, codes, cross, modes, present

_WAYS = ("up", "down")
_ENDS = ("slowest", "fastest")
_QUARTERS = [f"quarter {number}" for number in range(1, 5)]
_FADE_CODES = 3  # a shorter fade may be lost in the tolerance of the measured duty


def points(chip: Chip) -> Iterator[Point]:
    every = modes(chip)
    text = "each mode fades each way, by less than a code at a time"
    yield Point("dimming.fades", text, cross(every, _WAYS))
    passed = [f"{mode}, {name}" for mode in every for name in _threshold_names(chip, mode)]
    yield Point("thresholds.faded", "a fade passes each threshold each way", cross(passed, _WAYS))
    if "mix" in every:
        text = "the chopped duty changes each way in each quarter of the output's period"
        yield Point("dimming.duty_changes", text, cross(_WAYS, _QUARTERS))
    bins: tuple[str, ...] = ()
    for mode in (mode for mode in every if not mode.startswith("analog")):
        dim = [] if mode.endswith("_register") else [[f"DIM {end}" for end in _ENDS]]
        output = [] if mode == "pwm" else [list(dict.fromkeys(_output_ends(chip).values()))]
        bins += cross([mode], *dim, *output)
    text = "each chopping mode at each end of DIM's rates and of its own, with any phase shift"
    yield Point("dimming.extremes", text, bins)
    shifts = present(chip, {"together": "", "shifted": "phase_shift"})
    yield Point("dimming.ratios", "each mode at its stated dimming ratio", cross(every, shifts))


def _output_ends(chip: Chip) -> dict[int, str]:
    """The codes of the mix rate that are worth a bin, and their names."""
    rates = {code: chip.roles["mix_rate"].meaning(code) for code in codes(chip, "mix_rate")}
    fixed = {code: hz for code, hz in rates.items() if not isinstance(hz, str)}
    ends = dict.fromkeys(rates.keys() - fixed.keys(), "output follows")
    for code, hz in fixed.items():
        if hz in (min(fixed.values()), max(fixed.values())):
            ends[code] = "output slowest" if hz < max(fixed.values()) else "output fastest"
    return ends or {0: "output fixed"}


def _threshold_names(chip: Chip, mode: str) -> tuple[str, ...]:
    names = present(chip, {"darkness": ""})
    if mode.startswith("mix"):
        names += ("transfer point",)
    if mode == "analog":
        return names + present(chip, {"headroom": "headroom"})
    return names + (present(chip, {"deep dimming": "deep_dimming"}) if "analog" not in mode else ())


def hits(history: History) -> Iterator[Hit]:
    chip = history.chip
    for light in history.lights:
        if light.wave.motion in _WAYS:
            if (light.begins, light.ends) == (light.wave.begins, light.wave.ends):
                yield from _fade(chip, light)
        elif light.wave.motion == "steady":
            yield from _ratio(chip, light)
            if light.judged and light.output_ns and light.shifted == chip.has("phase_shift"):
                yield from _extreme(chip, light)
    yield from _duty_changes(history)


def _fade(chip: Chip, light: Light) -> Iterator[Hit]:
    wave, code = light.wave, 1 / (1 << chip.level_bits)
    low, high = sorted((wave.first_duty, wave.duty))
    if high - low < _FADE_CODES * code:
        return
    yield "dimming.fades", light.mode, wave.motion
    for name, duty in _thresholds(chip, light.values, light.mode, wave.period_ns):
        if low < duty < high:
            yield "thresholds.faded", light.mode, name, wave.motion


def _thresholds(chip: Chip, values: Values, mode: str, dim_ns: int) -> Iterator[tuple[str, float]]:
    yield "darkness", 1 / (1 << chip.level_bits)
    if chip.has("headroom"):
        yield "headroom", chip.figures["headroom_duty"].typical
    limit, hz = 1.0, S / dim_ns if dim_ns else 0
    if mode.startswith("mix"):
        limit, rate = (
            dimming.transfer_point(chip, values),
            dimming.meaning(chip, values, "mix_rate"),
        )
        hz = rate if isinstance(rate, int | float) else hz
        yield "transfer point", limit
    if chip.has("deep_dimming"):
        yield "deep dimming", limit * chip.timers["deep_dim"].typical * hz / S


def _ratio(chip: Chip, light: Light) -> Iterator[Hit]:
    counts = light.judged
    if light.mode == "pwm":  # a sink that is not shifted follows DIM at once
        counts = light.wave.period_ns >= S / DIRECT_HZ and (light.judged or not light.shifted)
    if counts and isclose(light.wave.duty, deepest(chip, light.mode), rel_tol=0.02):
        yield "dimming.ratios", light.mode, "shifted" if light.shifted else "together"


def _extreme(chip: Chip, light: Light) -> Iterator[Hit]:
    output = [] if light.mode == "pwm" else [_output_ends(chip).get(light.values["mix_rate"])]
    if not light.wave.period_ns:
        yield "dimming.extremes", light.mode, *output
        return
    rates = chip.figures["dim_hz" if light.mode == "pwm" else "measured_dim_hz"]
    hz = S / light.wave.period_ns
    if hz < 1.01 * rates.minimum or hz > 0.99 * rates.maximum:
        yield "dimming.extremes", light.mode, f"DIM {_ENDS[hz > 1.01 * rates.minimum]}", *output


def _duty_changes(history: History) -> Iterator[Hit]:
    """A change counts at the end of its first period, which is when a design can know of it."""
    chopped = {
        light.ends: light
        for light in history.lights
        if light.mode == "mix" and light.output_ns and light.wave.motion == "steady"
    }
    code = 1 / (1 << history.chip.level_bits)
    for index, (before, period) in enumerate(pairwise(history.periods() if chopped else ())):
        if (light := chopped.get(period.begins)) and abs(period.duty - before.duty) > 2 * code:
            point = (period.ends - history.sink_rises[index + 2]) / light.output_ns
            if period.duty < dimming.transfer_point(history.chip, light.values) and point < 1.2:
                way = _WAYS[period.duty < before.duty]
                yield "dimming.duty_changes", way, _QUARTERS[min(int(4 * point), 3)]
