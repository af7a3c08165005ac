"""`ledtwin harness`: what a plain cocotb Makefile or runner needs."""

import argparse
import shlex
from pathlib import Path
from typing import Any

from ledtwin.errors import InputError
from ledtwin_flow.cli.arguments import add_design_flags, chosen_design


def register(subparsers: Any) -> None:
    purpose = "write the Verilog, a Makefile and a test for plain cocotb"
    parser = subparsers.add_parser("harness", help=purpose, description=purpose)
    add_design_flags(parser)
    parser.add_argument(
        "--out", metavar="DIR", type=Path, required=True, help="your own files there are kept"
    )
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from ledtwin_flow.harness.folder import write_folder
    from ledtwin_flow.targets import load_targets

    choice = chosen_design(arguments)
    if len(choice.chips) > 1 or not (choice.chips or choice.config):
        raise InputError("a harness is for one chip: give one --chip, or a --config")
    [target] = load_targets(choice)
    kept = write_folder(target, arguments.out)
    print(f"Wrote the harness for {target.design.description} to {arguments.out}")
    if kept:
        print(f"Kept as they were: {', '.join(kept)}")
    print(f"Next: make -C {shlex.quote(str(arguments.out))}")
    return 0
