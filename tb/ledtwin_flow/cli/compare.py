"""`ledtwin compare`. It imports its work only when it runs, so that other commands start fast."""

import argparse
from pathlib import Path
from typing import Any

from ledtwin.errors import InputError


def register(subparsers: Any) -> None:
    purpose = "show what changed from one result to another, and whether it got worse"
    parser = subparsers.add_parser("compare", help=purpose, description=purpose)
    parser.add_argument("old", metavar="OLD", type=Path, help="the --out of regress or merge")
    parser.add_argument("new", metavar="NEW", type=Path, help="that of a later one")
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from ledtwin_flow.compare import compare
    from ledtwin_flow.compare.wording import describe
    from ledtwin_flow.results.files import json_text, read_results

    old, new = read_results(arguments.old), read_results(arguments.new)
    if not old.runs:
        raise InputError(f"{arguments.old} has no run to compare with: {old.incomplete}")
    found = compare(old, new)
    if arguments.json:
        print(json_text(found), end="")
    else:
        print(describe(found, str(arguments.old), str(arguments.new)))
    return 1 if found.worse else 0
