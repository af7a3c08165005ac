"""From the bins that each run reached to a chip's entry under `coverage` in results.json.

A run's bins are packed as a hexadecimal number, whose bit n stands for the chip's nth bin. So
results.json holds all that merging needs, at about a hundred bytes a run.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

from ledtwin.chip.description import Chip
from ledtwin_flow.design import Target
from ledtwin_tb.coverage import points_for
from ledtwin_tb.coverage.points import key

Entry = dict[str, Any]


@lru_cache(maxsize=16)
def _keys_of(chip: Chip, beyond_recommended: bool) -> tuple[str, ...]:
    return tuple(name for point in points_for(chip, beyond_recommended) for name in point.keys)


def pack(target: Target, reached: Collection[str]) -> str:
    names, hits = _keys_of(target.chip, target.beyond_recommended), set(reached)
    return f"{sum(1 << n for n, name in enumerate(names) if name in hits):x}"


def declared(target: Target) -> Entry:
    """The bins of a design, and those of its chip that it is not asked to reach."""
    own = set(_keys_of(target.chip, target.beyond_recommended))
    with_every_rate = set(_keys_of(target.chip, True))
    whole = target.chip  # with the user's assumptions, which decide some bins
    if target.absent:
        full = target.whole_chip
        whole = replace(whole, features=full.features, pins=full.pins, bus=whole.bus or full.bus)
    left_out = [name for point in points_for(whole) for name in point.keys if name not in own]
    return {
        "points": {
            point.name: {"description": point.description, "bins": dict.fromkeys(point.bins, 0)}
            for point in points_for(target.chip, target.beyond_recommended)
        },
        "left_out": {
            "absent": [name for name in left_out if name not in with_every_rate],
            "not_recommended": [name for name in left_out if name in with_every_rate],
        },
    }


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
