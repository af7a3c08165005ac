"""`ledtwin export`: a chip's description for other tools."""

import sys
from argparse import Namespace
from typing import Any

from ledtwin.chip import load_chip
from ledtwin.chip.export import FORMATS, export


def register(subparsers: Any) -> None:
    summary = "print a chip as a C header, Markdown, JSON or SystemRDL"
    parser = subparsers.add_parser("export", help=summary, description=summary)
    parser.add_argument("name", metavar="NAME", help="a chip's name, or a chip file")
    parser.add_argument("--format", required=True, metavar="|".join(FORMATS))
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> int:
    sys.stdout.write(export(load_chip(arguments.name), arguments.format))
    return 0
