"""What a design's proofs assume, and what Yosys could not see of it."""

import re
from collections.abc import Sequence

from ledtwin_flow.common.text import some
from ledtwin_flow.dut.design import Target
from ledtwin_flow.prove.bench import never_written
from ledtwin_flow.prove.pace import half_period, step_ns, switching_range
from ledtwin_flow.prove.properties import Property

MAX_PLACES = 8
_NOT_CODE = re.compile(r'//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\\n])*"', re.DOTALL)
_BEFORE_DELAY = (
    r"assign|wire|tri\w?|begin|end|fork|always|initial|forever|else|(?:buf|not)(?:if[01])?"
    r"|n?and|x?n?or"
)
_DROPPED = {
    # After any other word, # begins the parameters of a module.
    "Delays": re.compile(rf"(?:\b(?:{_BEFORE_DELAY})\b|:\s*\w+|[^\w\s])\s*#|#\s*[\w`]"),
    "Specify blocks": re.compile(r"\bspecify\b"),
    "The design's own assertions and assumptions": re.compile(r"\b(?:assert|assume)\b"),
}


def assumptions(target: Target, properties: Sequence[Property]) -> list[str]:
    chip, reaction_us = target.chip, target.chip.tolerances.reaction_ns / 1000
    lines = [
        f"Time runs in steps of {step_ns(target):g} ns. An input changes at most once in a step, "
        "and a clock's phase is a whole number of steps.",
        f"Time begins with a power reset of at least {reaction_us:g} µs. After a shorter one, "
        "which a design may miss, nothing that rests on the chip's state is judged until the next.",
        "A clock that the design lets stop may stop or run on, and is back within one period.",
    ]
    for name, clock in target.design.clocks.items():
        hz = 0.5e9 / step_ns(target) / half_period(target, clock.hz)
        if abs(hz / clock.hz - 1) > 0.01:
            lines.append(f"{name} is taken to run at {hz / 1e6:.3g} MHz, not {clock.hz / 1e6:g}.")
    if "clk_slow_i" in chip.pins:
        lines.append("clk_slow_i runs at 100 kHz.")
    if "clk_sw_i" in chip.pins:
        least, most = (hz / 1000 for hz in switching_range(chip))
        lowest = "up" if chip.has("external_clock") else f"from {least:g}"
        lines.append(f"clk_sw_i runs at any rate {lowest} to {most:g} kHz.")
    if chip.bus:
        lines.append(
            "The controller keeps to the datasheet's least times for SCL, SDA, START and STOP, and "
            "moves SDA no sooner than a step after SCL falls. The chip's pull takes a step to show."
        )
    if any(name.endswith("_strap_i") for name in chip.pins):
        again = chip.assumed("straps_on_restart") == "read_again"
        until = "the next power reset" if again else "the latest end of start-up"
        lines.append(f"Straps have valid codes, and hold still from power-up until {until}.")
    if chip.has("disable", "pmos"):
        lines.append("Start-up is counted from when the PMOS last came on.")
    if avoided := [f"0x{a:02X}" for a in never_written(target)]:
        lines.append(
            f"Nothing is written to a register that is to be avoided: {', '.join(avoided)}."
        )
    for each in properties:
        lines += [f"{each.name}: {case}" for need, case in each.leaves_open if chip.has(need)]
    return lines


def unseen(target: Target) -> list[str]:
    lines = ["Glitches within a step, metastability, and spikes on the bus."]
    places: dict[str, list[str]] = {kind: [] for kind in _DROPPED}
    for file in (*target.design.code, *target.checker_files):
        text = file.read_text(encoding="latin-1")
        code = _NOT_CODE.sub(lambda found: "\n" * found[0].count("\n"), text)
        for kind, pattern in _DROPPED.items():
            numbers = (code.count("\n", 0, found.end()) + 1 for found in pattern.finditer(code))
            places[kind] += [f"{file.name}:{number}" for number in numbers]
    lines += [f"{kind}, at {some(found, MAX_PLACES)}." for kind, found in places.items() if found]
    if target.chip.bus and target.chip.bus.sda_lead_ns:
        lines.append("SDA that moves ahead of SCL's fall, as sda_lead_ns allows.")
    return lines
