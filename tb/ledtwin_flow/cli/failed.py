"""`--failed DIR`: the runs that failed there, and the flags with which they ran."""

import argparse
import shlex
import sys
from dataclasses import replace
from pathlib import Path

from ledtwin.chip import load_chip
from ledtwin.errors import InputError
from ledtwin_flow.cli.arguments import chosen_design
from ledtwin_flow.cli.withdrawal import values_of
from ledtwin_flow.common.text import count
from ledtwin_flow.dut.choice import Choice
from ledtwin_flow.plan import Options, Plan, make_plan
from ledtwin_flow.results import read_results
from ledtwin_flow.run.verdict import RunResult
from ledtwin_flow.targets import load_targets


def plan_for_failed(arguments: argparse.Namespace, options: Options) -> Plan:
    """The plan that repeats the failures: on their own design, unless the flags name another."""
    folder, choice = arguments.failed, chosen_design(arguments)
    failed = _failed_runs(folder)
    if choice.rtl or choice.top or choice.stub_chip or arguments.config:
        targets = load_targets(choice)
    else:
        one_of_each = {run.chip: run for run in failed}.values()
        earlier = [_flags_of(run, folder, arguments.parser) for run in one_of_each]
        targets = [target for flags in earlier for target in load_targets(_again(flags, choice))]
        if choice.chips:
            wanted = {load_chip(source).name for source in choice.chips}
            targets = [target for target in targets if target.chip.name in wanted]
        if not (hasattr(arguments, "named_sim") or options.code_coverage):
            options = replace(options, simulator=earlier[0].sim)
        options = replace(options, timeout_s=options.timeout_s or earlier[0].timeout)
    chips = {run.chip for run in failed}
    if not (targets := [target for target in targets if target.chip.name in chips]):
        raise InputError(f"--failed {folder}: only runs of {', '.join(sorted(chips))} failed there")
    only = frozenset((run.chip, run.test, run.seed) for run in failed)
    named = (file for run in failed for file in values_of("--test-file", _words_of(run)))
    files = tuple(dict.fromkeys([*options.test_files, *map(Path, named)]))
    return make_plan(targets, replace(options, only=only, test_files=files))


def _failed_runs(folder: Path) -> list[RunResult]:
    regression = read_results(folder)
    failed = [run for run in regression.runs if not run.held]
    unfinished = f"it is incomplete, because {regression.incomplete}"
    if not failed:
        why = "" if regression.complete else f"; {unfinished}"
        raise InputError(f"--failed {folder}: no run failed there, so there is none to repeat{why}")
    if left := regression.planned_runs - len(regression.runs):
        news = (
            f"{folder}: {unfinished}; --failed leaves out the {count(left, 'run')} with no result"
        )
        print(f"ledtwin: warning: {news}", file=sys.stderr)
    return failed


def _words_of(run: RunResult) -> list[str]:
    try:
        return shlex.split(run.rerun)
    except ValueError:
        return []


def _flags_of(run: RunResult, folder: Path, parser: argparse.ArgumentParser) -> argparse.Namespace:
    """The parsed flags of a run's rerun command."""
    if (words := _words_of(run))[:2] == ["ledtwin", "regress"]:
        return parser.parse_args(words[2:])
    raise InputError(f"--failed {folder}: `ledtwin regress` cannot repeat this: {run.rerun}")


def _again(flags: argparse.Namespace, now: Choice) -> Choice:
    """The earlier choice, with this command's assumptions and waivers added."""
    then = chosen_design(flags)
    return replace(
        then,
        config=flags.config,
        assume={**then.assume, **now.assume},
        waive=(*then.waive, *now.waive),
        beyond_recommended=then.beyond_recommended or now.beyond_recommended,
    )
