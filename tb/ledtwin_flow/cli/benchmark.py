"""`ledtwin bench`. It imports the flow only when it runs, so that other commands start fast."""

import argparse
import sys
import time
from pathlib import Path
from typing import Any

from ledtwin_flow.benchmark.figures import JSON_FILE, SCALES, SIMULATORS, TABLE_FILE, WORKLOADS
from ledtwin_flow.cli.arguments import whole_number
from ledtwin_flow.cli.withdrawal import withdraws
from ledtwin_flow.run.out_folder import withdraw_files

_MAX_REPEATS = 99


def register(subparsers: Any) -> None:
    purpose = "time ledtwin against the simulator's limit and against a tutorial's cocotb bench"
    parser = subparsers.add_parser("bench", help=purpose, description=purpose)
    add, choices = parser.add_argument, (*WORKLOADS, *SCALES)
    repeated: dict[str, Any] = {"action": "append", "default": [], "type": str.lower}
    what = parser.add_mutually_exclusive_group().add_argument
    what("--all", action="store_true", help=f"also measure {', '.join(SCALES)}; takes minutes")
    what(
        "--only",
        metavar="NAME",
        choices=choices,
        **repeated,
        help=f"one of {', '.join(choices)}; may be repeated (default: the first three)",
    )
    add("--sim", choices=SIMULATORS, **repeated, help="(default: each that is installed)")
    add(
        "--repeats",
        metavar="N",
        type=whole_number(1, _MAX_REPEATS),
        default=3,
        help="runs of each workload, of which the median counts (default: 3)",
    )
    add(
        "--out",
        metavar="DIR",
        type=Path,
        default=Path("build/bench"),
        help="(default: build/bench)",
    )
    withdraws(parser, lambda out: withdraw_files(out, {}, (JSON_FILE, TABLE_FILE)))
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    """A missed target is a figure, not a failure: only a run that does not hold returns 1."""
    from ledtwin_flow.benchmark.output import to_markdown
    from ledtwin_flow.benchmark.running import benchmark

    began = time.monotonic()

    def tell(text: str) -> None:
        print(f"[{time.monotonic() - began:3.0f} s] {text}", file=sys.stderr)

    wanted = (*WORKLOADS, *SCALES) if arguments.all else arguments.only or WORKLOADS
    figures = benchmark(wanted, arguments.sim, arguments.repeats, arguments.out, tell)
    print(to_markdown(figures))
    print(f"results: {arguments.out / JSON_FILE}")
    return 0 if figures.complete else 1
