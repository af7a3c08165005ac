"""`ledtwin chips`: list the chips, or show one."""

from argparse import Namespace
from typing import Any

from ledtwin.chip import chip_names, load_chip, wording
from ledtwin.chip.listing import heading, sections
from ledtwin_flow.cli.tables import print_table


def register(subparsers: Any) -> None:
    summary = "list the chips, or show one's pins, registers, timers and assumptions"
    parser = subparsers.add_parser("chips", help=summary, description=summary)
    parser.add_argument("name", nargs="?", metavar="NAME", help="a chip's name, or a chip file")
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> int:
    if arguments.name is None:
        chips = map(load_chip, chip_names())
        rows = ((chip.name, wording.addresses(chip), chip.description) for chip in chips)
        print_table(("chip", "I2C addresses", "description"), rows)
        return 0
    chip = load_chip(arguments.name)
    print(heading(chip))
    for section in sections(chip):
        print(f"\n{section.title}")
        print_table(section.head, section.rows)
    print("\n`ledtwin export NAME --format markdown` has the text of each assumption.")
    return 0
