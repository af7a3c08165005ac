"""Tell a counterexample in a few plain lines, from its inputs and its waves."""

import re
from collections.abc import Iterator, Sequence

from ledtwin_flow.prove.bench import KEEP_CLOCK, SDA, Bench
from ledtwin_flow.prove.pace import step_ns

MAX_LINES = 12
_UNTOLD = ("clk_slow_i", "clk_sw_i", "scl_i", SDA, KEEP_CLOCK)


def changes(bench: Bench, rows: Sequence[int]) -> Iterator[tuple[int, str, int]]:
    """The time in ns, the input and its new value."""
    step = step_ns(bench.target)
    for number, (before, row) in enumerate(zip([bench.idle, *rows], rows, strict=False), 1):
        for name, bits in bench.inputs.items() if row != before else ():
            mask = (1 << len(bits)) - 1
            if (row ^ before) >> bits.start & mask:
                yield int(number * step), name, row >> bits.start & mask


def tell(bench: Bench, rows: Sequence[int], vcd: str) -> list[str]:
    """The last things that the inputs did, and the outputs as the waves end."""
    events = list(changes(bench, rows))
    told = dict(_transfers(events))
    last_dim = max((ns for ns, name, _ in events if name == "dim_i"), default=0)
    for ns, name, value in events:
        if name not in _UNTOLD and (name != "dim_i" or ns == last_dim):
            told[ns] = ", ".join(filter(None, (told.get(ns), f"{name} = {_shown(value)}")))
    lines = [f"{ns / 1000:10.2f} µs  {text}" for ns, text in sorted(told.items())]
    if len(lines) > MAX_LINES:
        lines[:-MAX_LINES] = [f"{'':15}after {len(lines) - MAX_LINES} earlier changes:"]
    end_us = len(rows) * step_ns(bench.target) / 1000
    return [*lines, f"{end_us:10.2f} µs  broken, with {_outputs(bench, vcd)}"]


def _shown(value: int) -> str:
    return f"0x{value:02X}" if value > 3 else str(value)


def _transfers(events: Sequence[tuple[int, str, int]]) -> Iterator[tuple[int, str]]:
    """What the controller sent from each START or STOP on. Acknowledge clocks are left out."""
    scl = sda = 1
    parts = [(0, "", "")]
    for ns, name, value in events:
        if name == SDA:
            sda = value
            if scl:
                parts.append((ns, "STOP" if sda else "START", ""))
        elif name == "scl_i" and (scl := value):
            begun, kind, bits = parts[-1]
            parts[-1] = begun if kind or bits else ns, kind, bits + str(sda)
    for ns, kind, bits in parts:
        frames = (bits[n : n + 9] for n in range(0, len(bits), 9))
        words = [f"0x{int(f[:8], 2):02X}" if len(f) >= 8 else f"bits {f}" for f in frames]
        if kind or words:
            yield (
                ns,
                " ".join(["bus:", *filter(None, [kind]), *words[:16], *["..."][: len(words) > 16]]),
            )


def _outputs(bench: Bench, vcd: str) -> str:
    """Those that are not 0."""
    names = dict(re.findall(r"\$var \w+ \d+ (\S+) (\w+)", vcd))
    changed = re.findall(r"^(?:b(\w+) |([01xz]))(\S+)$", vcd, re.MULTILINE)
    values = {names.get(code): vector or bit for vector, bit, code in changed}
    shown = [
        f"{name} = {bits if bits.strip('01') else _shown(int(bits, 2))}"
        for name, pin in bench.pins.items()
        if pin.direction == "output" and (bits := values.get(name, "0")).strip("0")
    ]
    return ", ".join(shown) or "every output 0"
