"""One design's counts over many runs.

A point's count is the highest that any one run gave it. So the order of merging does not matter,
and a run that is merged twice counts once.
"""

import json
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import ledtwin_rtl
from ledtwin.errors import InputError
from ledtwin_flow.code_coverage.exclusions import exclusions_for
from ledtwin_flow.code_coverage.points import Point, read_counts
from ledtwin_flow.design import Design
from ledtwin_flow.sources import unmarked_text

FORMAT = 1
_PRAGMA = re.compile(r"(?://|/\*)\s*verilator\s+(coverage_(?:block_)?off)\b", re.IGNORECASE)
_UNMARKED_COPY = re.compile(r"(\d+)-[^/]+")  # as simulation.build_target names it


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


class Collector:
    """Fills a tally from the files that simulations leave."""

    def __init__(self, design: Design) -> None:
        self._rules = exclusions_for(design)
        self._base = Path(ledtwin_rtl.__file__).parent if design.kind == "stub" else design.folder
        self._lines: list[list[str]] = []
        self._numbers: dict[str, int] = {}  # of the files, by any name that they go by
        self.tally = Tally(exclusions=[(rule.where, rule.reason) for rule in self._rules])
        for file in (*design.rtl.sources, *design.included):
            self._add_file(file)

    def _add_file(self, file: Path) -> int:
        self._numbers[os.path.realpath(file)] = number = len(self._lines)
        path, base = Path(os.path.realpath(file)), self._base.resolve()
        name = str(path.relative_to(base) if path.is_relative_to(base) else path)
        try:
            text = unmarked_text(file) or file.read_bytes().decode(errors="replace")
        except OSError:
            text = ""
        self._lines.append(text.split("\n"))
        self.tally.paths.append(str(path))
        self.tally.names.append(name)
        for line, words in enumerate(self._lines[-1], 1):
            if found := _PRAGMA.search(words):
                reason = f"the source says {found[1]}, so what follows is not counted"
                self.tally.exclusions.append((f"{name}:{line}", reason))
        return number

    def _number(self, name: str) -> int:
        if name not in self._numbers:
            if copy := _UNMARKED_COPY.fullmatch(name):
                self._numbers[name] = int(copy[1])
            elif (real := os.path.realpath(name)) in self._numbers:
                self._numbers[name] = self._numbers[real]
            else:
                self._numbers[name] = self._add_file(Path(name))
        return self._numbers[name]

    def add(self, data: bytes, passed: bool) -> None:
        """A run that did not pass shows which points there are, and reaches none."""
        counts = self.tally.counts
        if counts and not passed:
            return
        for name, unplaced, count in read_counts(data):
            point = unplaced._replace(file=self._number(name))
            if point not in counts:
                self._excuse(point)
            counts[point] = max(counts.get(point, 0), count if passed else 0)

    def _excuse(self, point: Point) -> None:
        file = Path(self.tally.paths[point.file])
        line = "".join(self._lines[point.file][point.line - 1 : point.line])
        for number, rule in enumerate(self._rules):
            if rule.covers(point, file, line):
                self.tally.excused[point] = number
                return
