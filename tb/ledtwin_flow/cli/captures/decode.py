"""`ledtwin decode`: a capture's transfers, one a line."""

import argparse
import shutil
import sys
import tempfile
from typing import Any

from ledtwin.errors import InputError
from ledtwin_flow.cli.arguments import setting
from ledtwin_flow.cli.captures.flags import add_capture_flags, read_options
from ledtwin_flow.dut.capture_options import print_warnings

_IN_MEMORY_BYTES = 8 << 20


def register(subparsers: Any) -> None:
    purpose = "print the I2C transfers in a capture"
    parser = subparsers.add_parser("decode", help=purpose, description=purpose)
    parser.add_argument("--chip", metavar="NAME|FILE", help="add times, registers and fields")
    parser.add_argument(
        "--assume",
        metavar="NAME=VALUE",
        type=setting,
        action="append",
        default=[],
        help="set one of the chip's assumptions",
    )
    add_capture_flags(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from ledtwin.captures import open_capture
    from ledtwin.chip import load_chip
    from ledtwin_flow.replay.decoding import Decoding

    if arguments.assume and not arguments.chip:
        raise InputError("--assume needs a --chip")
    chip = load_chip(arguments.chip, assume=dict(arguments.assume)) if arguments.chip else None
    capture = open_capture(arguments.file, read_options(arguments), chip)
    decoding = Decoding(capture, chip)
    # Held back until the end, so that a damaged file gives its message and nothing else.
    with tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES, "w+", encoding="utf-8") as held:
        for text in decoding.json() if arguments.json else decoding.text():
            held.write(text)
        held.seek(0)
        shutil.copyfileobj(held, sys.stdout)
    sys.stdout.flush()
    print_warnings(capture)
    return 0
