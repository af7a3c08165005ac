"""Which mutants a command judges, and the mutants.json that it makes of their outcomes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace

from ledtwin_flow.common.score import reaches
from ledtwin_flow.mutate.mutant import Mutant, readable
from ledtwin_flow.mutate.subject import Subject
from ledtwin_flow.results.design_info import DesignInfo
from ledtwin_flow.results.mutants import ChipMutation, MutantResult, Mutation, Outcome
from ledtwin_flow.results.regression import model_sha256

ASIDE_ONE_IN = 5


@dataclass(frozen=True)
class Settings:
    sample: int = 200  # for each chip
    seed: int = 1  # of the draw
    min_killed: float = 98.0  # per cent of each chip's mutants that are not set aside
    thorough: bool = False
    only: tuple[str, ...] = ()  # ids, in place of a draw
    kinds: tuple[str, ...] = ()  # of the mutants that may be drawn; with none, all

    def draw(self, subject: Subject) -> list[Mutant]:
        if self.only:
            return [mutant for mutant in subject.population if mutant.id in self.only]
        shuffled = subject.shuffled(self.seed)
        return [mutant for mutant in shuffled if not self.kinds or mutant.kind in self.kinds]

    def size(self, subject: Subject) -> int:
        count = len(self.draw(subject))
        return count if self.only else min(self.sample, count)


def entry(subject: Subject, mutant: Mutant, outcome: Outcome) -> MutantResult:
    return MutantResult(
        chip=subject.chip,
        id=mutant.id,
        file=mutant.file.name,
        line=mutant.line,
        module=mutant.module,
        targets=mutant.targets,
        kind=mutant.kind,
        change=mutant.change,
        giving=mutant.giving,
        before=readable(mutant.before),
        after=readable(mutant.after),
        diff=mutant.diff(subject.texts[mutant.file]),
        **{each.name: getattr(outcome, each.name) for each in fields(Outcome)},
    )


def document(
    subjects: Sequence[Subject],
    settings: Settings,
    drawn: Mapping[str, list[MutantResult]],
    incomplete: str,
) -> Mutation:
    """`drawn` holds each chip's outcomes so far, and `incomplete` says why there are no more."""
    # Mutants that were named are no sample, and an unfinished one is not yet.
    if not (settings.only or incomplete):
        drawn = {chip: _capped(entries) for chip, entries in drawn.items()}
    result = Mutation(
        passed=False,
        complete=not incomplete,
        incomplete=incomplete or None,
        design=DesignInfo.of(subjects[0].target.design, {s.chip: s.sha256 for s in subjects}),
        seed=settings.seed,
        sample=settings.sample,
        named=settings.only,
        kinds=settings.kinds,
        min_killed=settings.min_killed,
        thorough=settings.thorough,
        chips={subject.chip: _chip(subject) for subject in subjects},
        mutants=[each for entries in drawn.values() for each in entries],
    )
    result.recount()
    enough = all(
        chip.total > 0 and reaches(chip.killed, chip.judged, settings.min_killed)
        for chip in result.chips.values()
    )
    result.passed = enough and not incomplete and not result.wrong_reasons
    return result


def _chip(subject: Subject) -> ChipMutation:
    return ChipMutation(
        design=subject.target.design.description,
        sha256=subject.sha256,
        model_sha256=model_sha256(subject.target),
        tests_sha256=subject.target.tests_sha256(),
        population=len(subject.population),
        tests=len(subject.tests),
        proofs=subject.prover.available,
    )


def _capped(entries: list[MutantResult]) -> list[MutantResult]:
    """At most a fifth is set aside, proofs before rules. The rest count as survivors."""
    room = sum(each.status != "not_compiled" for each in entries) // ASIDE_ONE_IN
    aside = [each for each in entries if each.status == "equivalent"]
    over = {each.id for each in sorted(aside, key=lambda each: not each.proved)[room:]}
    why = "a fifth of the sample is set aside already; otherwise it would be: "
    return [
        replace(each, status="survived", reason=why + each.reason) if each.id in over else each
        for each in entries
    ]
