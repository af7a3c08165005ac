"""`ledtwin mutate`. It imports the flow only when it runs, so that other commands start fast."""

import argparse
from pathlib import Path
from threading import Event
from typing import Any

from ledtwin_flow import limits
from ledtwin_flow.cli.arguments import (
    add_design_flags,
    add_run_flags,
    chosen_design,
    percentage,
    tell,
    whole_number,
)
from ledtwin_flow.cli.withdrawal import withdraws
from ledtwin_flow.run.interrupts import cancel_on_signals

MAX_SAMPLE = 10_000


def register(subparsers: Any) -> None:
    purpose = "put bugs into a design, and see whether the tests notice"
    parser = subparsers.add_parser("mutate", help=purpose, description=purpose)
    add_design_flags(parser)
    repeated: dict[str, Any] = {"action": "append", "default": []}
    add = parser.add_argument_group("which mutants").add_argument
    sample, seed = whole_number(1, MAX_SAMPLE), whole_number(0, limits.MAX_SEED)
    add("--sample", metavar="COUNT", type=sample, default=200, help="for each chip (default: 200)")
    add("--seed", metavar="N", type=seed, default=1, help="of the draw (default: 1)")
    add("--mutant", metavar="ID", **repeated, help="this mutant, in place of a sample")
    add("--kind", **repeated, help="draw only mutants of this kind; `slips` is all six of those")
    add("--list", action="store_true", help="list the sample, and run nothing")
    add = parser.add_argument_group("how they are judged").add_argument
    add("--test", metavar="GLOB", **repeated, help="only these tests (default: all)")
    add("--rules", metavar="FILE", type=Path, **repeated, help="reasons to set mutants aside")
    add("--thorough", action="store_true", help="run every test on each mutant that is not killed")
    add(
        "--min-killed",
        metavar="PERCENT",
        type=percentage,
        default=98.0,
        help="fail if fewer of a chip's mutants are killed (default: 98)",
    )
    add_run_flags(parser, "build/mutate")
    parser.set_defaults(run=run)
    withdraws(parser, _withdraw)


def run(arguments: argparse.Namespace) -> int:
    from ledtwin_flow.mutate import Settings, draw, mutate
    from ledtwin_flow.mutate.mutant import SLIP_KINDS
    from ledtwin_flow.mutate.summary import listing, summarise
    from ledtwin_flow.plan import Options, make_plan
    from ledtwin_flow.results.mutants import MUTANTS_FILE
    from ledtwin_flow.targets import load_targets

    only = tuple(name.lower() for name in arguments.mutant)
    words = [word.lower() for word in arguments.kind]
    kinds = tuple(kind for word in words for kind in (SLIP_KINDS if word == "slips" else [word]))
    settings = Settings(
        arguments.sample, arguments.seed, arguments.min_killed, arguments.thorough, only, kinds
    )
    options = Options(
        tests=tuple(arguments.test),
        simulator=arguments.sim,
        jobs=arguments.jobs,
        timeout_s=arguments.timeout,
        scheduler=arguments.scheduler,
    )
    plan = make_plan(load_targets(chosen_design(arguments)), options)
    if arguments.list:
        print(listing(draw(plan, settings, arguments.rules)))
        return 0
    with cancel_on_signals(cancel := Event()) as caught:
        result = mutate(plan, arguments.out, settings, arguments.rules, tell, cancel)
    print(summarise(result, arguments.out / MUTANTS_FILE))
    if caught and result.incomplete:
        return 128 + caught[0]
    return 0 if result.passed else 1


def _withdraw(out: Path) -> None:
    from ledtwin_flow.mutate import withdraw

    withdraw(out)
