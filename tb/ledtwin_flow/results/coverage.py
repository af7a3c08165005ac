"""From the bins that each run reached to a chip's entry under `coverage` in results.json."""

from collections.abc import Iterable, Mapping
from typing import Any

from ledtwin_tb.coverage.points import key

Entry = dict[str, Any]


def keys(entry: Entry) -> list[str]:
    """Each bin as "point: bin", in the order of the bits."""
    return [key(name, each) for name, point in entry["points"].items() for each in point["bins"]]


def summed(entry: Entry, runs: Iterable[Mapping[str, Any]]) -> Entry:
    """The same bins, each with the number of these runs that passed and reached it."""
    names = keys(entry)
    passed = [run for run in runs if run["status"] == "pass" and run["covered"]]
    counts = dict(zip(names, _columns(passed, len(names)), strict=True))
    unwaived = _columns([run for run in passed if not any(run["waived"].values())], len(names))
    holes = [name for name in names if not counts[name]]
    return {
        "bins": len(names),
        "hit": len(names) - len(holes),
        "holes": holes,
        "only_with_waivers": [
            name for name, count in zip(names, unwaived, strict=True) if counts[name] and not count
        ],
        "left_out": entry["left_out"],
        "points": {
            name: {**point, "bins": {each: counts[key(name, each)] for each in point["bins"]}}
            for name, point in entry["points"].items()
        },
    }


def _columns(runs: Iterable[Mapping[str, Any]], width: int) -> list[int]:
    rows = "".join(f"{int(run['covered'], 16):0{width}b}"[::-1] for run in runs)
    return [rows[column::width].count("1") for column in range(width)]


def percentage(entry: Entry) -> str:
    """Rounded down, so that only a chip with no hole shows 100 %."""
    return f"{1000 * entry['hit'] // entry['bins'] / 10 if entry['bins'] else 0:g} %"


def shortfalls(coverage: Mapping[str, Entry], least_percent: float | None) -> list[str]:
    """The chips whose coverage is below a gate."""
    return [
        chip
        for chip, entry in coverage.items()
        if least_percent and 100 * entry["hit"] < least_percent * (entry["bins"] or 1)
    ]
