"""Adds to an output's mismatch the inputs that moved last before it."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ledtwin.chip.description import Chip
from ledtwin.units import at
from ledtwin_tb.harness.layout import LINE_SIGNALS, OCP_CYCLE
from ledtwin_tb.run_spec import Mismatch
from ledtwin_tb.scoreboard.trace_checker import PinChange

_SHOWN = 4  # inputs
_NOT_PINS = {OCP_CYCLE: "ocp_i", "led_low_off": "led_low_i (for sinks that are off)"}


def with_last_edges(
    chip: Chip, mismatches: Sequence[Mismatch], trace: Iterable[PinChange]
) -> list[Mismatch]:
    """A mismatch on the bus is left as it is, since it shows the traffic."""
    outputs = {name for name, pin in chip.pins.items() if pin.direction == "output"}
    wanted = [m for m in mismatches if m.check in outputs - {"sda_oe_o"} and not m.waived_by]
    times = sorted({mismatch.time_ns for mismatch in wanted})
    spans: list[dict[str, PinChange]] = [{} for _ in times]  # each input's last edge in each
    ignored = {*outputs, *LINE_SIGNALS}
    levels: dict[str, int | str] = {}
    for time_ns, pin, value in trace if times else ():
        if pin not in ignored and levels.setdefault(pin, value) != value:
            levels[pin] = value
            if time_ns and (index := bisect_left(times, time_ns)) < len(times):
                spans[index][pin] = time_ns, pin, value
    last: dict[str, PinChange] = {}
    lines = {}
    for time_ns, span in zip(times, spans, strict=True):
        last |= span
        edges = sorted(last.values(), key=lambda edge: -edge[0])[:_SHOWN]
        lines[time_ns] = ("last input edges: " + "; ".join(map(_words, edges)),) if edges else ()
    return [
        replace(each, details=(*each.details, *lines[each.time_ns])) if each in wanted else each
        for each in mismatches
    ]


def _words(edge: PinChange) -> str:
    time_ns, pin, value = edge
    shown = f"0x{value:02X}" if pin.startswith("led_") and isinstance(value, int) else value
    return f"{_NOT_PINS.get(pin, pin)} to {shown} at {at(time_ns)}"
