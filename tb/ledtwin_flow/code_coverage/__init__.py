"""Line, branch and toggle coverage of a design, as Verilator counts it."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ledtwin_flow.code_coverage.report import describe, write_report
from ledtwin_flow.code_coverage.tally import Tally
from ledtwin_flow.run.out_folder import OutFolder

__all__ = ["describe", "merge", "merge_counts"]


def merge_counts(files: Iterable[tuple[str, Path]], folder: OutFolder) -> dict[str, dict[str, Any]]:
    """Sum each chip's files of counts into `folder`. Returns `code_coverage` as JSON."""
    merged: dict[str, tuple[str, Tally]] = {}
    for chip, file in files:
        tally = Tally.load(file)
        if chip in merged:
            merged[chip][1].absorb(tally, file)
        else:
            merged[chip] = file.parent.name, tally
    return {chip: write_report(tally, folder, name) for chip, (name, tally) in merged.items()}


def merge(
    inputs: Sequence[tuple[Path, Mapping[str, Any]]], folder: OutFolder
) -> dict[str, dict[str, Any]]:
    """`merge_counts` for results that are given as their folders and their JSON."""
    files = [
        (chip, place / entry["counts"])
        for place, document in inputs
        for chip, entry in (document.get("code_coverage") or {}).items()
    ]
    return merge_counts(files, folder)
