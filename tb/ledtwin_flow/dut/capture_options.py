"""What the command line and ledtwin.toml share in reading a capture."""

import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ledtwin.captures import Capture

RADIXES = ("hex", "decimal", "ascii")
MAX_SPIKE_NS = 1_000_000


def print_warnings(capture: "Capture") -> None:
    for warning in capture.warnings:
        print(f"ledtwin: warning: {capture.source.path}: {warning}", file=sys.stderr)
