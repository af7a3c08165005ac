"""Read the results that are to be merged, and refuse those that do not belong together."""

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields
from pathlib import Path
from typing import NamedTuple, get_args

from ledtwin.errors import InputError
from ledtwin_flow.results.coverage import keys
from ledtwin_flow.results.regression import FORMAT, Document, concluded
from ledtwin_flow.run.verdict import RunResult, Status

RESULTS_FILE, MUTANTS_FILE = "results.json", "mutants.json"
MUTANT_STATUSES = ("survived", "equivalent", "killed", "not_compiled")  # the worst first
MAX_FILE_BYTES = 1 << 30
MALFORMED = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)

_RUN_KEYS = {field.name for field in fields(RunResult)}
# What decides how a chip's runs are judged, with the more telling causes of a difference first.
_CONDITIONS = {
    "assumed": "assumptions",
    "settings": "tolerances or bus settings",
    "absent": "absent features",
    "model_sha256": "chip data",
    "beyond_recommended": "--beyond-recommended",
    "waivers": "waivers",
    "expected_failures": "expected failures",
}


class Input(NamedTuple):
    folder: Path
    document: Document


def read(folders: Iterable[Path]) -> tuple[list[Input], list[Input]]:
    """The regressions, and the mutation runs. A folder that is named twice is read once."""
    regressions, mutations = [], []
    for folder in {folder.resolve(): folder for folder in folders}.values():
        results, mutants = folder / RESULTS_FILE, folder / MUTANTS_FILE
        if not folder.is_dir():
            raise InputError(f"{folder} is not a folder; merge takes the --out of other commands")
        if not (results.is_file() or mutants.is_file()):
            raise InputError(f"{folder} holds neither {RESULTS_FILE} nor {MUTANTS_FILE}")
        if results.is_file():
            regressions.append(Input(folder, document := _load(results)))
            _check(results, document, _is_sound)
            if document.get("mutation"):
                mutations.append(Input(folder, document["mutation"]))
        if mutants.is_file():
            mutations.append(Input(folder, document := _load(mutants)))
            _check(mutants, document, _is_sound_mutation)
    if not regressions:
        raise InputError(f"nothing to merge: no folder holds a {RESULTS_FILE}")
    return regressions, mutations


def _load(file: Path) -> Document:
    if file.stat().st_size > MAX_FILE_BYTES:
        raise InputError(f"{file} is larger than {MAX_FILE_BYTES >> 20} MiB")
    try:
        document = json.loads(file.read_bytes())
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file} is not JSON: {error}") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{file} is not in format {FORMAT} of ledtwin's results")
    return document


def _check(file: Path, document: Document, is_sound: Callable[[Document], bool]) -> None:
    try:
        sound = is_sound(document)
    except MALFORMED:
        sound = False
    if not sound:
        raise InputError(f"{file} is damaged, or was written by another version of ledtwin")


def _is_sound(document: Document) -> bool:
    chips = document["chips"]
    widths = {chip: len(keys(document["coverage"][chip])) for chip in chips}
    return (
        all(chip.keys() >= {"sha256", *_CONDITIONS} for chip in chips.values())
        and all(
            run.keys() >= _RUN_KEYS
            and run["status"] in get_args(Status)
            and int(run["covered"] or "0", 16) in range(1 << widths[run["chip"]])
            for run in document["runs"]
        )
        and len(document["runs"]) <= document["planned_runs"]
        and concluded(document)["passed"] is document["passed"]
    )


def _is_sound_mutation(document: Document) -> bool:
    return (
        document.keys() >= {"passed", "complete", "incomplete", "design", *MUTANT_STATUSES}
        and all(isinstance(chip["sha256"], str) for chip in document["chips"].values())
        and all(mutant["status"] in MUTANT_STATUSES for mutant in document["mutants"])
    )


def check_alike(regressions: Sequence[Input], mutations: Sequence[Input]) -> None:
    """Raises InputError unless all are of one design, and each chip was judged in one way."""
    named = [each for each in (*regressions, *mutations) if each.document["chips"]]
    firsts: dict[str, Input] = {}
    for each in named:
        kind, chips = each.document["design"]["kind"], each.document["chips"].keys()
        # Each chip has a stub of its own, but a user's design is known only by a chip in common.
        unrelated = kind == "user" and firsts and chips.isdisjoint(firsts)
        if kind != named[0].document["design"]["kind"] or unrelated:
            raise InputError(
                f"{named[0].folder} and {each.folder} tested different designs: "
                f"{_subject(named[0])}, and {_subject(each)}"
            )
        for chip in chips:
            _compare(chip, firsts.setdefault(chip, each), each)


def _subject(each: Input) -> str:
    design, chips = each.document["design"], ", ".join(each.document["chips"])
    return f"{design['top'] or 'the bundled stub'} as {chips}"


def _compare(chip: str, first: Input, second: Input) -> None:
    both = f"{first.folder} and {second.folder}"
    one, other = first.document["chips"][chip], second.document["chips"][chip]
    if one["sha256"] != other["sha256"]:
        digests = f"sha256 {one['sha256'][:12]}, and {other['sha256'][:12]}"
        raise InputError(f"{both} tested different designs as {chip}: {digests}")
    for name in [name for name in _CONDITIONS if name in one and name in other]:
        ours, theirs = _shown(one[name]), _shown(other[name])
        if ours != theirs:
            what = f"{_CONDITIONS[name]}: {ours[:60]}, and {theirs[:60]}"
            raise InputError(f"{both} judged {chip} under different {what}")
    bins = [keys(e.document["coverage"][chip]) for e in (first, second) if "coverage" in e.document]
    if bins and bins[0] != bins[-1]:
        raise InputError(f"{both} have different cover points, so different versions of ledtwin")


def _shown(condition: object) -> str:
    """Without what may differ between runs under it: a reason's wording, and a waiver's count."""
    if isinstance(condition, dict):
        condition = [f"{name}={value}" for name, value in condition.items()]
    if isinstance(condition, list):
        names = (e.get("name") or e["test"] if isinstance(e, dict) else e for e in condition)
        return " ".join(sorted(names)) or "none"
    return str(condition)
