"""`ledtwin matrix`. It imports the flow only when it runs, so that other commands start fast."""

import argparse
import sys
from contextlib import AbstractContextManager
from pathlib import Path
from threading import Event
from typing import Any

from ledtwin_flow import limits
from ledtwin_flow.cli.arguments import add_run_flags, whole_number
from ledtwin_flow.cli.withdrawal import withdraws
from ledtwin_flow.run.interrupts import cancel_on_signals


def register(subparsers: Any) -> None:
    purpose = "run each chip's model against its siblings' stubs, and check what diff lists"
    parser = subparsers.add_parser("matrix", help=purpose, description=purpose)
    add = parser.add_argument_group("what is compared").add_argument
    repeated: dict[str, Any] = {"action": "append", "default": []}
    add("--chip", metavar="NAME|FILE", **repeated, help="a model (default: all)")
    add("--stub-chip", metavar="NAME", **repeated, help="a stub (default: all)")
    add("--test", metavar="GLOB", **repeated, help="(default: all)")
    add(
        "--seed", metavar="N", type=whole_number(0, limits.MAX_SEED), default=1, help="(default: 1)"
    )
    add_run_flags(parser, "build/matrix")
    withdraws(parser, _withdraw)
    parser.set_defaults(run=run)


def _withdraw(out: Path) -> None:
    from ledtwin_flow.matrix.running import withdraw

    withdraw(out)


def run(arguments: argparse.Namespace) -> int:
    from ledtwin_flow.cli.matrix_report import show
    from ledtwin_flow.cli.progress import show_progress
    from ledtwin_flow.matrix import Pair, make_pairs
    from ledtwin_flow.matrix.document import passed
    from ledtwin_flow.matrix.running import MATRIX_FILE, run_matrix
    from ledtwin_flow.plan import Options, Plan
    from ledtwin_flow.regress import Observer

    def watch(pair: Pair, plan: Plan) -> AbstractContextManager[Observer]:
        print(pair.label, file=sys.stderr)
        return show_progress(len(plan.runs()))

    options = Options(
        tests=tuple(arguments.test),
        seed=arguments.seed,
        simulator=arguments.sim.lower(),
        jobs=arguments.jobs,
        timeout_s=arguments.timeout,
        keep_going=True,
        scheduler=arguments.scheduler,
    )
    pairs, cancel = make_pairs(arguments.chip, arguments.stub_chip, options), Event()
    with cancel_on_signals(cancel) as caught:
        comparisons = run_matrix(pairs, arguments.out, watch, cancel)
    show(pairs, comparisons)
    print(f"results: {arguments.out / MATRIX_FILE}")
    if passed(pairs, comparisons):
        return 0
    return 128 + caught[0] if caught else 1
