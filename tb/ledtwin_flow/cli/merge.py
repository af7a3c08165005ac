"""`ledtwin merge`. It imports its work only when it runs, so that other commands start fast."""

import argparse
from pathlib import Path
from typing import Any

from ledtwin_flow.cli.arguments import MIN_COVERAGE


def register(subparsers: Any) -> None:
    purpose = "make one report from several runs"
    parser = subparsers.add_parser("merge", help=purpose, description=purpose)
    add = parser.add_argument
    add("folders", metavar="DIR", type=Path, nargs="+", help="results of regress, mutate or merge")
    add("--out", metavar="DIR", type=Path, required=True, help="where the merged results go")
    add("--min-coverage", **MIN_COVERAGE)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from ledtwin_flow.merge.folders import merge_folders
    from ledtwin_flow.report.summary import summarise

    document = merge_folders(arguments.folders, arguments.out, arguments.min_coverage)
    print(summarise(document, arguments.out))
    return 0 if document["passed"] else 1
