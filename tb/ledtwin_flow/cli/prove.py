"""`ledtwin prove`. It imports the flow only when it runs, so that other commands start fast."""

import argparse
from pathlib import Path
from threading import Event
from typing import Any

from ledtwin_flow.cli.arguments import (
    add_design_flags,
    add_jobs,
    add_out,
    chosen_design,
    seconds,
    tell,
)
from ledtwin_flow.cli.withdrawal import withdraws
from ledtwin_flow.run.interrupts import cancel_on_signals


def register(subparsers: Any) -> None:
    purpose = "prove safety properties for all inputs and all time"
    parser = subparsers.add_parser("prove", help=purpose, description=purpose)
    add_design_flags(parser)
    group = parser.add_argument_group("how it runs")
    add = group.add_argument
    add("--property", metavar="GLOB", action="append", default=[], help="only these (default: all)")
    add("--list", action="store_true", help="list the properties, and prove nothing")
    add(
        "--timeout",
        metavar="SECONDS",
        type=seconds,
        default=600.0,
        help="processor time for each proof (default: 600)",
    )
    add_jobs(group, "proofs")
    add_out(group, "build/prove")
    parser.set_defaults(run=run)
    withdraws(parser, _withdraw)


def run(arguments: argparse.Namespace) -> int:
    from ledtwin_flow.prove import prove, select
    from ledtwin_flow.prove.summary import listing, summarise
    from ledtwin_flow.targets import load_targets

    selections = select(load_targets(chosen_design(arguments)), arguments.property)
    if arguments.list:
        print(listing(selections))
        return 0
    with cancel_on_signals(cancel := Event()) as caught:
        proofs = prove(selections, arguments.out, arguments.timeout, arguments.jobs, tell, cancel)
    print(summarise(proofs, arguments.out))
    if caught:
        return 128 + caught[0]
    return 0 if proofs.passed else 1


def _withdraw(out: Path) -> None:
    from ledtwin_flow.prove import withdraw

    withdraw(out)
