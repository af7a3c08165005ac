"""`ledtwin explore`. It imports the flow only when it runs, so that other commands start fast."""

import argparse
from dataclasses import replace
from threading import Event
from typing import TYPE_CHECKING, Any

from ledtwin_flow import limits
from ledtwin_flow.cli.arguments import (
    add_design_flags,
    add_run_flags,
    chosen_design,
    time_in,
    whole_number,
)
from ledtwin_flow.cli.withdrawal import withdraws
from ledtwin_flow.common.text import count
from ledtwin_flow.run.interrupts import cancel_on_signals

if TYPE_CHECKING:
    from ledtwin_flow.explore.search import Finding
    from ledtwin_flow.run.verdict import RunResult

DEFAULT_MINUTES = 5.0


def register(subparsers: Any) -> None:
    purpose = "search for failures with random scenarios, and shrink each to a short test"
    parser = subparsers.add_parser("explore", help=purpose, description=purpose)
    add_design_flags(parser)
    group = parser.add_argument_group("how long it searches")
    add = group.add_mutually_exclusive_group().add_argument
    add("--minutes", metavar="M", type=time_in("minutes"), help=f"(default: {DEFAULT_MINUTES:g})")
    runs, seed = whole_number(1, limits.MAX_SCENARIOS), whole_number(0, limits.MAX_SEED)
    add("--runs", metavar="COUNT", type=runs, help="so many scenarios, of all chips together")
    group.add_argument("--seed", metavar="N", type=seed, default=1, help="(default: 1)")
    add_run_flags(parser, "build/explore")
    withdraws(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from ledtwin_flow.cli.progress import show_progress
    from ledtwin_flow.explore.search import Budget, explore
    from ledtwin_flow.plan import Options
    from ledtwin_flow.report.summary import summarise
    from ledtwin_flow.targets import load_targets

    targets = load_targets(chosen_design(arguments), with_captures=False)
    options = Options(
        seed=arguments.seed,
        simulator=arguments.sim,
        jobs=arguments.jobs,
        timeout_s=arguments.timeout,
        scheduler=arguments.scheduler,
    )
    minutes = arguments.minutes or DEFAULT_MINUTES
    budget = Budget(runs=arguments.runs) if arguments.runs else Budget(minutes=minutes)
    cancel = Event()
    with cancel_on_signals(cancel) as caught, show_progress(arguments.runs) as progress:
        exploration = explore(targets, options, budget, arguments.out, progress, cancel)
    regression = exploration.results.record()
    print(summarise(regression, arguments.out, map(_shown, exploration.findings)))
    if caught and not regression.complete:
        return 128 + caught[0]
    return 0 if regression.passed else 1


def _shown(finding: "Finding") -> "RunResult":
    """The finding's result, with a line on its test file."""
    if finding.file is None:
        return finding.result
    steps = count(len(finding.scenario.steps), "step")
    line = f"test: {finding.file} ({steps} of {finding.drawn_steps}), from run {finding.after_runs}"
    if finding.like_runs:
        line += f"; {count(finding.like_runs, 'later run')} failed alike"
    return replace(finding.result, message=f"{finding.result.message}\n  {line}")
