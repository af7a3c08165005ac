"""Lists the differences between two chips."""

from collections.abc import Callable, Iterator, Mapping
from typing import TypeVar, get_args

from ledtwin.chip import wording
from ledtwin.chip.assumptions import topics
from ledtwin.chip.description import Bus, Chip, Timer
from ledtwin.chip.diff_registers import register_differences
from ledtwin.chip.difference import NONE, Difference, Kind
from ledtwin.chip.matching import effects
from ledtwin.chip.vocabulary import FEATURES
from ledtwin.units import span

__all__ = ["Difference", "diff"]

_T = TypeVar("_T")
_SDA = ("sda_oe_o",)
_SETUP_TIMES = {
    "low_ns": "shortest SCL low time",
    "high_ns": "shortest SCL high time",
    "data_setup_ns": "data set-up time",
    "start_setup_ns": "START set-up time",
    "start_hold_ns": "START hold time",
    "stop_setup_ns": "STOP set-up time",
    "free_ns": "bus free time",
}


def diff(a: Chip, b: Chip) -> list[Difference]:
    """What changes on the way from `a` to `b`, hazards first."""
    found = [
        *register_differences(a, b),
        *_bus(a, b),
        *_sizes(a, b),
        *_features(a, b),
        *_timers(a, b),
        *_figures(a, b),
        *_pins(a, b),
        *_assumptions(a, b),
    ]
    kinds = get_args(Kind)
    return sorted(found, key=lambda each: (not each.hazard, kinds.index(each.kind)))


def _unlike(
    ours: Mapping[str, _T], theirs: Mapping[str, _T], shown: Callable[[_T], str]
) -> Iterator[tuple[str, str, str]]:
    """Each name for which the two sides do not show the same, and what they show."""
    for name in {**ours, **theirs}:
        first, second = (shown(side[name]) if name in side else NONE for side in (ours, theirs))
        if first != second:
            yield name, first, second


def _bus(a: Chip, b: Chip) -> Iterator[Difference]:
    ours, theirs = (chip.bus.addresses if chip.bus else () for chip in (a, b))
    if ours != theirs:
        lost = theirs[: len(ours)] != ours
        sides = wording.addresses(a), wording.addresses(b)
        yield Difference("bus", "I2C addresses", *sides, hazard=lost, subjects=_SDA if lost else ())
    if a.bus and b.bus:
        yield from _bus_limits(a.bus, b.bus)


def _bus_limits(a: Bus, b: Bus) -> Iterator[Difference]:
    if a.register_bytes != b.register_bytes:
        sizes = (f"{8 * bus.register_bytes} bits" for bus in (a, b))
        yield Difference("bus", "register size", *sizes, hazard=True, subjects=_SDA)
    if a.pointer_bytes != b.pointer_bytes:
        sizes = (f"{8 * bus.pointer_bytes} bits" for bus in (a, b))
        yield Difference("bus", "pointer size", *sizes, hazard=True, subjects=_SDA)
    if a.stretch_ns != b.stretch_ns:
        stretches = (span(bus.stretch_ns) if bus.stretch_ns else NONE for bus in (a, b))
        yield Difference(
            "bus", "longest clock stretch", *stretches, hazard=b.stretch_ns > a.stretch_ns
        )
    if a.max_khz != b.max_khz:
        rates = (wording.hertz(bus.max_khz * 1e3) for bus in (a, b))
        yield Difference("bus", "fastest SCL", *rates, hazard=b.max_khz < a.max_khz)
    for key, name in _SETUP_TIMES.items():
        if (ours := getattr(a, key)) != (theirs := getattr(b, key)):
            yield Difference("bus", name, span(ours), span(theirs), hazard=theirs > ours)
    if a.max_data_hold_ns != b.max_data_hold_ns:
        holds = span(a.max_data_hold_ns), span(b.max_data_hold_ns)
        subjects = _SDA if b.max_data_hold_ns > a.max_data_hold_ns else ()
        yield Difference("bus", "longest data hold time", *holds, subjects=subjects)
    if a.max_spike_ns != b.max_spike_ns:
        spikes = (span(bus.max_spike_ns) if bus.max_spike_ns else NONE for bus in (a, b))
        subjects = _SDA if b.max_spike_ns < a.max_spike_ns else ()
        yield Difference("bus", "longest ignored spike", *spikes, subjects=subjects)


def _sizes(a: Chip, b: Chip) -> Iterator[Difference]:
    if a.channels != b.channels:
        subjects = effects("channels", a, b)
        yield Difference("size", "channels", str(a.channels), str(b.channels), subjects=subjects)
    if a.level_bits != b.level_bits:
        sides = str(a.level_bits), str(b.level_bits)
        yield Difference("size", "DAC bits", *sides, subjects=("level_o",))


def _features(a: Chip, b: Chip) -> Iterator[Difference]:
    for name, text in FEATURES.items():
        if a.has(name) != b.has(name):
            sides = (text if chip.has(name) else NONE for chip in (a, b))
            yield Difference("feature", name, *sides, subjects=effects(name, a, b))


def _passes_for(ours: Timer, theirs: Timer, reaction_ns: int) -> bool:
    """Whether a design with the typical time of `theirs` is within the tolerance of `ours`."""
    if ours.name == "ready":  # to answer sooner is allowed
        return theirs.typical <= ours.latest
    same_clock = ours.at_switching_hz == theirs.at_switching_hz
    return same_clock and ours.earliest <= theirs.typical <= ours.latest + reaction_ns


def _timers(a: Chip, b: Chip) -> Iterator[Difference]:
    for name, first, second in _unlike(a.timers, b.timers, wording.timer):
        ours, theirs = a.timers.get(name), b.timers.get(name)
        hidden = ours and theirs and _passes_for(ours, theirs, a.tolerances.reaction_ns)
        too_early = bool(name == "ready" and ours and theirs and not hidden)
        subjects = () if hidden else effects(name, a, b)
        yield Difference("timer", name, first, second, hazard=too_early, subjects=subjects)


def _figures(a: Chip, b: Chip) -> Iterator[Difference]:
    for name, first, second in _unlike(a.figures, b.figures, wording.figure):
        ours, theirs = a.figures.get(name), b.figures.get(name)
        hidden = ours and theirs and ours.minimum <= theirs.typical <= ours.maximum
        subjects = () if hidden else effects(name, a, b)
        yield Difference("figure", name, first, second, subjects=subjects)


def _pins(a: Chip, b: Chip) -> Iterator[Difference]:
    for name, first, second in _unlike(a.pins, b.pins, wording.pin):
        is_judged = name in a.pins and a.pins[name].direction == "output"
        yield Difference("pin", name, first, second, subjects=(name,) if is_judged else ())


def _assumptions(a: Chip, b: Chip) -> Iterator[Difference]:
    """Shared assumptions that differ, unless another difference already shows their value."""
    for group in topics().values():
        for name, entry in group.items():
            shown_elsewhere = name in ("latched_flags", "id_high_bits")
            shown_elsewhere |= entry.text("sets", "").startswith(("timer", "figure", "bus"))
            ours, theirs = a.assumptions.get(name), b.assumptions.get(name)
            if ours and theirs and ours.value != theirs.value and not shown_elsewhere:
                subjects = effects(name, a, b)
                sides = wording.assumed(ours), wording.assumed(theirs)
                yield Difference(
                    "assumption", name, *sides, hazard=subjects == _SDA, subjects=subjects
                )
