"""The points of dimming: modes, duties and rates, and both sides of each threshold."""

from collections.abc import Iterator
from math import isclose

from ledtwin.chip.description import Chip
from ledtwin.logic import dimming, outputs
from ledtwin.logic.dimming import Light
from ledtwin.logic.facts import Values
from ledtwin.logic.ratios import DIRECT_HZ
from ledtwin.units import S
from ledtwin_tb.coverage.held import Watch
from ledtwin_tb.coverage.points import Hit, Point, codes, cross, modes, percent

# Each band, and where it ends.
_DUTIES = {"duty below 10 %": 0.1, "duty 10 to 50 %": 0.5, "duty above 50 %": 1.0}
_RATES = {"below 500 Hz": 500.0, "0.5 to 5 kHz": 5_000.0, "above 5 kHz": float("inf")}
_SIDES = ("just below", "just above")
_NEAR = 3  # within so many times the tolerance of a threshold is "just"


def points(chip: Chip, beyond_recommended: bool) -> Iterator[Point]:
    every = modes(chip)
    by_pin = [mode for mode in every if not mode.endswith("_register")]
    bins: tuple[str, ...] = ()
    for mode in by_pin:
        # A design is not judged at rates that its datasheet advises against, unless on request.
        rates = chip.figures["dim_hz" if mode == "pwm" or beyond_recommended else "measured_dim_hz"]
        first, last = (list(_RATES).index(_band(_RATES, f)) for f in (rates.minimum, rates.maximum))
        bins += cross([mode], _DUTIES, list(_RATES)[first : last + 1])
    bins += cross([mode for mode in every if mode not in by_pin], _DUTIES)
    yield Point("dimming.modes", "each mode at each band of duty and of DIM rate", bins)
    yield Point(
        "dimming.rate_limits",
        "each mode at both ends of its recommended DIM rates",
        cross(by_pin, ("slowest", "fastest")),
    )
    ends = cross(every, ("duty 0", "full duty"))
    ends += cross([m for m in every if m.startswith("analog")], ["below 1 %"])
    ends += cross([m for m in every if m == "pwm"], ["shortest pulse"])
    yield Point("dimming.ends", "each mode at the ends of its range of duty", ends)
    # Whether a lone string lags is not to be seen.
    counts = [f"{count} strings" for count in range(2, chip.channels + 1)]
    chopping = [mode for mode in by_pin if mode != "analog"]
    yield Point(
        "dimming.phase_shift",
        "phase shift in each chopping mode, with each number of strings",
        cross(chopping, counts) if chip.has("phase_shift") else (),
    )
    steps = codes(chip, "ramp_step") if chip.has("ramp") else ()
    yield Point(
        "dimming.ramps",
        "a ramp to its end at each slope, in each direction",
        cross([f"{chip.roles['ramp_step'].name} = {code}" for code in steps], ("up", "down")),
    )
    if steps:
        field = chip.roles["ramp_step"]
        known = sorted((code for code in steps if code in field.codes), key=field.meaning)
        slopes = [f"{field.name} = {code}" for code in sorted({field.reset, known[0], known[-1]})]
        text = "a ramp over the whole range at the factory's, the fastest and the slowest slope"
        yield Point("dimming.whole_ramps", text, cross(slopes, ("up", "down")))
    yield from _thresholds(chip, every, chopping)


def _thresholds(chip: Chip, every: list[str], chopping: list[str]) -> Iterator[Point]:
    mixed = [mode for mode in every if mode.startswith("mix")]
    if mixed:
        chosen = [{"transfer_point": code} for code in codes(chip, "transfer_point") or [0]]
        transfers = dict.fromkeys(percent(dimming.transfer_point(chip, each)) for each in chosen)
        yield Point(
            "thresholds.transfer_point",
            "a duty on each side of each transfer point",
            cross(mixed, transfers, _SIDES),
        )
        has_band = chip.figures["transfer_hysteresis"].typical and "mix" in mixed
        yield Point(
            "thresholds.hysteresis",
            "a duty inside the hysteresis, reached from each side",
            cross(transfers, ("chopped", "steady")) if has_band else (),
        )
    if chip.has("headroom"):
        yield Point("thresholds.headroom", "analog duty on each side of its limit", _SIDES)
    if chip.has("deep_dimming"):
        text = "an on-time on each side of the limit of deep dimming"
        yield Point("thresholds.deep_dimming", text, cross(chopping, _SIDES))


def _band(bands: dict[str, float], value: float) -> str:
    return next(name for name, end in bands.items() if value <= end)


def shown(chip: Chip, values: Values) -> Light | None:
    """What the live strings must show, if there are any and only one answer is right."""
    live = outputs.running(values) and not values["none_live"]
    lights = outputs.shown_lights(chip, values) if live else ()
    light = next(iter(lights)) if len(lights) == 1 else None
    return light if light and light.kind != "unknown" else None


def duty_of(chip: Chip, values: Values) -> tuple[float, int] | None:
    """The duty in use, and DIM's period if it has one. None while a design may hold several."""
    if dimming.mode(chip, values).endswith("_register"):
        return values["duty"] / ((1 << chip.roles["duty"].width) - 1), 0
    first, *others = values["measured"]
    return None if others else (first.fraction, first.period_ns)


def side(chip: Chip, duty: float, period_ns: int, limit: float) -> str | None:
    """On which side of a limit a measured duty is, if it is close."""
    codes = chip.tolerances.duty_codes / (1 << chip.level_bits)
    error = max(codes, chip.tolerances.clock_ns / period_ns if period_ns else 0)
    return _SIDES[duty > limit] if error < abs(duty - limit) <= _NEAR * error else None


def chops(light: Light) -> bool:
    return light.lit and bool(light.period_ns[0]) and light.share[0] > 0 and light.share[1] < 1


def _hits(chip: Chip, values: Values) -> Iterator[Hit]:
    light, measured = shown(chip, values), duty_of(chip, values)
    if light is None or measured is None:
        return
    mode, (duty, period_ns) = dimming.mode(chip, values), measured
    if duty in (0, 1):
        yield "dimming.ends", mode, "full duty" if duty else "duty 0"
        return
    if not light.lit:
        return
    if mode.startswith("analog") and duty < 0.01:
        yield "dimming.ends", mode, "below 1 %"
    if mode.startswith("mix"):
        yield from _transfer(chip, values, light, duty, period_ns)
    if not period_ns:
        yield "dimming.modes", mode, _band(_DUTIES, duty)
        return
    yield "dimming.modes", mode, _band(_DUTIES, duty), _band(_RATES, S / period_ns)
    rates = chip.figures["dim_hz" if mode == "pwm" else "measured_dim_hz"]
    for end, hz in (("slowest", rates.minimum), ("fastest", rates.maximum)):
        if isclose(S / period_ns, hz, rel_tol=0.01):
            yield "dimming.rate_limits", mode, end
    if (
        mode == "pwm"
        and duty * period_ns <= S / DIRECT_HZ / chip.figures["direct_ratio"].typical + 1
    ):
        yield "dimming.ends", mode, "shortest pulse"
    used = outputs.in_use(chip, values)
    if chops(light) and (values["phase_shift"] or values["pse_strap"]) and not used & used + 1:
        yield "dimming.phase_shift", mode, f"{used.bit_count()} strings"
    yield from _requests(chip, values, light, duty, period_ns)


def _transfer(
    chip: Chip, values: Values, light: Light, duty: float, period_ns: int
) -> Iterator[Hit]:
    tolerances, mode = chip.tolerances, dimming.mode(chip, values)
    upper = dimming.transfer_point(chip, values)
    lower = upper - chip.figures["transfer_hysteresis"].typical
    if period_ns:
        near = _NEAR * (tolerances.transfer_edge + tolerances.clock_ns / period_ns)
    else:
        near = 1 / ((1 << chip.roles["duty"].width) - 1)
    if lower <= duty < upper:
        yield "thresholds.hysteresis", percent(upper), light.kind
    elif lower - near <= duty <= upper + near:
        yield "thresholds.transfer_point", mode, percent(upper), _SIDES[duty >= upper]


def _requests(
    chip: Chip, values: Values, light: Light, duty: float, period_ns: int
) -> Iterator[Hit]:
    """The two outputs that ask the converter for more voltage."""
    mode = dimming.mode(chip, values)
    heeded = chip.has("headroom_with_strap") or not dimming.strapped(chip, values)
    if mode == "analog" and chip.has("headroom") and heeded:
        yield (
            "thresholds.headroom",
            side(chip, duty, period_ns, chip.figures["headroom_duty"].typical),
        )
    if chip.has("deep_dimming") and chops(light):
        limit = chip.timers["deep_dim"]
        least, most = (s * p for s, p in zip(light.share, light.period_ns, strict=True))
        if light.kind == "direct":
            least = most = duty * period_ns
        if limit.typical / 2 <= most < limit.earliest:
            yield "thresholds.deep_dimming", mode, _SIDES[0]
        elif limit.latest < least <= 1.5 * limit.typical:
            yield "thresholds.deep_dimming", mode, _SIDES[1]


READS = frozenset(
    (*outputs.STATE, *outputs.IN_USE, *dimming.READS, "phase_shift", "pse_strap", "none_live")
)
WATCHES = (Watch(READS, _hits, light=True),)
