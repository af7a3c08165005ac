"""Groups failed runs by what went wrong first, so that one bug reads as one entry."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable

from ledtwin_flow.report.totals import Document

_LABEL = re.compile(r"^[^\n]*? seed \d+(?:, (?:at|after) [\d.]+ ms)?: ")
_FIGURE = re.compile(r"\b(?:0x[0-9A-Fa-f]+|\d[\d.]*)(?: [mµn]?s\b)?")


def first_mismatch(run: Document) -> Document | None:
    """The mismatch that failed a run, if one did."""
    mismatches = run.get("mismatches", ()) if run["status"] == "fail" else ()
    return next((each for each in mismatches if not each["waived_by"]), None)


def headline(run: Document) -> str:
    """What went wrong, without the run's name and the time."""
    if mismatch := first_mismatch(run):
        return str(mismatch["summary"])
    return _LABEL.sub("", run["message"][:1000]).partition("\n")[0]


def by_cause(runs: Iterable[Document]) -> list[list[Document]]:
    """The largest group comes first."""
    groups = defaultdict(list)
    for run in runs:
        groups[_cause(run)].append(run)
    return sorted(groups.values(), key=lambda group: -len(group))


def _cause(run: Document) -> Hashable:
    """Times, values and the choice of string differ from seed to seed, so they are left out."""
    if mismatch := first_mismatch(run):
        if settings := mismatch["explained_by"]:
            return tuple(settings)
        return mismatch["check"], *mismatch["subjects"], mismatch["source"]
    return run["status"], _FIGURE.sub("#", headline(run))
