"""`ledtwin replay`: a capture's answers against the twin's, and its host's side in a simulator."""

import argparse
from typing import Any

from ledtwin_flow.cli.arguments import add_design_flags, add_run_flags, setting
from ledtwin_flow.cli.captures.flags import add_capture_flags


def register(subparsers: Any) -> None:
    purpose = "hold a capture against the twin, or replay it on a design"
    parser = subparsers.add_parser("replay", help=purpose, description=purpose)
    add_capture_flags(parser)
    parser.add_argument(
        "--board",
        metavar="NAME=VALUE",
        type=setting,
        action="append",
        default=[],
        help="a part that differs from the typical board's, such as adr_kohm=47",
    )
    parser.add_argument(
        "--as", dest="sibling", metavar="CHIP", help="show what the traffic would do to this chip"
    )
    parser.add_argument("--stub", action="store_true", help="also simulate the chip's stub")
    add_design_flags(parser)
    parser._option_string_actions["--chip"].help = "the chip that was captured"
    add_run_flags(parser, "build/replay")
    parser.add_argument("--waves", action="store_true", help="keep the simulation's waves")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from ledtwin_flow.cli.captures.replaying import replay

    return replay(arguments)
