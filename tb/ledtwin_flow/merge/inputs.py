"""Read the results that are to be merged, and refuse those that do not belong together."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ledtwin.errors import InputError
from ledtwin_flow.common.json_records import to_json
from ledtwin_flow.results.coverage import keys
from ledtwin_flow.results.design_info import DesignInfo
from ledtwin_flow.results.files import RESULTS_FILE, read_json, read_results
from ledtwin_flow.results.mutants import MUTANTS_FILE, Mutation
from ledtwin_flow.results.proofs import PROOFS_FILE, Proofs
from ledtwin_flow.results.records import Regression
from ledtwin_flow.results.test_plan.stored import stored_points

MALFORMED = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)

# What decides how a chip's runs are judged, with the more telling causes of a difference first.
_CONDITIONS = {
    "assumed": "assumptions",
    "settings": "tolerances or bus settings",
    "absent": "absent features",
    "model_sha256": "chip data",
    "tests_sha256": "versions of your tests",
    "beyond_recommended": "--beyond-recommended",
    "waivers": "waivers",
    "expected_failures": "expected failures",
}


class Input(NamedTuple):
    folder: Path
    document: Regression


class MutationInput(NamedTuple):
    folder: Path
    document: Mutation


class ProofsInput(NamedTuple):
    folder: Path
    document: Proofs


class _Subject(NamedTuple):
    """What a regression, a mutation run or a run of `prove` tested."""

    folder: Path
    design: DesignInfo
    chips: dict[str, dict[str, Any]]  # as JSON, since each kind states only some conditions

    def __str__(self) -> str:
        return f"{self.design.top or 'the bundled stub'} as {', '.join(self.chips)}"


def read(folders: Iterable[Path]) -> tuple[list[Input], list[MutationInput], list[ProofsInput]]:
    """The regressions, mutation runs and proofs. A folder that is named twice is read once."""
    regressions, mutations, proofs = [], [], []
    for folder in {folder.resolve(): folder for folder in folders}.values():
        results, mutants, proved = (folder / f for f in (RESULTS_FILE, MUTANTS_FILE, PROOFS_FILE))
        if not folder.is_dir():
            raise InputError(f"{folder} is not a folder; merge takes the --out of other commands")
        if not (results.is_file() or mutants.is_file() or proved.is_file()):
            raise InputError(
                f"{folder} holds neither {RESULTS_FILE} nor {MUTANTS_FILE} nor {PROOFS_FILE}"
            )
        if results.is_file():
            regressions.append(Input(folder, regression := read_results(folder)))
            if regression.mutation:
                mutations.append(MutationInput(folder, regression.mutation))
            if regression.proofs:
                proofs.append(ProofsInput(folder, regression.proofs))
        if proved.is_file():
            proofs.append(ProofsInput(folder, read_json(proved, Proofs)))
        if mutants.is_file():
            mutations.append(MutationInput(folder, read_json(mutants, Mutation)))
    if not regressions:
        raise InputError(f"nothing to merge: no folder holds a {RESULTS_FILE}")
    return regressions, mutations, proofs


def check_alike(
    regressions: Sequence[Input], others: Sequence[MutationInput | ProofsInput]
) -> None:
    """Raises InputError unless all are of one design, and each chip was judged in one way."""
    _check_releases(regressions)
    every: list[Input | MutationInput | ProofsInput] = [*regressions, *others]
    subjects = [_Subject(e.folder, e.document.design, to_json(e.document.chips)) for e in every]
    named = [each for each in subjects if each.chips]
    firsts: dict[str, _Subject] = {}
    for each in named:
        # Each chip has a stub of its own, but a user's design is known only by a chip in common.
        unrelated = each.design.kind == "user" and firsts and each.chips.keys().isdisjoint(firsts)
        if each.design.kind != named[0].design.kind or unrelated:
            raise InputError(
                f"{named[0].folder} and {each.folder} tested different designs: "
                f"{named[0]}, and {each}"
            )
        for chip in each.chips:
            _compare(chip, firsts.setdefault(chip, each), each)
    _check_bins_and_plans(regressions)


def _compare(chip: str, first: _Subject, second: _Subject) -> None:
    both = f"{first.folder} and {second.folder}"
    one, other = first.chips[chip], second.chips[chip]
    if one["sha256"] != other["sha256"]:
        digests = f"sha256 {one['sha256'][:12]}, and {other['sha256'][:12]}"
        raise InputError(f"{both} tested different designs as {chip}: {digests}")
    for name in [name for name in _CONDITIONS if name in one and name in other]:
        ours, theirs = _shown(one[name]), _shown(other[name])
        if ours != theirs:
            what = f"{_CONDITIONS[name]}: {ours[:60]}, and {theirs[:60]}"
            hint = "; is it another chip file or ledtwin?" if name == "model_sha256" else ""
            raise InputError(f"{both} judged {chip} under different {what}{hint}")


def _pairs(regressions: Sequence[Input]) -> Iterator[tuple[str, Input, Input]]:
    """Each chip of each regression, with the first regression that has that chip."""
    firsts: dict[str, Input] = {}
    for each in regressions:
        for chip in each.document.chips:
            yield chip, firsts.setdefault(chip, each), each


def _check_releases(regressions: Sequence[Input]) -> None:
    for chip, *pair in _pairs(regressions):
        old = [each.folder for each in pair if each.document.chips[chip].tests_sha256 is None]
        if len(old) == 1:
            (new,) = (each.folder for each in pair if each.folder not in old)
            raise InputError(
                f"{old[0]} was written by an earlier version of ledtwin than {new}, with other "
                f"checks of the {chip}; merge it with folders of its own version, or run it again"
            )


def _check_bins_and_plans(regressions: Sequence[Input]) -> None:
    for chip, (first, one), (second, other) in _pairs(regressions):
        if keys(one.coverage[chip]) != keys(other.coverage[chip]):
            raise InputError(f"{first} and {second} have different cover points for {chip}")
        if stored_points(one.plan.chips[chip]) != stored_points(other.plan.chips[chip]):
            raise InputError(f"{first} and {second} have different test plans for {chip}")


def _shown(condition: object) -> str:
    """A condition as text to compare, without its reasons and counts, which may differ."""
    if isinstance(condition, dict):
        condition = [f"{name}={value}" for name, value in condition.items()]
    if isinstance(condition, list):
        names = (e.get("name") or e["test"] if isinstance(e, dict) else e for e in condition)
        return " ".join(sorted(names)) or "none"
    return "none" if condition == "" else str(condition)
