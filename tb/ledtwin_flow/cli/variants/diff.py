"""`ledtwin diff`: what changes from one chip to another."""

import json
import textwrap
from argparse import Namespace
from dataclasses import asdict
from typing import Any

from ledtwin.chip import Chip, load_chip
from ledtwin.chip.diff import Difference, diff
from ledtwin.chip.headlines import headlines
from ledtwin.chip.matching import pin_conflicts


def register(subparsers: Any) -> None:
    summary = "list what differs between two chips, beginning with what breaks a port"
    parser = subparsers.add_parser("diff", help=summary, description=summary)
    parser.add_argument("a", metavar="A", help="the chip to move from: a name, or a chip file")
    parser.add_argument("b", metavar="B", help="the chip to move to")
    parser.add_argument("--brief", action="store_true", help="only the dozen that matter most")
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> int:
    a, b = load_chip(arguments.a), load_chip(arguments.b)
    differences = diff(a, b)
    foremost = headlines(a, b, differences)
    if arguments.json:
        report = {
            "format": 1,
            "a": a.name,
            "b": b.name,
            "pin_conflicts": pin_conflicts(a, b),
            "headlines": foremost,
        }
        if not arguments.brief:
            report["differences"] = [asdict(difference) for difference in differences]
        print(json.dumps(report, indent=2))
    elif not foremost:
        print(f"No differences between the {a.name} and the {b.name}.")
    else:
        print(f"From the {a.name} to the {b.name}\n\nWhat matters most\n")
        for rank, headline in enumerate(foremost, 1):
            _print_wrapped(f"  {rank:>2}. ", headline)
        if not arguments.brief:
            _print(a, b, differences)
    return 0


def _print(a: Chip, b: Chip, differences: list[Difference]) -> None:
    hazards = [difference for difference in differences if difference.hazard]
    if hazards:
        print(f"\nHazards: firmware for the {a.name} does something else on the {b.name}")
        _print_group(a, b, hazards)
    if others := differences[len(hazards) :]:
        print("\nOther differences" if hazards else "\nDifferences, none of them a hazard")
        _print_group(a, b, others)


def _print_group(a: Chip, b: Chip, differences: list[Difference]) -> None:
    """Print differences. Things that differ in the same way share an entry."""
    entries: dict[tuple[str, str, str, str], list[str]] = {}
    for each in differences:
        entries.setdefault((each.kind, each.a, each.b, each.note), []).append(each.name)
    width = max(len(a.name), len(b.name))
    for (kind, first, second, note), names in entries.items():
        print(f"\n  {kind}: {', '.join(names)}")
        for name, text in ((a.name, first), (b.name, second)):
            _print_wrapped(f"    {name:<{width}}  ", text)
        if note:
            _print_wrapped("    ", note)


def _print_wrapped(label: str, text: str) -> None:
    indent = " " * len(label)
    print(textwrap.fill(text, 120, initial_indent=label, subsequent_indent=indent))
