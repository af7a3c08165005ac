"""What `ledtwin code-coverage` says of a regression."""

from collections.abc import Mapping
from dataclasses import dataclass

from ledtwin_flow.code_coverage.records import CodeCoverage
from ledtwin_flow.code_coverage.report import figure
from ledtwin_flow.common.score import reaches


@dataclass(frozen=True)
class _Run:
    chip: str


@dataclass(frozen=True)
class Measured:
    """The part of results.json that the review needs."""

    passed: bool
    runs: list[_Run]
    code_coverage: dict[str, CodeCoverage]


def review(regression: Measured, least: Mapping[str, float]) -> tuple[list[str], list[str]]:
    """The lines that list each chip's holes, and the reasons against a pass.

    `least` holds the gate for each kind of point, in per cent.
    """
    lines, faults = [], [] if regression.passed else ["the regression did not pass"]
    entries = regression.code_coverage
    for chip in dict.fromkeys(run.chip for run in regression.runs):
        if chip not in entries or not entries[chip].measured:
            faults.append(f"{chip} has no code coverage")
    for chip, entry in entries.items():
        lines.append(f"{chip}: {', '.join(figure(*each) for each in entry.kinds.items())}")
        lines += [f"  {hole}" for hole in entry.holes]
        lines += [f"  excluded ({e.points}): {e.where}: {e.reason}" for e in entry.exclusions]
        lines.append("")
        for kind, count in entry.kinds.items():
            if not reaches(count.hit, count.points, least[kind]):
                faults.append(f"{chip}'s {figure(kind, count)} is below {least[kind]:g} %")
    return lines, faults
