"""`ledtwin regress`. It imports the flow only when it runs, so that other commands start fast."""

import argparse
import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING, Any

from ledtwin.errors import InputError
from ledtwin_flow import limits
from ledtwin_flow.arguments import (
    CONFIG_FILE,
    add_design_flags,
    add_run_flags,
    chosen_simulator,
    whole_number,
)

if TYPE_CHECKING:
    from ledtwin_flow.plan import Plan


def _percentage(text: str) -> float:
    try:
        if 0 <= (number := float(text.removesuffix("%"))) <= 100:
            return number
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a percentage from 0 to 100")


MIN_COVERAGE: dict[str, Any] = {
    "metavar": "PERCENT",
    "type": _percentage,
    "help": "fail if any chip's functional coverage is below this",
}


def register(subparsers: Any) -> None:
    purpose = "hold a design against the reference model"
    parser = subparsers.add_parser("regress", help=purpose, description=purpose)
    add_design_flags(parser)
    add = parser.add_argument_group("which tests").add_argument
    add("--test", metavar="GLOB", action="append", default=[], help="(default: all)")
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
    add("--waves", action="store_true", help="keep the waves of each run")
    add("--wave-format", choices=("fst", "vcd"), help="implies --waves (default: fst)")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from ledtwin_flow.coverage.export import withdraw_ucis, write_ucis
    from ledtwin_flow.out_folder import OutFolder
    from ledtwin_flow.progress import show_progress
    from ledtwin_flow.regress import regress, withdraw
    from ledtwin_flow.summary import listing, summarise

    if arguments.list:
        print(listing(_plan(arguments)))
        return 0
    withdraw(arguments.out)
    withdraw_ucis(arguments.out)
    plan = _plan(arguments)
    cancel = Event()
    with _cancel_on_signals(cancel) as caught, show_progress(len(plan.runs())) as progress:
        results = regress(plan, arguments.out, progress, cancel)
        document = results.document()
        with OutFolder(arguments.out) as folder:
            write_ucis(document, folder)
    print(summarise(document, arguments.out))
    if caught and results.incomplete:
        return 128 + caught[0]
    return 0 if document["passed"] else 1


def _plan(arguments: argparse.Namespace) -> "Plan":
    from ledtwin_flow.plan import Options, make_plan
    from ledtwin_flow.targets import Choice, load_targets

    if arguments.seed + arguments.seeds - 1 > limits.MAX_SEED:
        raise InputError(f"--seeds: the last seed would be above {limits.MAX_SEED}")
    choice = Choice(
        chips=tuple(arguments.chip),
        stub_chip=arguments.stub_chip,
        rtl=tuple(arguments.rtl),
        top=arguments.top,
        config=arguments.config or (Path(CONFIG_FILE) if os.path.lexists(CONFIG_FILE) else None),
        assume=dict(arguments.assume),
        waive=tuple(arguments.waive),
        beyond_recommended=arguments.beyond_recommended,
    )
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
        waves=arguments.wave_format or ("fst" if arguments.waves else None),
        code_coverage=arguments.code_coverage,
        scheduler=arguments.scheduler,
        min_coverage=arguments.min_coverage,
    )
    return make_plan(load_targets(choice), options)


@contextmanager
def _cancel_on_signals(cancel: Event) -> Iterator[list[int]]:
    """Turn a request to end into a cancellation, so that the results are still written."""
    caught: list[int] = []

    def handle(number: int, _: object) -> None:
        caught.append(number)
        if len(caught) == 1:
            cancel.set()

    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
        numbers.append(signal.SIGHUP)
    before = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield caught
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
