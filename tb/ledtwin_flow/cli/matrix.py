"""`ledtwin matrix`. It imports the flow only when it runs, so that other commands start fast."""

import argparse
import sys
from threading import Event
from typing import Any

from ledtwin_flow import limits
from ledtwin_flow.cli.arguments import add_run_flags, whole_number
from ledtwin_flow.run.interrupts import cancel_on_signals

MATRIX_FILE = "matrix.json"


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
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from ledtwin_flow import matrix
    from ledtwin_flow.cli import matrix_report
    from ledtwin_flow.cli.progress import show_progress
    from ledtwin_flow.plan import Options
    from ledtwin_flow.regress import regress
    from ledtwin_flow.run.out_folder import LEDGER, OutFolder

    out, cancel = arguments.out, Event()
    if (out / LEDGER).exists():  # an earlier pass must not outlive a command that is refused
        with OutFolder(out) as folder:
            folder.write(MATRIX_FILE, matrix_report.to_json([], []))
    options = Options(
        tests=tuple(arguments.test),
        seed=arguments.seed,
        simulator=arguments.sim.lower(),
        jobs=arguments.jobs,
        timeout_s=arguments.timeout,
        keep_going=True,
        scheduler=arguments.scheduler,
    )
    pairs = matrix.make_pairs(arguments.chip, arguments.stub_chip, options)
    comparisons: list[matrix.Comparison] = []
    with OutFolder(out) as folder, cancel_on_signals(cancel) as caught:
        folder.write(MATRIX_FILE, matrix_report.to_json(pairs, comparisons))
        for pair in pairs:
            if pair.plan and not cancel.is_set():
                print(pair.label, file=sys.stderr)
                place = out / f"{pair.model.name}-on-{pair.stub.name}"
                with show_progress(len(pair.plan.runs())) as progress:
                    results = regress(pair.plan, place, progress, cancel)
                comparisons.append(matrix.compare(pair, results))
                folder.write(MATRIX_FILE, matrix_report.to_json(pairs, comparisons))
    matrix_report.show(pairs, comparisons)
    print(f"results: {out / MATRIX_FILE}")
    if matrix_report.passed(pairs, comparisons):
        return 0
    return 128 + caught[0] if caught else 1
