"""`ledtwin init`: a project around a copy of the stub, or around the user's own sources."""

import argparse
import shlex
from pathlib import Path
from typing import Any

from ledtwin_flow.dut import CONFIG_FILE


def register(subparsers: Any) -> None:
    purpose = "start a project for your own design"
    parser = subparsers.add_parser("init", help=purpose, description=purpose)
    add = parser.add_argument
    add("folder", metavar="DIR", type=Path, help="where it goes; no file there is overwritten")
    add("--chip", metavar="NAME|FILE", required=True, help="the chip that the design implements")
    add("--rtl", metavar="FILE", nargs="+", action="extend", help="(default: a copy of the stub)")
    add("--top", metavar="NAME", help="the top module of --rtl")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from ledtwin_flow.dut.pin_map import UNMAPPED
    from ledtwin_flow.dut.project import create_project

    folder = arguments.folder
    project = create_project(folder, arguments.chip, arguments.rtl or (), arguments.top)
    print(f"Wrote {folder / CONFIG_FILE}, {folder / 'tests/example.py'}", end="")
    print(f", and a copy of the {project.stub} stub in {folder / 'rtl'}" if project.stub else "")
    if project.syntax_errors:
        print(f"The sources have errors, so check the ports:\n{project.syntax_errors}")
    if project.unmapped:
        print(f"Replace each {UNMAPPED} in {CONFIG_FILE}: {', '.join(project.unmapped)}")
    print(f"Next: cd {shlex.quote(str(folder))} && ledtwin regress --smoke")
    return 0
