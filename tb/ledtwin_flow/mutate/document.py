"""mutants.json: the counts, the verdict, and what became of each mutant."""

import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from ledtwin_flow.mutate.mutant import Mutant, readable
from ledtwin_flow.mutate.subject import Subject
from ledtwin_flow.mutate.trial import Outcome
from ledtwin_flow.results.regression import model_sha256

FORMAT = 1
ASIDE_ONE_IN = 5
Entry = dict[str, Any]


@dataclass(frozen=True)
class Settings:
    sample: int  # for each chip
    seed: int  # of the draw
    min_killed: float  # per cent of each chip's mutants that are not equivalent
    thorough: bool = False
    only: tuple[str, ...] = ()  # ids, in place of a draw

    def draw(self, subject: Subject) -> list[Mutant]:
        if self.only:
            return [mutant for mutant in subject.population if mutant.id in self.only]
        return subject.shuffled(self.seed)

    def size(self, subject: Subject) -> int:
        return len(self.draw(subject)) if self.only else min(self.sample, len(subject.population))


def entry(subject: Subject, mutant: Mutant, outcome: Outcome) -> Entry:
    return {
        "chip": subject.chip,
        "id": mutant.id,
        "file": mutant.file.name,
        "line": mutant.line,
        "module": mutant.module,
        "targets": list(mutant.targets),
        "kind": mutant.kind,
        "change": mutant.change,
        "giving": mutant.giving,
        "before": readable(mutant.before),
        "after": readable(mutant.after),
        "diff": mutant.diff(subject.texts[mutant.file]),
        **asdict(outcome),
    }


def document(
    subjects: Sequence[Subject],
    settings: Settings,
    drawn: Mapping[str, list[Entry]],
    incomplete: str,
) -> dict[str, Any]:
    # Mutants that were named are no sample, and an unfinished one is not yet.
    if not (settings.only or incomplete):
        drawn = {chip: _capped(entries) for chip, entries in drawn.items()}
    chips = {
        subject.chip: {
            "design": subject.target.design.description,
            "sha256": subject.sha256,
            "model_sha256": model_sha256(subject.target),
            "population": len(subject.population),
            "tests": len(subject.tests),
            "proofs": subject.prover.available,
            **_counts(drawn[subject.chip]),
        }
        for subject in subjects
    }
    mutants = [each for entries in drawn.values() for each in entries]
    enough = all(
        counts["total"] > 0
        and 100 * counts["killed"] >= settings.min_killed * (counts["killed"] + counts["survived"])
        for counts in chips.values()
    )
    return {
        "format": FORMAT,
        "passed": bool(chips) and enough and not incomplete,
        "complete": not incomplete,
        "incomplete": incomplete or None,
        "design": _design(subjects),
        "seed": settings.seed,
        "sample": settings.sample,
        "named": list(settings.only),
        "min_killed": settings.min_killed,
        "thorough": settings.thorough,
        **_counts(mutants),
        "chips": chips,
        "mutants": mutants,
    }


def _capped(entries: list[Entry]) -> list[Entry]:
    """At most a fifth is set aside, proofs before rules. The rest count as survivors."""
    room = _counts(entries)["total"] // ASIDE_ONE_IN
    aside = [each for each in entries if each["status"] == "equivalent"]
    over = {each["id"] for each in sorted(aside, key=lambda each: bool(each["rule"]))[room:]}
    why = "a fifth of the sample is set aside already; otherwise it would be: "
    return [
        {**each, "status": "survived", "reason": why + each["reason"]}
        if each["id"] in over
        else each
        for each in entries
    ]


def _counts(entries: list[Entry]) -> dict[str, Any]:
    counts = Counter(each["status"] for each in entries)
    judged = counts["killed"] + counts["survived"]
    return {
        "total": judged + counts["equivalent"],
        **{
            status: counts[status]
            for status in ("killed", "equivalent", "survived", "not_compiled")
        },
        "score": 10_000 * counts["killed"] // judged / 100 if judged else None,
    }


def _design(subjects: Sequence[Subject]) -> dict[str, str | None]:
    if not subjects:
        return dict.fromkeys(("kind", "top", "config", "sha256"))
    design = subjects[0].target.design
    digests = [subject.sha256 for subject in sorted(subjects, key=lambda subject: subject.chip)]
    joined = hashlib.sha256("".join(digests).encode()).hexdigest()
    return {
        "kind": design.kind,
        "top": design.rtl.top if design.kind == "user" else None,
        "config": str(design.config) if design.config else None,
        "sha256": joined if len(digests) > 1 else digests[0],
    }
