"""One design's counts over many runs.

A point's count is the highest that any one run gave it. So the order of merging does not matter,
and a run that is merged twice counts once.
"""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from ledtwin.errors import InputError
from ledtwin_flow.code_coverage.points import Point

FORMAT = 1


@dataclass
class Tally:
    paths: list[str] = field(default_factory=list)  # of each file
    names: list[str] = field(default_factory=list)  # the same, short
    counts: dict[Point, int] = field(default_factory=dict)
    exclusions: list[tuple[str, str]] = field(default_factory=list)  # where, and why
    excused: dict[Point, int] = field(default_factory=dict)  # by which of them

    def absorb(self, other: "Tally", origin: Path) -> None:
        if not self.counts:
            vars(self).update(vars(other))
        elif other.counts:
            if other.counts.keys() != self.counts.keys():
                raise InputError(f"{origin} has other cover points; was its Verilator another?")
            if other.exclusions != self.exclusions:
                raise InputError(f"{origin} was made with other exclusions")
            self.counts = {point: max(n, other.counts[point]) for point, n in self.counts.items()}

    def to_json(self) -> str:
        points = [[*point, n, self.excused.get(point)] for point, n in sorted(self.counts.items())]
        head = {"format": FORMAT, "paths": self.paths, "names": self.names}
        return json.dumps(head | {"exclusions": self.exclusions, "points": points}) + "\n"

    @classmethod
    def load(cls, file: Path) -> Self:
        try:
            data = json.loads(file.read_bytes())
            if data["format"] != FORMAT:
                raise ValueError
            rows = [(Point(*row[:-2]), int(row[-2]), row[-1]) for row in data["points"]]
            return cls(
                data["paths"],
                data["names"],
                {point: count for point, count, _ in rows},
                [(where, reason) for where, reason in data["exclusions"]],
                {point: rule for point, _, rule in rows if rule is not None},
            )
        except OSError as error:
            raise InputError(f"cannot read the code coverage in {file}: {error.strerror}") from None
        except (ValueError, KeyError, TypeError, IndexError):
            raise InputError(f"{file} is not code coverage that this ledtwin can read") from None
