"""The points of the faults and the chip's states, and their crosses."""

from collections.abc import Iterator

from ledtwin.chip.description import Chip
from ledtwin.logic import dimming, outputs
from ledtwin.logic.facts import Values
from ledtwin_tb.coverage.dimming import READS, chops, shown
from ledtwin_tb.coverage.held import Watch
from ledtwin_tb.coverage.points import (
    LATCHES,
    Hit,
    Point,
    cross,
    leds,
    modes,
    present,
    state,
    states,
    times_all_short,
)

_OF_STRINGS = {"open": "open_string", "short": "short_string"}
_FAULTS = {
    **_OF_STRINGS,
    "hot": "thermal",
    "ovp": "over_voltage",
    "uvp": "output_short_latch|output_short_pause",
    "ocp": "over_current",
    "comp": "led_ground",
}
_FAINT_DUTY = 0.05
SOURCES = {"en_i": "EN", "vin_ok_i": "supply"}


def points(chip: Chip) -> Iterator[Point]:
    faults, marks = present(chip, _FAULTS), present(chip, _OF_STRINGS)
    every = modes(chip)
    yield Point("faults.strings", "each string is marked off", cross(marks, leds(chip)))
    yield Point("faults.modes", "each fault trips in each dimming mode", cross(faults, every))
    sinks = (
        ["steady"] if all(mode.startswith("analog") for mode in every) else ["steady", "chopped"]
    )
    text = "each fault trips with the sinks steady, and with them chopped"
    yield Point("faults.sinks", text, cross(faults, sinks) if every else ())
    of_comparators = [fault for fault in faults if fault not in marks] if every else []
    text = "each comparator trips at a duty below 5 %"
    yield Point("faults.faint", text, tuple(of_comparators))
    yield Point("faults.pairs", "each fault trips while each other lasts", tuple(_pairs(chip)))
    # Heat is heeded while it is hot, so it is hidden only by a latch.
    hidden = cross([f for f in faults if f != "hot"], present(chip, {"while hot": "thermal"}))
    hidden += cross(faults, present(chip, {"while latched": LATCHES}))
    yield Point("faults.ignored", "each cause outlasts its time in a stopped chip", hidden)
    ends = ("retried in vain", "returned") if chip.has("retry") else ("mended but still off",)
    yield Point(
        "faults.recovery", "what becomes of a string that is marked off", cross(marks, ends)
    )
    # Where the long timer exists, it alone can mark every string short.
    untimed = chip.has("all_short") and not times_all_short(chip)
    whole = tuple(mark for mark in marks if not (mark == "short" and untimed))
    yield Point("faults.every_string", "every string in use is marked off", whole)
    if chip.has("open_string"):
        text = "each of the two signs of an open string comes alone"
        yield Point("thresholds.open_string", text, ("LEDx low alone", "over-voltage alone"))
    if chip.has("all_short"):
        text = "every string is short, around the gates of the long timer"
        sides = ("just below", "just above") if times_all_short(chip) else ()
        yield Point("thresholds.all_short", text, ("not enabled", *sides))
    yield Point("states.held", "each state lasts until its outputs are judged", states(chip))
    # A reset of a chip that is in reset is no event.
    text = "each kind of power reset, from each state"
    yield Point("states.reset", text, cross(SOURCES.values(), states(chip)[1:]))
    if chip.has("output_short_check"):
        outcomes = ("output sound", "output short")
        yield Point("states.check", "what the check at the end of start-up finds", outcomes)
    if chip.has("fuses"):
        burns = [f"burn {n + 1}" for n in range(max(r.burns for r in chip.registers) + 1)]
        text = "each burn, one more than the fuses allow, and each refusal"
        yield Point("states.burns", text, (*burns, "refused, no mode", "refused, no supply"))


def _pairs(chip: Chip) -> Iterator[str]:
    """Nothing trips while the chip is hot or latched: `faults.ignored` has those."""
    lasting = {**_OF_STRINGS, "ovp": "over_voltage", "uvp": "output_short_pause"}
    for first in present(chip, lasting):
        for second in present(chip, _FAULTS):
            again = first == second and (first not in _OF_STRINGS or chip.channels < 2)
            stopped = first in ("ovp", "uvp") and second == "ocp"  # there are no cycles to count
            if not (again or stopped):
                yield f"{second} during {first}"


def marks_in(chip: Chip, values: Values) -> list[str | None]:
    used = outputs.in_use(chip, values)
    return [values[outputs.mark(k)] for k in range(chip.channels) if used >> k & 1]


def tripped(chip: Chip, values: Values, fault: str) -> Iterator[Hit]:
    """`values` are the facts from just before it tripped."""
    if not outputs.running(values):
        return
    lasting = {*marks_in(chip, values), "ovp" if values["ovp"] else None}
    if values["uvp"] and chip.has("output_short_pause"):
        lasting.add("uvp")
    for first in filter(None, lasting):
        yield "faults.pairs", f"{fault} during {first}"
    if (light := shown(chip, values)) and light.lit:
        if light.duty[1] < _FAINT_DUTY:
            yield "faults.faint", fault
        yield "faults.modes", fault, dimming.mode(chip, values)
        yield "faults.sinks", fault, "chopped" if chops(light) else "steady"


def _retrying(chip: Chip, values: Values) -> Iterator[Hit]:
    lit = outputs.running(values) and outputs.LIT.answers(chip, values) == {1}
    if lit and chip.has("retry"):
        for mark in set(filter(None, marks_in(chip, values))):
            yield "faults.recovery", mark, "retried in vain"


def watches(chip: Chip) -> tuple[Watch, ...]:
    marks = map(outputs.mark, range(chip.channels))
    return (
        Watch(frozenset((*outputs.STATE, "standby")), lambda _, v: [("states.held", state(v))]),
        Watch(READS.union(marks), _retrying, light=True),
    )
