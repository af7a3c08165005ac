"""Draft a ledtwin.toml from a design's ports. It offers guesses, and acts on none but pads."""

import json
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches

from ledtwin.chip.description import Chip
from ledtwin_flow.dut.expression import bits
from ledtwin_flow.dut.pin_map import UNMAPPED, namesake
from ledtwin_flow.dut.port_guesses import guess_ports
from ledtwin_flow.dut.ports import Port

_DRAFT = """\
format = 1

[design]
chip = {chip}
top = {top}
sources = {sources}
tests = ["tests/*.py"]
# include_dirs = ["rtl/include"]
# absent = ["protection"]   # features not built yet; they are listed as not verified

# The design's own clocks. One drives the input of its name, which then needs no line below.
[clocks]
# osc = {{ mhz = 4 }}

# A design input = an expression of clocks and of the contract's inputs:
{input_names}
[inputs]
{inputs}

# A contract output = an expression of the design's outputs.
[outputs]
{outputs}
{pads}
# [[waive]]
# name = "power_reset"      # an assumption or a check
# reason = "why this design may differ"
"""


def draft_config(
    chip: Chip, chip_entry: str, top: str, sources: Sequence[str], ports: Mapping[str, Port]
) -> tuple[str, list[str]]:
    """The file's text, and the names that it leaves for the user to map."""
    pins = chip.pins.values()
    given = {pin.name: pin.width for pin in pins if pin.direction == "input"}
    wanted = {pin.name: pin.width for pin in pins if pin.direction == "output" and not pin.optional}
    pads = guess_ports(ports, chip.pins).pads if chip.bus else {}
    ports = {name: port for name, port in ports.items() if name not in pads.values()}
    wanted = {name: n for name, n in wanted.items() if name != "sda_oe_o" or "sda" not in pads}
    takes = {port.name: port.width for port in ports.values() if port.direction != "output"}
    gives = {port.name: port.width for port in ports.values() if port.direction != "input"}
    inputs, outputs = _unmatched(takes, given), _unmatched(wanted, gives)
    text = _DRAFT.format(
        chip=quoted(chip_entry),
        top=quoted(top),
        sources=array(sources),
        input_names=_comment(given),
        inputs="\n".join(inputs.values()) or '# rst_n = "en_i & vin_ok_i"',
        outputs="\n".join(outputs.values()) or '# boost_en_o = "~boost_off"',
        pads="\n".join(["\n[pads]", *(entry(*each) for each in pads.items()), ""]) if pads else "",
    )
    return text, [*inputs, *outputs]


def _unmatched(sinks: Mapping[str, int], sources: Mapping[str, int]) -> dict[str, str]:
    """A line to fill in for each port or pin that nothing matches by name and width."""
    taken = {namesake(name, sources) for name in sinks}
    lines = {}
    for name, width in sinks.items():
        source = namesake(name, sources)
        if source and sources[source] == width:
            continue
        note = bits(width)
        spare = {_stem(n): n for n in sources if sources[n] == width and n not in taken}
        if source:
            note += f", but {source} has {sources[source]}"
        elif alike := get_close_matches(_stem(name), spare, n=1, cutoff=0.6):
            note += f"; perhaps {spare[alike[0]]}"
        lines[name] = entry(name, UNMAPPED, note)
    return lines


def entry(name: str, text: str, note: str = "") -> str:
    """One line of a TOML table."""
    key = name if re.fullmatch(r"[A-Za-z0-9_]+", name) else quoted(name)
    line = f"{key} = {quoted(text)}"
    return f"{line:27} # {note}" if note else line


def _stem(name: str) -> str:
    return re.sub(r"^[io]_|_(i|o|in|out)$", "", name.lower())


def quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)  # TOML's escapes are JSON's


def array(items: Sequence[str]) -> str:
    if len(items) == 1:
        return f"[{quoted(items[0])}]"
    return "[\n" + "".join(f"    {quoted(item)},\n" for item in items) + "]"


def _comment(names: Iterable[str]) -> str:
    return textwrap.fill(" ".join(names), 96, initial_indent="#   ", subsequent_indent="#   ")
