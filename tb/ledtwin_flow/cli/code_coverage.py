"""`ledtwin code-coverage`: show the code coverage in a folder of results, and gate on it."""

import argparse
from pathlib import Path
from typing import Any

from ledtwin.errors import InputError
from ledtwin_flow.cli.arguments import percentage
from ledtwin_flow.code_coverage.points import KINDS


def register(subparsers: Any) -> None:
    purpose = "list the holes in a regression's code coverage, and hold it to a minimum"
    parser = subparsers.add_parser("code-coverage", help=purpose, description=purpose)
    default = "build/regress"
    parser.add_argument(
        "folder", metavar="DIR", type=Path, nargs="?", default=default, help=f"(default: {default})"
    )
    for kind in KINDS:
        parser.add_argument(
            f"--min-{kind}", metavar="PERCENT", type=percentage, default=0, help="for each chip"
        )
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from ledtwin_flow.common.text import visible
    from ledtwin_flow.report.code_review import Measured, review
    from ledtwin_flow.results.files import RESULTS_FILE, read_json

    file = arguments.folder / RESULTS_FILE
    regression = read_json(file, Measured)
    if not regression.code_coverage:
        raise InputError(f"{file} has no code coverage; run `ledtwin regress --code-coverage`")
    lines, faults = review(regression, {kind: getattr(arguments, f"min_{kind}") for kind in KINDS})
    lines.append(f"FAILED: {'; '.join(faults)}" if faults else "PASSED")
    print(visible("\n".join(lines)))
    return 1 if faults else 0
