"""Groups failed runs by what went wrong first, so that one bug reads as one entry."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable

from ledtwin_flow.common.json_records import accepts_dicts
from ledtwin_flow.run.verdict import RunResult
from ledtwin_tb.run_spec import Mismatch

_LABEL = re.compile(r"^[^\n]*? seed \d+(?:, (?:at|after) [\d.]+ ms)?: ")
_FIGURE = re.compile(r"\b(?:0x[0-9A-Fa-f]+|\d[\d.]*)(?: [mµn]?s\b)?")
_ONE_BIT = re.compile(r"(?:is|is still|went to) ([01]), expected [01](?:$|:)")


@accepts_dicts
def first_mismatch(run: RunResult) -> Mismatch | None:
    """The mismatch that failed a run, if one did."""
    mismatches = run.mismatches if run.status == "fail" else ()
    return next((each for each in mismatches if not each.waived_by), None)


@accepts_dicts
def headline(run: RunResult) -> str:
    """What went wrong, without the run's name and the time."""
    if mismatch := first_mismatch(run):
        return mismatch.summary
    return _LABEL.sub("", run.message[:1000]).partition("\n")[0]


@accepts_dicts
def by_cause(runs: Iterable[RunResult]) -> list[list[RunResult]]:
    """The runs in groups with the same first failure, the largest group first."""
    groups = defaultdict(list)
    for run in runs:
        groups[_cause(run)].append(run)
    return sorted(groups.values(), key=lambda group: -len(group))


def _cause(run: RunResult) -> Hashable:
    """A run's group key. It omits times, values and strings, which differ between seeds."""
    if mismatch := first_mismatch(run):
        if settings := mismatch.explained_by:
            return tuple(settings)
        return mismatch.check, *mismatch.subjects, mismatch.source, _wrong_level(mismatch)
    return run.status, _FIGURE.sub("#", headline(run))


def _wrong_level(mismatch: Mismatch) -> str:
    """The wrong value of a one-bit pin or field, so that opposite failures group apart."""
    found = filter(None, map(_ONE_BIT.search, (mismatch.summary, *mismatch.details[:1])))
    return next((each[1] for each in found), "")
