"""The flags that say how a capture is to be read."""

import argparse
import re
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ledtwin_flow.cli.arguments import whole_number
from ledtwin_flow.dut.capture_options import MAX_SPIKE_NS, RADIXES

if TYPE_CHECKING:
    from ledtwin.captures import ReadOptions

_PART_WORDS = {"none": None, "floating": None, "true": 1, "high": 1, "false": 0, "low": 0}


def bus_address(text: str) -> int:
    if re.fullmatch(r"0[xX][0-9a-fA-F]{1,2}|[1-9][0-9]{0,2}", text) and int(text, 0) <= 0x7F:
        return int(text, 0)
    raise argparse.ArgumentTypeError(f"{text!r} is not a 7-bit address, such as 0x38")


def sample_rate(text: str) -> int:
    from ledtwin.captures.source import rate_in

    if hz := rate_in(text):
        return hz
    raise argparse.ArgumentTypeError(f"{text!r} is not a rate, such as 24MHz or 250000")


def add_capture_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help="a capture, a dump or a script")
    parser.add_argument("--json", action="store_true", help="print JSON")
    add = parser.add_argument_group("which channel is which").add_argument
    add("--scl", metavar="NAME", help="(default: by its name, or else by its behaviour)")
    add("--sda", metavar="NAME", help="(likewise)")
    for pin in ("en", "dim", "ff"):
        add(f"--{pin}", metavar="NAME", help=f"the {pin.upper()} pin, or none")
    add = parser.add_argument_group("what the file does not say").add_argument
    add("--address", type=bus_address, help="the chip's 7-bit address")
    add("--radix", type=str.lower, choices=RADIXES, help="of a Saleae export's values")
    add("--address-bits", type=int, choices=(7, 8), help="8 if its addresses hold the R/W bit")
    add("--bus", metavar="NAME", help="one of several analysers, decoders or buses")
    add(
        "--sample-rate",
        "--samplerate",
        metavar="HZ",
        type=sample_rate,
        help="such as 24MHz, for a file that only counts its samples",
    )
    add(
        "--spike-ns",
        metavar="N",
        type=whole_number(0, MAX_SPIKE_NS),
        help="ignore pulses this short on SCL and SDA (default: as the chip does, or none)",
    )


def read_options(arguments: argparse.Namespace) -> "ReadOptions":
    from ledtwin.captures import ReadOptions

    return ReadOptions(**{each.name: getattr(arguments, each.name) for each in fields(ReadOptions)})


def board_parts(given: list[tuple[str, str]]) -> dict[str, Any]:
    """The values of --board as the twin takes them. It refuses those that stay text."""
    parts: dict[str, Any] = {}
    for name, text in given:
        parts[name.lower()] = _PART_WORDS.get(text.lower(), text)
        if re.fullmatch(r"[+-]?[0-9]{1,9}", text):
            parts[name.lower()] = int(text)
        elif re.fullmatch(r"[+-]?[0-9]*[.,]?[0-9]+(?:[eE][+-]?[0-9]{1,2})?", text):
            parts[name.lower()] = float(text.replace(",", "."))
    return parts
