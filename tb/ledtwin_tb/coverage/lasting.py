"""The points of states that last, causes that add up slowly, and a chip that is left alone."""

from collections import defaultdict
from collections.abc import Iterator

from ledtwin.chip.description import Chip
from ledtwin.units import MS, S
from ledtwin_tb.coverage.faults import marks_in
from ledtwin_tb.coverage.history import POLL, TRANSFER, History, Interval, State
from ledtwin_tb.coverage.points import Hit, Point, codes, modes, present, state, states

_LONG_NS = 1_800 * MS  # a counter of 24 bits wraps after 1.68 s at 10 MHz
_SLOW_OUTPUT_NS = 2 * MS
_LATCHES = {
    "start": ("the start-up check", "output_short_check"),
    "uvp": ("an output short", "output_short_latch"),
    "ocp": ("over-current", "over_current"),
    "comp": ("COMP", "led_ground"),
    "open": ("open strings", "all_open_latch"),
}
_WHILE_RUNNING = {
    "marked off open": "open_string",
    "marked off short": "short_string",
    "over-voltage": "over_voltage",
    "under-voltage": "output_short_pause",
}
_LEVELS = {"over-voltage": "ovp", "under-voltage": "uvp"}
_ACROSS_THE_DARK, _OVER_SLOW_PULSES = "across 1.8 s of darkness", "over slow, narrow pulses"


def points(chip: Chip) -> Iterator[Point]:
    every = modes(chip)
    by_pin = [mode for mode in every if not mode.endswith("_register")]
    chopping = [mode for mode in by_pin if mode != "analog"]
    bins = [f"DIM high in {mode}" for mode in by_pin]
    bins += [f"DIM low in {mode}" for mode in by_pin]
    bins += [f"a steady duty in {mode}" for mode in every if mode not in by_pin]
    bins += ["chopping"] if chopping else []
    bins += ["chopping on a grounded bus"] if chopping and chip.has("i2c") else []
    bins += present(chip, _WHILE_RUNNING)
    bins += [f"latched by {name}" for name in present(chip, dict(_LATCHES.values()))]
    bins += [name for name in states(chip) if name in ("hot", "disabled", "standby")]
    text = "each state lasts for 1.8 s with no other fault to hide it, and a read follows"
    yield Point("lasting.states", text, tuple(bins) if by_pin else ())
    if chopping and chip.has("short_string"):
        rate = chip.roles.get("mix_rate")
        factory = rate.meaning(rate.reset) if rate else chip.figures.get("mix_rate_hz")
        slow = factory == "input" or (isinstance(factory, int) and S / factory >= _SLOW_OUTPUT_NS)
        causes = (_ACROSS_THE_DARK, *([_OVER_SLOW_PULSES] if slow else []))
        yield Point("lasting.short", "a short's on-time adds up to its timer", causes)
    if chip.has("fuses", "i2c") and codes(chip, "dim_mode"):
        text = "a chip that was burnt for each mode lights up with no transfer at all"
        yield Point("states.burnt", text, tuple(every))


def hits(history: History) -> Iterator[Hit]:
    resets = [each.begins for each in history.states if each.values["phase"] == "reset"]
    for name, intervals in _intervals(history).items():
        for begins, ends in _joined(intervals):
            until = next(
                (time_ns for time_ns in resets if time_ns > begins), history.states[-1].ends
            )
            read = history.count(POLL, begins + _LONG_NS, until) or not history.chip.has("i2c")
            if ends - begins >= _LONG_NS and read:
                yield "lasting.states", name.partition(":")[0]
    yield from _slow_shorts(history)
    yield from _burnt(history)


def _intervals(history: History) -> dict[str, list[Interval]]:
    """By bin. After a colon, a name tells apart the waves that must not be joined."""
    found = defaultdict(list)
    for each in history.states:
        for name in _conditions(history, each):
            found[name].append((each.begins, each.ends))
    for light in history.lights:
        interval, wave = (light.begins, light.ends), light.wave
        if wave.motion in ("low", "high"):
            found[f"DIM {wave.motion} in {light.mode}"].append(interval)
        elif light.output_ns and wave.motion == "steady":
            found[f"chopping:{wave.begins}"].append(interval)
            found["chopping on a grounded bus"] += [
                (max(begins, light.begins), min(ends, light.ends))
                for begins, ends in history.grounded
                if begins < light.ends and ends > light.begins
            ]
        elif wave.duty and not wave.period_ns:
            found[f"a steady duty in {light.mode}:{wave.begins}"].append(interval)
    return found


def _conditions(history: History, each: State) -> Iterator[str]:
    name = state(each.values)
    if name == "latched":
        causes = [
            e.kind for e in history.expiries if e.time_ns <= each.begins and e.kind in _LATCHES
        ]
        yield from (f"latched by {_LATCHES[kind][0]}" for kind in causes[-1:])
        return
    faults = {f"marked off {mark}" for mark in marks_in(history.chip, each.values) if mark}
    faults |= {text for text, fact in _LEVELS.items() if each.values[fact]}
    if name == "running" and len(faults) == 1:
        yield from faults
    elif name == "standby" or (name != "running" and not faults):
        yield name


def _joined(intervals: list[Interval]) -> list[Interval]:
    joined: list[Interval] = []
    for begins, ends in sorted(intervals):
        touches = joined and joined[-1][1] >= begins
        joined.append((joined.pop()[0] if touches else begins, ends))
    return joined


def _slow_shorts(history: History) -> Iterator[Hit]:
    for time_ns, kind, length_ns, cause_ns in history.expiries:
        for light in history.lights if kind == "short" else ():
            lasts_ns = min(light.ends, time_ns) - max(light.begins, cause_ns)
            if light.wave.motion == "low" and lasts_ns >= _LONG_NS and cause_ns < light.settled:
                yield "lasting.short", _ACROSS_THE_DARK
            elif light.output_ns >= _SLOW_OUTPUT_NS and lasts_ns >= 10 * length_ns:
                yield "lasting.short", _OVER_SLOW_PULSES


def _burnt(history: History) -> Iterator[Hit]:
    burnt_ns = next((each.time_ns for each in history.expiries if each.kind == "burn"), None)
    resets = [each.ends for each in history.states if each.values["phase"] == "reset"]
    for light in history.lights if burnt_ns else ():
        powered_ns = max(time_ns for time_ns in resets if time_ns <= light.begins)
        lit = light.wave.duty and light.values["dim_scale"] and light.judged
        alone = not history.count(TRANSFER, powered_ns, light.settled + light.output_ns + MS)
        if burnt_ns and powered_ns > burnt_ns and lit and alone:
            yield "states.burnt", light.mode
