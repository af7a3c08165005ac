"""What a design's proofs assume, and what Yosys could not see of it."""

import re

from ledtwin_flow.common.text import some
from ledtwin_flow.dut.design import Target
from ledtwin_flow.prove.pace import step_ns, switching_range

MAX_PLACES = 8
_NOT_CODE = re.compile(r'//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\\n])*"', re.DOTALL)
_DROPPED = {
    "Delays": re.compile(
        r"(?:\b(?:assign|wire|begin|always|initial|else|buf|not)\b|[=;)]|^)\s*#\s*[\w(`]",
        re.MULTILINE,
    ),
    "Specify blocks": re.compile(r"\bspecify\b"),
    "The design's own assertions and assumptions": re.compile(r"\b(?:assert|assume)\b"),
}


def assumptions(target: Target) -> list[str]:
    chip, reaction_us = target.chip, target.chip.tolerances.reaction_ns / 1000
    lines = [
        f"Time runs in steps of {step_ns(target):g} ns. An input changes at most once in a step, "
        "and a clock's phase is a whole number of steps.",
        f"Time begins with a power reset of at least {reaction_us:g} µs. After a shorter one, "
        "which a design may miss, nothing that rests on the chip's state is judged until the next.",
        "A clock that the design lets stop may stop or run on, and is back within one period.",
    ]
    if "clk_slow_i" in chip.pins:
        lines.append("clk_slow_i runs at 100 kHz.")
    if "clk_sw_i" in chip.pins:
        least, most = (hz / 1000 for hz in switching_range(chip))
        lines.append(f"clk_sw_i runs at any rate from {least:g} to {most:g} kHz.")
    if chip.bus:
        lines.append(
            "The controller keeps to the datasheet's least times for SCL, SDA, START and STOP, and "
            "moves SDA no sooner than a step after SCL falls. The chip's pull takes a step to show."
        )
    if any(name.endswith("_strap_i") for name in chip.pins):
        again = chip.assumed("straps_on_restart") == "read_again"
        until = "the next power reset" if again else "the latest end of start-up"
        lines.append(f"Straps have valid codes, and hold still from power-up until {until}.")
    if avoided := [f"0x{a:02X}" for a, use in target.extra_registers.items() if use == "avoid"]:
        lines.append(
            f"Nothing is written to a register that is to be avoided: {', '.join(avoided)}."
        )
    return lines


def unseen(target: Target) -> list[str]:
    lines = ["Glitches within a step, metastability, and spikes on the bus."]
    places: dict[str, list[str]] = {kind: [] for kind in _DROPPED}
    for file in target.design.code:
        text = file.read_text(encoding="latin-1")
        code = _NOT_CODE.sub(lambda found: "\n" * found[0].count("\n"), text)
        for kind, pattern in _DROPPED.items():
            numbers = (code.count("\n", 0, found.end()) + 1 for found in pattern.finditer(code))
            places[kind] += [f"{file.name}:{number}" for number in numbers]
    lines += [f"{kind}, at {some(found, MAX_PLACES)}." for kind, found in places.items() if found]
    if target.chip.bus and target.chip.bus.sda_lead_ns:
        lines.append("SDA that moves ahead of SCL's fall, as sda_lead_ns allows.")
    return lines
