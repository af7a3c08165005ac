"""What `ledtwin mutate` prints: each survivor as a diff, what was set aside, and the score."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ledtwin_flow.common.text import indented, visible
from ledtwin_flow.mutate.document import Settings
from ledtwin_flow.mutate.subject import Subject

_COLUMNS = ("population", "total", "killed", "equivalent", "survived")


def summarise(document: Mapping[str, Any], file: Path) -> str:
    lines = []
    for each in document["mutants"]:
        if each["status"] == "survived":
            lines += [f"SURVIVED {_title(each)}", f"  {each['reason']}", indented(each["diff"]), ""]
        elif each["status"] == "killed" and "set aside" in each["reason"]:
            lines += [f"WRONG REASON {_title(each)}", f"  {each['reason']}", ""]
    if document["mutants"]:
        lines += [*_table(document["chips"]), "", *_notes(document)]
    lines += [f"Design: {chip['design']}" for chip in document["chips"].values()]
    return visible("\n".join([*lines, f"Results: {file}", _verdict(document)]))


def listing(subjects: Sequence[Subject], settings: Settings) -> str:
    lines = []
    for subject in subjects:
        drawn = {mutant.id for mutant in settings.draw(subject)[: settings.size(subject)]}
        lines += [
            f"{subject.chip}  {mutant.id}  {mutant.file.name}:{mutant.line}  {mutant.kind}  "
            f"{mutant.module} {mutant.targets[0]}: {mutant.change}"
            for mutant in subject.population
            if mutant.id in drawn
        ]
    return visible("\n".join(lines))


def _title(each: Mapping[str, Any]) -> str:
    return f"{each['chip']} {each['id']}  {each['module']} {each['targets'][0]}: {each['change']}"


def _table(chips: Mapping[str, Any]) -> Iterator[str]:
    width = max(map(len, chips))
    yield "  ".join([f"{'chip':{width}}", *_COLUMNS, "   score"])
    for name, chip in chips.items():
        score = "-" if chip["score"] is None else f"{math.floor(chip['score'] * 10) / 10:.1f} %"
        counts = (f"{chip[column]:{len(column)}}" for column in _COLUMNS)
        yield "  ".join([f"{name:{width}}", *counts, f"{score:>8}"])


def _notes(document: Mapping[str, Any]) -> Iterator[str]:
    mutants = document["mutants"]
    aside = Counter(each["rule"] for each in mutants if each["status"] == "equivalent")
    for rule, count in aside.most_common():
        yield f"Set aside by {f'the rule {rule}' if rule else 'a proof'}: {count}"
    if crashed := sum(each["run_status"] in ("error", "timeout") for each in mutants):
        yield f"Killed by an error or a hang, and not by a mismatch: {crashed}"
    if document["not_compiled"]:
        yield f"Did not compile, and not counted: {document['not_compiled']}"
    if not all(chip["proofs"] for chip in document["chips"].values()):
        yield "No proof was tried: install Yosys, with its ABC, to have equivalent mutants found"


def _verdict(document: Mapping[str, Any]) -> str:
    if document["incomplete"]:
        return f"INCOMPLETE: {document['incomplete']}"
    judged = document["killed"] + document["survived"]
    score = f"{document['killed']} of {judged} mutants killed"
    bar = f"each chip needs {document['min_killed']:g} %"
    return f"{'PASS' if document['passed'] else 'FAIL'}: {score}; {bar}"
