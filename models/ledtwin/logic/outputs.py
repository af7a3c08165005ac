"""The output pins, as rules over the facts. Each gives every value that a right design may show."""

from dataclasses import dataclass
from functools import cache, partial

from ledtwin.chip.description import Chip, Field
from ledtwin.chip.vocabulary import SETTING_PINS
from ledtwin.logic import dimming
from ledtwin.logic.dimming import STRAP_FLOATS, Light
from ledtwin.logic.facts import Rule, Values


class Open(frozenset[int]):
    """The answers of a rule in a state for which the contract leaves its output open."""


EITHER, OPEN = frozenset({0, 1}), Open({0, 1})
STATE = ("phase", "hot", "latched", "disable")
IN_USE = ("channels", "grounded")
LIGHT = (*dimming.READS, "dark_seen", "level_lit")
_FSP_RATE = 1


def only(value: int) -> frozenset[int]:
    return frozenset({int(value)})


def mark(string: int) -> str:
    """The fact that says why a string is marked off: "open", "short" or None."""
    return f"mark{string}"


def running(values: Values) -> bool:
    return values["phase"] == "run" and not (
        values["hot"] or values["latched"] or values["disable"]
    )


def reports_heat(chip: Chip, values: Values) -> bool:
    """Whether the die is hot, and FF and the flag are to say so."""
    ignored = values["disable"] and chip.assumed("heat_while_disabled") == "ignored"
    return bool(values["hot"]) and not ignored


def in_use(chip: Chip, values: Values) -> int:
    selected = dimming.meaning(chip, values, "channels")
    mask = -1 if selected is None else int(selected)
    return mask & ~int(values["grounded"]) & (1 << chip.channels) - 1


def shown_lights(chip: Chip, values: Values) -> frozenset[Light]:
    """The lights that agree with level_o, which decides where a duty may or may not count as 0."""
    lights = dimming.lights(chip, values)
    if values["level_lit"]:  # it fades to 0, and has not arrived
        fading = Light("fading", range(1, 1 << chip.level_bits), (0, 0))
        return frozenset(light if light.lit else fading for light in lights)
    if values["dark_seen"] is None:
        return lights
    return frozenset(light for light in lights if light.lit != values["dark_seen"]) or lights


def _lit(chip: Chip, values: Values) -> frozenset[int]:
    return _lit_by(shown_lights(chip, values))


def _lit_by(lights: frozenset[Light]) -> frozenset[int]:
    answers = set()
    for light in lights:
        if light.kind == "chopped" and not light.lit:  # it chops nothing
            return EITHER
        answers.add(int(light.lit))
    return frozenset(answers)


def _feedback(string: int, chip: Chip, values: Values) -> frozenset[int]:
    used = bool(in_use(chip, values) >> string & 1)
    return only(running(values) and used and not values[mark(string)])


def _level(chip: Chip, values: Values) -> frozenset[int]:
    if not running(values):
        return only(0)
    levels = frozenset().union(*[light.levels for light in dimming.lights(chip, values)])
    return levels | only(0) if values["standby"] and chip.has("all_marked_stop") else levels


def _boost(chip: Chip, values: Values) -> frozenset[int]:
    held = (values["ovp"] and chip.has("over_voltage")) or (
        values["uvp"] and chip.has("output_short_pause")
    )
    if held or values["standby"] or not running(values):
        return only(0)
    lights = shown_lights(chip, values)
    lit = _lit_by(lights)
    in_absent_mode = len(lit) > 1 and all(light.kind == "unknown" for light in lights)
    is_open = in_absent_mode or (1 in lit and not in_use(chip, values))
    return OPEN if is_open else lit


def _pmos(chip: Chip, values: Values) -> frozenset[int]:
    too_hot = values["hot"] and not values["heat_unseen"] and chip.assumed("thermal_pmos") == "off"
    return only(
        not (values["phase"] == "reset" or values["latched"] or values["disable"] or too_hot)
    )


def _idle(values: Values) -> frozenset[int]:
    """The right values of a request to a converter that is not running: 0 in reset, else open."""
    return only(0) if values["phase"] == "reset" else OPEN


def _headroom(chip: Chip, values: Values) -> frozenset[int]:
    if not running(values):
        return _idle(values)
    ignored = dimming.strapped(chip, values) and not chip.has("headroom_with_strap")
    if dimming.mode(chip, values) != "analog" or ignored:
        return only(0)
    limit = chip.figures["headroom_duty"].typical
    lights = shown_lights(chip, values)
    if any(light.kind == "unknown" for light in lights):
        return OPEN
    return frozenset(int(light.lit and duty < limit) for light in lights for duty in light.duty)


def _deep_dim(chip: Chip, values: Values) -> frozenset[int]:
    if not running(values) or values["none_live"]:
        return _idle(values)
    limit, tolerances = chip.timers["deep_dim"], chip.tolerances
    answers: set[int] = set()
    for light in shown_lights(chip, values):
        if light.kind == "unknown":
            return OPEN
        if light.follows_dim and values["departed"]:  # the pulse in progress may count already
            answers |= EITHER if values["narrow_pulse"] else only(0)
        if not (light.lit and light.period_ns[0]):
            answers.add(0)
            continue
        if light.kind == "direct":
            widths = [ns for duty in values["measured"] if duty.period_ns for ns in duty.widths_ns]
            shortest, longest = min(widths), max(widths)
        else:
            shortest, longest = (s * p for s, p in zip(light.share, light.period_ns, strict=True))
        if shortest < limit.latest:
            answers.add(1)
        if longest >= limit.earliest or shortest < tolerances.missed_ns:
            answers.add(0)
    return frozenset(answers)


def _setting(role: str, chip: Chip, values: Values) -> frozenset[int]:
    code = only(chip.roles[role].effective(values[role]))
    strap = values["fsp_strap"] if role.startswith("spread") else STRAP_FLOATS
    if strap == STRAP_FLOATS or values["phase"] == "reset":
        return code
    strapped = only(_FSP_RATE if role == "spread_rate" else strap)
    return Open(code | strapped) if values["phase"] == "start" else strapped


RUNNING = Rule(STATE, lambda _, values: only(running(values)))
LIT = Rule(LIGHT, _lit)
USED = Rule(IN_USE, lambda chip, values: only(in_use(chip, values)))
LEVEL = Rule((*STATE, *dimming.READS, "standby"), _level)
BOOST = Rule((*STATE, *IN_USE, *LIGHT, "ovp", "uvp", "standby"), _boost)
PMOS = Rule((*STATE, "heat_unseen"), _pmos)
FAULT = Rule(("ff",), lambda _, values: only(values["ff"]))
FUSE_SUPPLY = Rule(("burn_mode", "vin_prog"), lambda _, v: only(v["burn_mode"] and v["vin_prog"]))


@cache
def feedback(string: int) -> Rule:
    return Rule((*STATE, *IN_USE, mark(string)), partial(_feedback, string))


@dataclass(frozen=True)
class Output:
    """A steady output, or one bit of it, and what its rule rests on."""

    pin: str
    rule: Rule
    feature: str = ""
    assumes: tuple[str, ...] = ()
    bit: int | None = None
    field: Field | None = None  # whose code it shows

    @property
    def name(self) -> str:
        return self.pin if self.bit is None else f"{self.pin}[{self.bit}]"


def steady_outputs(chip: Chip) -> list[Output]:
    """Every output of the chip but led_on_o, sda_oe_o and clk_req_o."""
    headroom = Rule((*STATE, *LIGHT), _headroom)
    deep_dim = Rule((*STATE, *LIGHT, "departed", "narrow_pulse", "none_live"), _deep_dim)
    outputs = [
        *(Output("led_fb_o", feedback(k), "start_up", bit=k) for k in range(chip.channels)),
        Output("level_o", LEVEL, "mix_dimming", ("dac_code",)),
        Output("boost_en_o", BOOST, "start_up"),
        Output("pmos_on_o", PMOS, "pmos"),
        Output("ff_oe_o", FAULT, "fault_pin"),
        Output("headroom_o", headroom, "headroom", ("headroom",)),
        Output("deep_dim_o", deep_dim, "deep_dimming", ("deep_dim",)),
        Output("fuse_supply_o", FUSE_SUPPLY, "fuses", ("burn",)),
        *(
            Output(
                pin,
                Rule((role, "phase", "fsp_strap"), partial(_setting, role)),
                field=chip.roles[role],
            )
            for pin, role in SETTING_PINS.items()
            if role in chip.roles
        ),
    ]
    return [output for output in outputs if output.pin in chip.pins]
