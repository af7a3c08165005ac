"""Line, branch and toggle coverage of a design, as Verilator counts it."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ledtwin_flow.code_coverage.report import describe, write_report
from ledtwin_flow.code_coverage.tally import Tally
from ledtwin_flow.run.out_folder import OutFolder

__all__ = ["describe", "merge"]


def merge(
    inputs: Sequence[tuple[Path, Mapping[str, Any]]], folder: OutFolder
) -> dict[str, dict[str, Any]]:
    """`code_coverage` for results of one design, each given as its folder and its document."""
    merged: dict[str, tuple[str, Tally]] = {}
    for place, document in inputs:
        for chip, entry in (document.get("code_coverage") or {}).items():
            tally = Tally.load(file := place / entry["counts"])
            if chip in merged:
                merged[chip][1].absorb(tally, file)
            else:
                merged[chip] = Path(entry["counts"]).parent.name, tally
    return {chip: write_report(tally, folder, name) for chip, (name, tally) in merged.items()}
