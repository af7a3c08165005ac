"""`ledtwin mutate`. It imports the flow only when it runs, so that other commands start fast."""

import argparse
import json
import sys
from contextlib import suppress
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING, Any

from ledtwin.errors import InputError
from ledtwin_flow import limits
from ledtwin_flow.cli.arguments import (
    add_design_flags,
    add_run_flags,
    chosen_design,
    percentage,
    whole_number,
)
from ledtwin_flow.run.interrupts import cancel_on_signals

if TYPE_CHECKING:
    from ledtwin_flow.mutate.document import Settings
    from ledtwin_flow.mutate.subject import Subject
    from ledtwin_flow.plan import Options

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


def run(arguments: argparse.Namespace) -> int:
    from ledtwin_flow.executor import open_executor
    from ledtwin_flow.mutate.campaign import RESULTS_FILE, Campaign
    from ledtwin_flow.mutate.document import Settings, document
    from ledtwin_flow.mutate.summary import listing, summarise
    from ledtwin_flow.run.out_folder import LEDGER, OutFolder

    only = tuple(name.lower() for name in arguments.mutant)
    settings = Settings(
        arguments.sample, arguments.seed, arguments.min_killed, arguments.thorough, only
    )
    cancel, out = Event(), arguments.out
    if arguments.list:
        print(listing(_subjects(arguments, settings, cancel)[0], settings))
        return 0
    if (out / LEDGER).exists():  # an earlier pass must not stand for this command's
        with OutFolder(out) as folder:
            void = document([], settings, {}, "the last command stopped before any run")
            folder.write(RESULTS_FILE, json.dumps(void, indent=1) + "\n")
    subjects, options = _subjects(arguments, settings, cancel)
    with (
        cancel_on_signals(cancel) as caught,
        OutFolder(out) as folder,
        open_executor(options, cancel) as executor,
    ):
        result = Campaign(subjects, settings, executor, folder, _tell).run()
    print(summarise(result, out / RESULTS_FILE))
    if caught and result["incomplete"]:
        return 128 + caught[0]
    return 0 if result["passed"] else 1


def _subjects(
    arguments: argparse.Namespace, settings: "Settings", cancel: Event
) -> tuple[list["Subject"], "Options"]:
    from ledtwin_flow.mutate.rules import STUB_RULES, load_rules
    from ledtwin_flow.mutate.subject import Subject
    from ledtwin_flow.plan import Options, make_plan
    from ledtwin_flow.targets import load_targets

    options = Options(
        tests=tuple(arguments.test),
        simulator=arguments.sim,
        jobs=arguments.jobs,
        timeout_s=arguments.timeout,
        scheduler=arguments.scheduler,
        verdict_only=True,
    )
    targets = load_targets(chosen_design(arguments))
    bundled = [STUB_RULES] * (targets[0].design.kind == "stub")
    rules = load_rules([*bundled, *arguments.rules], targets)
    selections = [each for each in make_plan(targets, options).selections if each.tests]
    subjects = [Subject(selection, rules, cancel) for selection in selections]
    known = {mutant.id for subject in subjects for mutant in subject.population}
    for name in settings.only:
        if name not in known:
            raise InputError(f"--mutant {name}: the design has no such mutant (see --list)")
    if not known:
        raise InputError(f"{targets[0].design.description} has nothing that can be mutated")
    return [subject for subject in subjects if settings.size(subject)], options


def _tell(news: str) -> None:
    from ledtwin_flow.common.text import visible

    with suppress(OSError):  # nobody is reading; the results still matter
        print(visible(news), file=sys.stderr)
