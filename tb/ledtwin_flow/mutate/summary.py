"""What `ledtwin mutate` prints: each survivor as a diff, what was set aside, and the scores."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from math import ceil, floor
from pathlib import Path

from ledtwin_flow.common.json_records import accepts_dicts
from ledtwin_flow.common.score import score
from ledtwin_flow.common.text import indented, visible
from ledtwin_flow.mutate.mutant import KINDS, Mutant
from ledtwin_flow.results.mutants import ChipMutation, Mutation

_COLUMNS = ("population", "total", "killed", "proved", "excused", "survived")


@accepts_dicts
def summarise(document: Mutation, file: Path) -> str:
    lines = []
    for each in document.mutants:
        title = f"{each.chip} {each.id}  {each.title}"
        if each.status == "survived":
            lines += [f"SURVIVED {title}", f"  {each.reason}", indented(each.diff), ""]
        elif each.wrong_reason:
            lines += [f"WRONG REASON {title}", f"  {each.reason}", ""]
    if document.mutants:
        lines += [*_table(document.chips), "", *_notes(document)]
    lines += [f"Design: {chip.design}" for chip in document.chips.values()]
    return visible("\n".join([*lines, f"Results: {file}", _verdict(document)]))


def listing(samples: Mapping[str, Sequence[Mutant]]) -> str:
    lines = (
        f"{chip}  {mutant.id}  {mutant.file.name}:{mutant.line}  {mutant.kind}  "
        f"{mutant.module} {mutant.targets[0]}: {mutant.change}"
        for chip, sample in samples.items()
        for mutant in sample
    )
    return visible("\n".join(lines))


def _table(chips: Mapping[str, ChipMutation]) -> Iterator[str]:
    width = max(map(len, chips))
    yield "  ".join([f"{'chip':{width}}", *_COLUMNS, "   score", "  strict"])
    for name, chip in chips.items():
        counts = (f"{getattr(chip, column):{len(column)}}" for column in _COLUMNS)
        scores = (_percent(chip.killed, whole) for whole in (chip.judged, chip.unproved))
        yield "  ".join([f"{name:{width}}", *counts, *scores])


def _percent(part: int, whole: int) -> str:
    return (f"{score(part, whole):.1f} %" if whole else "-").rjust(8)


def _notes(document: Mutation) -> Iterator[str]:
    mutants = document.mutants
    killed = Counter(each.kind for each in mutants if each.status == "killed")
    judged = killed + Counter(each.kind for each in mutants if each.status == "survived")
    if kinds := [f"{kind} {killed[kind]}/{judged[kind]}" for kind in KINDS if judged[kind]]:
        yield f"Killed, by kind: {', '.join(kinds)}"
    if document.proved:
        yield f"Proved equivalent: {document.proved}"
    excused = Counter(each.rule for each in mutants if each.fate == "excused")
    for rule, count in excused.most_common():
        yield f"Excused by the rule {rule}: {count}"
    if excused:
        yield "The strict score counts those that a rule excuses as survivors"
    if document.judged and document.complete and not document.named:
        low, high = document.interval
        yield f"The score's 95 % confidence interval: {floor(low)} to {ceil(high)} %"
    if crashed := sum(each.run_status in ("error", "timeout") for each in mutants):
        yield f"Killed by an error or a hang, and not by a mismatch: {crashed}"
    if document.not_compiled:
        yield f"Did not compile, and not counted: {document.not_compiled}"
    if not all(chip.proofs for chip in document.chips.values()):
        yield "No proof was tried: install Yosys, with its ABC, to have equivalent mutants found"


def _verdict(document: Mutation) -> str:
    if document.incomplete:
        return f"INCOMPLETE: {document.incomplete}"
    killed = f"{document.killed} of {document.judged} mutants killed"
    if document.wrong_reasons:
        return f"FAIL: {document.objection}; {killed}"
    bar = f"each chip needs {document.min_killed:g} %"
    return f"{'PASS' if document.passed else 'FAIL'}: {killed}; {bar}"
