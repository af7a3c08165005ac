"""Functional coverage outside the simulator: a chip's bins, their sums over runs, and the gate."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from ledtwin_flow.common.json_records import accepts_dicts, to_json
from ledtwin_flow.common.score import reaches, score
from ledtwin_flow.dut.design import Target
from ledtwin_flow.results.records import Coverage, CoverPoint, LeftOut
from ledtwin_flow.run.bins import bin_names
from ledtwin_flow.run.verdict import RunResult
from ledtwin_tb.coverage import points_for
from ledtwin_tb.coverage.points import key

Entry = dict[str, Any]  # a `Coverage` as JSON


def empty_coverage(target: Target) -> Coverage:
    """The bins of a design, and those of its chip that it is not asked to reach."""
    own = set(bin_names(target.chip, target.beyond_recommended))
    with_every_rate = set(bin_names(target.chip, True))
    whole = target.chip  # with the user's assumptions, which decide some bins
    if target.absent:
        full = target.whole_chip
        whole = replace(whole, features=full.features, pins=full.pins, bus=whole.bus or full.bus)
    left_out = [name for point in points_for(whole) for name in point.keys if name not in own]
    return Coverage(
        points={
            point.name: CoverPoint(point.description, dict.fromkeys(point.bins, 0))
            for point in (*points_for(target.chip, target.beyond_recommended), *target.own_cover)
        },
        left_out=LeftOut(
            absent=[name for name in left_out if name not in with_every_rate],
            not_recommended=[name for name in left_out if name in with_every_rate],
        ),
    )


def declared(target: Target) -> Entry:
    """The points and the left-out bins of `empty_coverage`, as JSON."""
    empty = empty_coverage(target)
    return {"points": to_json(empty.points), "left_out": to_json(empty.left_out)}


@accepts_dicts
def keys(entry: Coverage) -> list[str]:
    """Each bin as "point: bin", in the order of the bits of a run's `covered`."""
    return [key(name, each) for name, point in entry.points.items() for each in point.bins]


@accepts_dicts
def summed(entry: Coverage, runs: Iterable[RunResult]) -> Coverage:
    """The same bins, each with the number of these runs that passed and reached it."""
    names = keys(entry)
    passed = [run for run in runs if run.status == "pass" and run.covered]
    counts = dict(zip(names, _columns(passed, len(names)), strict=True))
    unwaived = _columns([run for run in passed if not any(run.waived.values())], len(names))
    holes = [name for name in names if not counts[name]]
    return Coverage(
        bins=len(names),
        hit=len(names) - len(holes),
        holes=holes,
        only_with_waivers=[
            name for name, count in zip(names, unwaived, strict=True) if counts[name] and not count
        ],
        left_out=entry.left_out,
        points={
            name: replace(point, bins={each: counts[key(name, each)] for each in point.bins})
            for name, point in entry.points.items()
        },
    )


def _columns(runs: Iterable[RunResult], width: int) -> list[int]:
    rows = "".join(f"{int(run.covered, 16):0{width}b}"[::-1] for run in runs)
    return [rows[column::width].count("1") for column in range(width)]


@accepts_dicts
def percentage(entry: Coverage) -> str:
    return f"{score(entry.hit, entry.bins):g} %"


@accepts_dicts
def shortfalls(coverage: Mapping[str, Coverage], least_percent: float | None) -> list[str]:
    """The chips whose coverage is below a gate. One with no bins meets no gate."""
    return [
        chip
        for chip, entry in coverage.items()
        if least_percent and not reaches(entry.hit, entry.bins or 1, least_percent)
    ]
