"""`ledtwin init`: a project around a copy of the stub, or around the user's own sources."""

import argparse
import shlex
from pathlib import Path
from typing import Any

from ledtwin.errors import InputError
from ledtwin_flow.dut import CONFIG_FILE


def register(subparsers: Any) -> None:
    purpose = "start a project for your own design"
    parser = subparsers.add_parser("init", help=purpose, description=purpose)
    add = parser.add_argument
    add("folder", metavar="DIR", type=Path, help="where it goes; no file there is overwritten")
    choose = parser.add_mutually_exclusive_group(required=True).add_argument
    choose("--chip", metavar="NAME|FILE", help="the chip that the design implements")
    maps = "or the SystemRDL of any I2C register device"
    choose("--rdl", metavar="FILE", type=Path, nargs="+", action="extend", help=maps)
    add("--address", metavar="ADDRESS", help="that device's 7-bit address, such as 0x4A")
    add(
        "--rtl",
        metavar="FILE",
        nargs="+",
        action="extend",
        help="(default: a copy of the chip's stub)",
    )
    add("--top", metavar="NAME", help="the top module of --rtl")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from ledtwin_flow.dut.device_draft import parse_address
    from ledtwin_flow.dut.pin_map import UNMAPPED
    from ledtwin_flow.dut.project import create_device_project, create_project

    folder, design = arguments.folder, (arguments.rtl or (), arguments.top)
    if bool(arguments.rdl) != (arguments.address is not None):
        raise InputError("--rdl and --address go together")
    if arguments.rdl:
        address = parse_address(arguments.address)
        project = create_device_project(folder, arguments.rdl, address, *design)
    else:
        project = create_project(folder, arguments.chip, *design)
    print(f"Wrote {', '.join(str(folder / name) for name in project.written)}", end="")
    print(f", and a copy of the {project.stub} stub in {folder / 'rtl'}" if project.stub else "")
    if project.syntax_errors:
        print(f"The sources have errors, so check the ports:\n{project.syntax_errors}")
    if project.unmapped:
        print(f"Replace each {UNMAPPED} in {CONFIG_FILE}: {', '.join(project.unmapped)}")
    print(f"Next: cd {shlex.quote(str(folder))} && ledtwin regress --smoke")
    return 0
