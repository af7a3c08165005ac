"""A chip's entry under `code_coverage` in results.json."""

from dataclasses import dataclass

from ledtwin_flow.code_coverage.points import KINDS


@dataclass(frozen=True)
class Count:
    points: int  # without the excluded ones
    hit: int
    excluded: int = 0


@dataclass(frozen=True)
class Exclusion:
    where: str
    reason: str
    points: int


@dataclass(frozen=True)
class CodeCoverage:
    line: Count
    branch: Count
    toggle: Count
    holes: list[str]
    exclusions: list[Exclusion]
    lcov: str = ""  # relative to the result folder, like `counts`
    counts: str = ""

    @property
    def kinds(self) -> dict[str, Count]:
        return {kind: getattr(self, kind) for kind in KINDS}

    @property
    def measured(self) -> bool:
        """Whether it has any points. A design that did not build has none."""
        return any(count.points for count in self.kinds.values())
