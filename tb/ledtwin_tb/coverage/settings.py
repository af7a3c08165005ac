"""The points of settings and straps: each value is held where an output depends on it."""

from collections.abc import Iterator

from ledtwin.chip.description import Chip
from ledtwin.chip.vocabulary import SETTING_PINS
from ledtwin.logic import dimming, outputs
from ledtwin.logic.dimming import STRAP_FLOATS
from ledtwin.logic.facts import Values
from ledtwin_tb.coverage.dimming import READS, chops, shown
from ledtwin_tb.coverage.held import Watch
from ledtwin_tb.coverage.points import (
    Hit,
    Point,
    codes,
    cross,
    leds,
    modes,
    present,
    value_bins,
    value_hits,
)

MODE_STRAP = ("mix", "pwm", "analog", "floating")
FSP_STRAP = {0: "low", 1: "middle", STRAP_FLOATS: "floating"}
PSE_STRAP = ("not fitted", "fitted")
STRAP_PINS = ("mode_strap_i", "fsp_strap_i", "pse_strap_i", "addr_strap_i")

# The fields that show in the light, and what the chip needs for that.
_IN_THE_LIGHT = {
    "dim_mode": "mix_dimming|direct_pwm|analog_dimming",
    "transfer_point": "mix_dimming",
    "mix_rate": "mix_dimming",
    "duty": "register_duty",
    "dim_scale": "mix_dimming|analog_dimming",
    "phase_shift": "phase_shift",
}


def points(chip: Chip) -> Iterator[Point]:
    needs = {role: pin for pin, role in SETTING_PINS.items()} | _IN_THE_LIGHT
    for role in present(chip, needs | {"channels": "start_up"}):
        if chip.has("i2c", f"role:{role}"):
            field = chip.roles[role]
            bins = _named(chip, role) if role == "dim_mode" else value_bins(field)
            text = f"each value of {field.name} is in effect at the outputs"
            yield Point(f"settings.{role}", text, tuple(bins))
    if chip.has("mode_strap"):
        straps = [name for name in MODE_STRAP if name in (*modes(chip), "floating")]
        text = "each mode strap with each code of the mode field"
        yield Point("straps.mode", text, cross(straps, _named(chip, "dim_mode")))
    if chip.has("fsp_strap"):
        fields = (_named(chip, "spread_rate"), _named(chip, "spread_range"))
        text = "each FSP strap with each spread spectrum setting"
        yield Point("straps.fsp", text, cross(FSP_STRAP.values(), *fields))
    if chip.has("phase_shift", "pse_strap_i"):
        text = "the phase shift strap with its bit, while the sinks chop"
        yield Point("straps.phase_shift", text, cross(PSE_STRAP, _named(chip, "phase_shift")))
    if chip.has("unused_detection"):
        yield Point("straps.grounded", "each channel is found unused", tuple(leds(chip)))
    if chip.has("start_up"):
        pins = tuple(pin for pin in STRAP_PINS if chip.has(pin))
        yield Point("straps.ignored", "each strap moves after start-up", pins)


def _named(chip: Chip, role: str) -> list[str]:
    """The codes of a narrow field, but for those of a mode that the design lacks."""
    return [
        f"{chip.roles[role].name} = {code}"
        for code in codes(chip, role)
        if role != "dim_mode" or chip.roles[role].meaning(code) in modes(chip)
    ]


def _code(chip: Chip, values: Values, role: str) -> str:
    return f"{chip.roles[role].name} = {values[role]}" if role in chip.roles else ""


def _setting(chip: Chip, values: Values, role: str) -> Iterator[Hit]:
    if field := chip.roles.get(role):
        yield from ((f"settings.{role}", name) for name in value_hits(field, values[role]))


def _at_pins(chip: Chip, values: Values) -> Iterator[Hit]:
    if values["phase"] == "reset":
        return
    for role in SETTING_PINS.values():
        if values["fsp_strap"] == STRAP_FLOATS or not role.startswith("spread"):
            yield from _setting(chip, values, role)
    if values["phase"] == "run" and chip.has("fsp_strap"):
        spread = (_code(chip, values, role) for role in ("spread_rate", "spread_range"))
        yield "straps.fsp", FSP_STRAP.get(values["fsp_strap"]), *spread


def _in_regulation(chip: Chip, values: Values) -> Iterator[Hit]:
    if not outputs.running(values):
        return
    if not values["grounded"]:
        yield from _setting(chip, values, "channels")
    selected = outputs.in_use(chip, {**values, "grounded": 0})
    for index, name in enumerate(leds(chip)):
        if (values["grounded"] & selected) >> index & 1:
            yield "straps.grounded", name


def _in_the_light(chip: Chip, values: Values) -> Iterator[Hit]:
    if (light := shown(chip, values)) is None:
        return
    by_register = dimming.mode(chip, values).endswith("_register")
    if by_register and values["dim_scale" if chip.has("role:dim_scale") else "duty"]:
        yield from _setting(chip, values, "duty")
    if light.duty[0]:
        yield from _setting(chip, values, "dim_scale")
    if not light.lit:
        return
    yield "straps.mode", MODE_STRAP[values["mode_strap"]], _code(chip, values, "dim_mode")
    if not dimming.strapped(chip, values):
        yield from _setting(chip, values, "dim_mode")
    if not chops(light):
        return
    if light.kind == "chopped":
        yield from _setting(chip, values, "transfer_point")
        yield from _setting(chip, values, "mix_rate")
    if outputs.in_use(chip, values).bit_count() > 1:
        strap = values["pse_strap"]
        yield "straps.phase_shift", PSE_STRAP[strap], _code(chip, values, "phase_shift")
        if not strap:
            yield from _setting(chip, values, "phase_shift")


WATCHES = (
    Watch(frozenset((*SETTING_PINS.values(), "phase", "fsp_strap")), _at_pins),
    Watch(frozenset((*outputs.STATE, *outputs.IN_USE)), _in_regulation),
    Watch(READS, _in_the_light, light=True),
)
