"""Mutation testing: would the tests have noticed a bug?

plan = make_plan(load_targets(Choice(chips=("MP3366",))), Options())
result = mutate(plan, Path("build/mutate"), Settings(sample=20))
"""

import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from threading import Event

from ledtwin.errors import InputError, unknown
from ledtwin_flow.executor import open_executor, say
from ledtwin_flow.mutate.campaign import Campaign
from ledtwin_flow.mutate.document import Settings
from ledtwin_flow.mutate.mutant import KINDS, Mutant
from ledtwin_flow.mutate.rules import STUB_RULES, load_rules
from ledtwin_flow.mutate.subject import Subject
from ledtwin_flow.plan import Plan
from ledtwin_flow.results.files import json_text
from ledtwin_flow.results.mutants import MUTANTS_FILE, Mutation
from ledtwin_flow.run.out_folder import OutFolder, withdraw_files

__all__ = ["Settings", "draw", "mutate", "withdraw"]


def mutate(
    plan: Plan,
    out: Path,
    settings: Settings,
    rule_files: Iterable[Path] = (),
    note: Callable[[str], None] = say,
    cancel: Event | None = None,
) -> Mutation:
    """Judge a sample with the plan's tests, and write mutants.json under `out`.

    It resumes what an earlier call left there. Setting `cancel` ends it early.
    """
    cancel = cancel or Event()
    withdraw(out)
    with (
        _subjects(plan, settings, rule_files, cancel) as subjects,
        OutFolder(out) as folder,
        open_executor(replace(plan.options, verdict_only=True), cancel) as executor,
    ):
        return Campaign(subjects, settings, executor, folder, note).run()


def draw(
    plan: Plan, settings: Settings, rule_files: Iterable[Path] = ()
) -> dict[str, list[Mutant]]:
    """Each chip's sample, in the order of the design's text. Nothing is run."""
    samples = {}
    with _subjects(plan, settings, rule_files, Event()) as subjects:
        for subject in subjects:
            drawn = {mutant.id for mutant in settings.draw(subject)[: settings.size(subject)]}
            samples[subject.chip] = [each for each in subject.population if each.id in drawn]
    return samples


def withdraw(out: Path) -> None:
    """Mark an earlier command's mutants.json as void, so that it cannot pass for the next one's."""
    why = "the last command stopped before any run"
    void = Mutation(passed=False, complete=False, incomplete=why, chips={}, mutants=[])
    withdraw_files(out, {MUTANTS_FILE: json_text(void)})


@contextmanager
def _subjects(
    plan: Plan, settings: Settings, rule_files: Iterable[Path], cancel: Event
) -> Iterator[list[Subject]]:
    """The chips that have mutants to judge, each with a copy of its design."""
    for kind in settings.kinds:
        if kind not in KINDS:
            raise unknown("kind", kind, KINDS)
    targets = [selection.target for selection in plan.selections]
    bundled = [STUB_RULES] if targets[0].design.kind == "stub" else []
    rules = load_rules([*bundled, *rule_files], targets)
    with tempfile.TemporaryDirectory(prefix="ledtwin-") as scratch:
        subjects = [
            Subject(selection, rules, cancel, Path(scratch, str(number)))
            for number, selection in enumerate(plan.selections)
            if selection.tests
        ]
        known = {mutant.id for subject in subjects for mutant in subject.population}
        for name in settings.only:
            if name not in known:
                raise InputError(f"--mutant {name}: the design has no such mutant (see --list)")
        if not (subjects := [subject for subject in subjects if settings.size(subject)]):
            what = "no mutant of that --kind" if known else "nothing that can be mutated"
            raise InputError(f"{targets[0].design.description} has {what}")
        yield subjects
