"""`ledtwin regress`. It imports the flow only when it runs, so that other commands start fast."""

import argparse
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING, Any

from ledtwin.errors import InputError
from ledtwin_flow import limits
from ledtwin_flow.cli.arguments import (
    MIN_COVERAGE,
    add_design_flags,
    add_run_flags,
    chosen_design,
    chosen_simulator,
    whole_number,
)
from ledtwin_flow.cli.withdrawal import values_of, withdraws
from ledtwin_flow.run.interrupts import cancel_on_signals

if TYPE_CHECKING:
    from ledtwin_flow.plan import Plan


def register(subparsers: Any) -> None:
    purpose = "hold a design against the reference model"
    parser = subparsers.add_parser("regress", help=purpose, description=purpose)
    add_design_flags(parser)
    add = parser.add_argument_group("which tests").add_argument
    add("--test", metavar="GLOB", action="append", default=[], help="(default: all)")
    add("--exclude", metavar="GLOB", action="append", default=[], help="leave these tests out")
    add("--test-file", metavar="FILE", type=Path, action="append", default=[], help="more tests")
    add("--failed", metavar="DIR", type=Path, help="only the runs that failed in this result")
    add("--smoke", action="store_true", help="only the quick tests")
    add("--list", action="store_true", help="list the tests, and run none")
    seed, seeds = whole_number(0, limits.MAX_SEED), whole_number(1, limits.MAX_SEEDS)
    add("--seed", metavar="N", type=seed, default=1, help="the first seed (default: 1)")
    add("--seeds", metavar="COUNT", type=seeds, default=1, help="how many seeds (default: 1)")
    add_run_flags(parser, "build/regress")
    add = parser.add_argument_group("coverage").add_argument
    add("--min-coverage", **MIN_COVERAGE)
    add("--code-coverage", action="store_true", help="measure lines, branches and toggles")
    add = parser.add_argument_group("when something fails").add_argument
    add("--fail-fast", action="store_true", help="stop every run at the first failure")
    add("--keep-going", action="store_true", help="let a run go on past its first mismatch")
    add("--no-hints", action="store_true", help="do not search for an --assume that explains it")
    add("--waves", action="store_true", help="keep the waves of each run")
    add("--wave-format", choices=("fst", "vcd"), help="implies --waves (default: fst)")
    withdraws(parser, reads=lambda words: values_of("--failed", words))
    parser.set_defaults(run=run, parser=parser)


def run(arguments: argparse.Namespace) -> int:
    from ledtwin_flow.cli.progress import show_progress
    from ledtwin_flow.regress import regress
    from ledtwin_flow.report.summary import listing, summarise

    plan = _plan(arguments)
    if arguments.list:
        print(listing(plan))
        return 0
    cancel = Event()
    with cancel_on_signals(cancel) as caught, show_progress(len(plan.runs())) as progress:
        regression = regress(plan, arguments.out, progress, cancel).record()
    print(summarise(regression, arguments.out))
    if caught and not regression.complete:
        return 128 + caught[0]
    return 0 if regression.passed else 1


def _plan(arguments: argparse.Namespace) -> "Plan":
    from ledtwin_flow.cli.failed import plan_for_failed
    from ledtwin_flow.plan import Options, make_plan
    from ledtwin_flow.targets import load_targets

    if arguments.seed + arguments.seeds - 1 > limits.MAX_SEED:
        raise InputError(f"--seeds: the last seed would be above {limits.MAX_SEED}")
    options = Options(
        tests=tuple(arguments.test),
        smoke=arguments.smoke,
        seed=arguments.seed,
        seeds=arguments.seeds,
        simulator=chosen_simulator(arguments),
        jobs=arguments.jobs,
        timeout_s=arguments.timeout,
        fail_fast=arguments.fail_fast,
        keep_going=arguments.keep_going,
        hints=not arguments.no_hints,
        waves=arguments.wave_format or ("fst" if arguments.waves else None),
        code_coverage=arguments.code_coverage,
        scheduler=arguments.scheduler,
        min_coverage=arguments.min_coverage,
        exclude=tuple(arguments.exclude),
        test_files=tuple(arguments.test_file),
    )
    if arguments.failed:
        if (arguments.seed, arguments.seeds) != (Options.seed, Options.seeds):
            raise InputError("--failed repeats each run with its own seed; leave out --seed(s)")
        return plan_for_failed(arguments, options)
    return make_plan(load_targets(chosen_design(arguments)), options)
