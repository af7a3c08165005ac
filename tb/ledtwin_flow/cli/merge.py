"""`ledtwin merge`. It imports its work only when it runs, so that other commands start fast."""

import argparse
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from ledtwin_flow.cli.arguments import MIN_COVERAGE
from ledtwin_flow.cli.withdrawal import withdraws


def register(subparsers: Any) -> None:
    purpose = "make one report from several runs"
    parser = subparsers.add_parser("merge", help=purpose, description=purpose)
    add = parser.add_argument
    add(
        "folders",
        metavar="DIR",
        type=Path,
        nargs="+",
        help="results of regress, mutate, prove or merge",
    )
    add("--out", metavar="DIR", type=Path, required=True, help="where the merged results go")
    add("--min-coverage", **MIN_COVERAGE)
    withdraws(parser, reads=_folders)
    parser.set_defaults(run=run)


def _folders(words: Sequence[str]) -> list[str]:
    return [word for before, word in pairwise(["", *words]) if before != "--out"]


def run(arguments: argparse.Namespace) -> int:
    from ledtwin_flow.merge.folders import merge
    from ledtwin_flow.report.summary import summarise

    regression = merge(arguments.folders, arguments.out, arguments.min_coverage)
    print(summarise(regression, arguments.out))
    return 0 if regression.passed else 1
