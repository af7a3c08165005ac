"""Draft a register device's chip file, and its ledtwin.toml."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from ledtwin.chip import Chip, chip_names, load_chip
from ledtwin.chip.hardware import field_ports
from ledtwin.chip.rdl import read_map
from ledtwin.errors import InputError
from ledtwin_flow.dut import CONFIG_FILE
from ledtwin_flow.dut.config_draft import array, entry, quoted
from ledtwin_flow.dut.expression import bits
from ledtwin_flow.dut.hardware_guesses import guess_hardware
from ledtwin_flow.dut.pin_map import UNMAPPED, located
from ledtwin_flow.dut.port_guesses import guess_ports
from ledtwin_flow.dut.ports import Port

_CHIP_FILE = """\
format = 1
name = {name}
registers = {registers}

[bus]
addresses = [0x{address:02X}]
max_khz = 400               # the other times are the I2C specification's for this speed
pointer_bytes = {pointer_bytes}           # or {other}
# max_spike_ns = 50         # if it has a spike filter
# stretch_us = 20           # if it may hold SCL low: for how long at most

# How the register pointer moves, and the like. A run that fails offers the values that fit it.
# [assume]
# auto_increment = true
"""
_CONFIG = """\
format = 1

[design]
chip = {chip}
top = {top}
sources = {sources}
tests = ["tests/*.py"]
# include_dirs = ["rtl/include"]

# The lines below are guesses from the ports' names and widths, so check them.
# clk_i runs at 10 MHz. For another rate, remove its line from [inputs], and give:
# [clocks]
# {clock} = {{ mhz = 50 }}
{tables}"""
_ABOUT = {
    "pads": "inout ports, on the bench's pulled-up lines",
    "inputs": "A design input = a constant, or an expression of the contract's inputs.",
    "outputs": "sda_oe_o and scl_oe_o are 1 while the design pulls that line low.",
    "hardware": "A field's port = a port or a range of one. With no line, it is not verified.",
}


def parse_address(text: str) -> int:
    """A 7-bit address as C or Verilog writes it: 0x4A, 74 or 7'h4A."""
    spelt = re.sub(r"^\d*'h|^0x", "0x", text.strip().lower())
    try:
        address = int(spelt, 0)
    except ValueError:
        raise InputError(f"--address: {text!r} is not a number such as 0x4A") from None
    if not 0x08 <= address <= 0x77:
        halved = (
            f"; without its read bit, that is {address >> 1:#04x}" if 0x77 < address < 0xF0 else ""
        )
        raise InputError(f"--address: {text} is not a 7-bit address from 0x08 to 0x77{halved}")
    return address


def draft_chip_file(rdl: Sequence[Path], entries: Sequence[str], address: int) -> tuple[Chip, str]:
    """The device of these maps, and the text of its file, which names them as `entries`."""
    with located("--rdl"):
        found = read_map(list(rdl), is_device=True)
    last = max([r.address for r in found.registers] + [m[-1] for m in found.memories], default=0)
    name = re.sub(r"[^A-Za-z0-9_-]+", "_", rdl[-1].stem).strip("_-")[:30]
    if not name[:1].isalpha() or name.upper() in (*chip_names(), Path(CONFIG_FILE).stem.upper()):
        name = f"device_{name}".rstrip("_")

    def text(files: Sequence[str]) -> str:
        return _CHIP_FILE.format(
            name=quoted(name),
            registers=quoted(files[0]) if len(files) == 1 else array(files),
            address=address,
            pointer_bytes=2 if last > 0xFF else 1,
            other=1 if last > 0xFF else 2,
        )

    with TemporaryDirectory(prefix="ledtwin-") as folder:
        trial = Path(folder, f"{name}.toml")
        trial.write_bytes(text([str(file.absolute()) for file in rdl]).encode(errors="replace"))
        try:
            return load_chip(trial), text(entries)
        except InputError as error:
            raise InputError(str(error).replace(str(trial), "--rdl")) from None


def draft_device_config(
    chip: Chip, chip_entry: str, top: str, sources: Sequence[str], ports: Mapping[str, Port]
) -> tuple[str, list[str]]:
    """The file's text, and the names that it leaves for the user to map."""
    guesses = guess_ports(ports, chip.pins)
    spare = [port for name, port in ports.items() if name not in guesses.used]
    hardware = guess_hardware(chip, spare)
    used = {name for name, _ in hardware.values()}
    left = {p.name: bits(p.width) for p in spare if p.direction != "output" and p.name not in used}
    pulls_sda = "sda" in guesses.pads or "sda_oe_o" in {*guesses.outputs, *map(str.lower, ports)}
    unpulled = {} if pulls_sda or not ports else {"sda_oe_o": bits(1)}
    tables = {
        "pads": _lines(guesses.pads, {}),
        "inputs": _lines(guesses.inputs, left),
        "outputs": _lines(guesses.outputs, unpulled),
        "hardware": [*_hardware_lines(chip, {key: text for key, (_, text) in hardware.items()})],
    }
    text = _CONFIG.format(
        chip=quoted(chip_entry),
        top=quoted(top),
        sources=array(sources),
        clock=next((name for name, pin in guesses.inputs.items() if pin == "clk_i"), "clk"),
        tables="".join(
            "\n".join([f"\n# {_ABOUT[name]}", f"[{name}]", *lines, ""])
            for name, lines in tables.items()
            if lines or not ports
        ),
    )
    return text, [*left, *unpulled] if ports else ["design.top", "design.sources"]


def _lines(guessed: Mapping[str, str], left: Mapping[str, str]) -> list[str]:
    todo = (entry(name, UNMAPPED, note) for name, note in left.items())
    return [*(entry(name, text) for name, text in guessed.items()), *todo]


def _hardware_lines(chip: Chip, guessed: Mapping[str, str]) -> Iterator[str]:
    for field in (field for field in chip.fields.values() if not field.alias_of):
        for port in field_ports(field):
            if port.key in guessed:
                yield entry(port.key, guessed[port.key])
            elif port.port != "next" or not field.hardware.presumed_idle:
                yield "# " + entry(port.key, "", f"{port.pin.direction}, {bits(port.pin.width)}")
