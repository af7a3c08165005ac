"""The points of what goes on beside dimming, timers and start-up: the bus, and DIM's jitter."""

from collections.abc import Iterator

from ledtwin.chip.description import Chip
from ledtwin.chip.vocabulary import SETTING_PINS
from ledtwin.units import MS
from ledtwin_tb.coverage.history import (
    CHANGE,
    POLL,
    REFRESH,
    STRANGER,
    TRANSFER,
    History,
    Light,
    overlap,
)
from ledtwin_tb.coverage.points import Hit, Point, cross, modes, present, times_all_short
from ledtwin_tb.coverage.settings import FSP_STRAP, MODE_STRAP, PSE_STRAP

_BUSY, _GROUNDED, _JITTER = "busy bus", "grounded bus", "jittering DIM"
_ROOMY_NS = 5 * MS  # a timer this long has room for every kind of transfer
# The model's deadlines: each one's name here, and the feature that has it.
_TIMERS = {
    "start": ("start-up", "start_up"),
    "short": ("short string", "short_string"),
    "all_short": ("all strings short", "all_short"),
    "return": ("retry", "retry"),
    "release": ("FF release", "fault_pin"),
    "uvp": ("output short", "output_short_latch"),
    "ocp": ("over-current", "over_current"),
    "comp": ("COMP", "led_ground"),
    "burn": ("burn", "fuses i2c"),
}


def _traffic(chip: Chip) -> list[str]:
    """The kinds of transfer that leave the light and the timers as they are."""
    spare = set(SETTING_PINS.values()) & chip.roles.keys() - {"switching_rate"}
    return [POLL, REFRESH, STRANGER, *([CHANGE] if spare else [])] if chip.has("i2c") else []


def points(chip: Chip) -> Iterator[Point]:
    every = modes(chip)
    by_pin = [mode for mode in every if not mode.endswith("_register")]
    on_bus = present(chip, {_BUSY: "i2c", _GROUNDED: "i2c"})
    each = (*on_bus, *([_JITTER] if by_pin else []))
    bins: tuple[str, ...] = ()
    for mode in every:
        sinks = [] if mode == "pwm" else ["steady"]
        if not mode.startswith("analog"):
            sinks += present(chip, {"chopped": "", "shifted": "phase_shift"})
        beside = [*_traffic(chip), *on_bus[1:], *([_JITTER] if mode in by_pin else [])]
        bins += cross([mode], sinks, beside)
    text = "each mode at the factory's rate, with each kind of traffic, a grounded bus, and jitter"
    yield Point("backgrounds.dimming", text, bins)
    timers = present(chip, dict(_TIMERS.values()))
    bins = cross([t for t in timers if t != "all strings short" or times_all_short(chip)], each)
    if {"mix", "analog"} & set(every):
        bins += cross(("DIM low", "DIM high"), on_bus)
    yield Point("backgrounds.timers", "each timer runs out under each background", bins)
    straps = [f"MIX/AD {name}" for name in MODE_STRAP if name in (*every, "floating")]
    straps = straps if chip.has("mode_strap") else []
    straps += [f"FSP {name}" for name in FSP_STRAP.values() if chip.has("fsp_strap")]
    straps += [f"PSE {name}" for name in PSE_STRAP if chip.has("phase_shift", "pse_strap_i")]
    text = "start-up finds each value of each strap, under each background"
    yield Point("backgrounds.straps", text, cross(straps, each) if chip.has("start_up") else ())


def hits(history: History) -> Iterator[Hit]:
    chip = history.chip
    rate = chip.roles.get("mix_rate")
    for light in history.lights:
        if (
            light.judged
            and light.wave.duty
            and (not rate or light.values["mix_rate"] == rate.reset)
        ):
            sinks = "steady" if not light.output_ns else "shifted" if light.shifted else "chopped"
            for name in _beside_light(history, light):
                yield "backgrounds.dimming", light.mode, sinks, name
        if light.judged and light.wave.motion in ("low", "high") and light.mode != "pwm":
            timeout_ns = chip.timers["dim_timeout"].earliest
            for name in _beside(history, light.begins, light.begins + timeout_ns):
                if light.begins == light.wave.begins:
                    yield "backgrounds.timers", f"DIM {light.wave.motion}", name
    for time_ns, kind, length_ns, _ in history.expiries:
        for name in _beside(history, time_ns - length_ns, time_ns, answers=kind != "start"):
            if kind in _TIMERS:
                yield "backgrounds.timers", _TIMERS[kind][0], name
            if kind == "start":
                values = next(state.values for state in history.states if state.ends >= time_ns)
                yield "backgrounds.straps", f"MIX/AD {MODE_STRAP[values['mode_strap']]}", name
                yield "backgrounds.straps", f"FSP {FSP_STRAP.get(values['fsp_strap'])}", name
                yield "backgrounds.straps", f"PSE {PSE_STRAP[values['pse_strap']]}", name


def _beside_light(history: History, light: Light) -> Iterator[str]:
    """A transfer counts if a whole period follows it, in which an upset would show."""
    for kind in _traffic(history.chip):
        if history.count(kind, light.settled, light.ends - light.output_ns):
            yield kind
    if overlap(history.grounded, light.settled, light.ends) > light.output_ns:
        yield _GROUNDED
    if light.wave.motion == "jitter":
        yield _JITTER


def _beside(history: History, begins: int, ends: int, answers: bool = True) -> Iterator[str]:
    """The backgrounds of a timer. `answers` is whether the chip had to answer meanwhile."""
    length_ns = ends - begins
    if not answers:
        busy = history.count(TRANSFER, begins, ends) > 1
    elif length_ns < _ROOMY_NS:
        busy = any(history.count(kind, begins, ends) for kind in (REFRESH, CHANGE))
    else:  # a timer that starts again in its first quarter may still be within its tolerance
        late = begins + length_ns / 4
        busy = all(history.count(kind, late, ends) for kind in _traffic(history.chip))
    if busy:
        yield _BUSY
    if overlap(history.grounded, begins, ends) > 0.8 * length_ns:
        yield _GROUNDED
    jitters = ((wave.begins, wave.ends) for wave in history.dim if wave.motion == "jitter")
    if overlap(jitters, begins, ends) > 0.05 * length_ns:
        yield _JITTER
