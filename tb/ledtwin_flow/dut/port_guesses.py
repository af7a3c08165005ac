"""Guess from their names which of a design's ports are its clock, its reset and its bus."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from ledtwin_flow.dut.expression import SIMPLE_NAME
from ledtwin_flow.dut.ports import Port

_CLOCK = re.compile(r"[a-z]{0,4}(clk|clock)\d*|osc")
_RESET = re.compile(r"(?P<before>n?)(?:[aphs]|sys|async)?(?:rst|reset|por)(?P<after>[nb]?)i?")
_LOW = frozenset({"n", "ni", "no", "b", "l"})  # words that mark a port as active low
_PULLS = frozenset({"oe", "en", "enable", "pull", "low", "drive", "drv", "pd", "hold", "stretch"})
_RELEASES = frozenset({"t", "tri", "oen", "oeb", "noe", "padoen", "z", "hiz"})


@dataclass
class Guesses:
    """Lines for the tables of a ledtwin.toml."""

    inputs: dict[str, str] = field(default_factory=dict)
    outputs: dict[str, str] = field(default_factory=dict)
    pads: dict[str, str] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)  # the ports that they account for


def words(name: str) -> list[str]:
    """The parts of a name in lower case: `myReg0_o` gives my, reg0 and o."""
    return re.findall(r"[a-z0-9]+", re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower())


def guess_ports(ports: Mapping[str, Port], contract: Iterable[str]) -> Guesses:
    """A port that has the name of one of the `contract`'s pins needs no line, and gets none."""
    pins = {*contract, "scl_oe_o"}
    found = Guesses(
        used={n for n, p in ports.items() if n.lower() in pins and p.direction != "inout"}
    )
    named = {name.lower() for name in found.used}
    free = [
        port
        for name, port in ports.items()
        if port.width == 1 and name not in found.used and SIMPLE_NAME.fullmatch(name)
    ]
    for line in ("scl", "sda"):
        _bus_line(found, line, [port for port in free if _is_of(line, port)], named)
    inputs = [
        port.name for port in free if port.direction == "input" and port.name not in found.used
    ]
    clocks = [name for name in inputs if any(map(_CLOCK.fullmatch, words(name)))]
    if (name := _plainest(clocks)) and "clk_i" not in named:
        found.inputs[name] = "clk_i"
    resets = {n: match for n in inputs for match in map(_RESET.fullmatch, words(n)) if match}
    if name := _plainest(resets):
        match = resets[name]
        is_low = match["before"] or match["after"] or _LOW.intersection(words(name))
        found.inputs[name] = "en_i & vin_ok_i" if is_low else "~(en_i & vin_ok_i)"
    found.used |= found.inputs.keys()
    return found


def _plainest(names: Iterable[str]) -> str | None:
    """The one name that says least besides, as `clk_i` does beside `clk_ok_i`; None if they tie."""
    sizes = {name: len({*words(name)} - {"i", "in", "n", "ni"}) for name in names}
    shortest = [name for name, size in sizes.items() if size == min(sizes.values())]
    return shortest[0] if len(shortest) == 1 else None


def _is_of(line: str, port: Port) -> bool:
    return any(re.fullmatch(f"(i2c)?{line}(in?|o|out|oe|k)?", word) for word in words(port.name))


def _bus_line(found: Guesses, line: str, ports: list[Port], named: set[str]) -> None:
    pads, inputs, outputs = (
        [port.name for port in ports if port.direction == direction]
        for direction in ("inout", "input", "output")
    )
    if len(pads) == 1:
        found.pads[line] = pads[0]
        found.used.add(pads[0])
        return
    if len(inputs) == 1 and f"{line}_i" not in named:
        found.inputs[inputs[0]] = f"{line}_i"
        found.used.add(inputs[0])
    if 1 <= len(outputs) <= 2 and f"{line}_oe_o" not in named:
        found.outputs[f"{line}_oe_o"] = " & ".join(_pulling(line, name) for name in outputs)
        found.used.update(outputs)


def _pulling(line: str, name: str) -> str:
    """An output's level while the line is pulled low. One that is no enable is the line's data."""
    parts = {word.removeprefix(line) for word in words(name)}
    enables = not _PULLS.isdisjoint(parts) and _LOW.isdisjoint(parts)
    return name if enables and _RELEASES.isdisjoint(parts) else f"~{name}"
