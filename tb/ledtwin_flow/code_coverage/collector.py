"""From the counts that simulations leave to a tally."""

import os
import re
from pathlib import Path

import ledtwin_rtl
from ledtwin_flow.code_coverage.exclusions import exclusions_for
from ledtwin_flow.code_coverage.points import KINDS, Point, read_counts, read_key
from ledtwin_flow.code_coverage.tally import Tally
from ledtwin_flow.dut.design import Design
from ledtwin_flow.dut.parsing import unmarked_text

_PRAGMA = re.compile(r"(?://|/\*)\s*verilator\s+(coverage_(?:block_)?off)\b", re.IGNORECASE)
_COMMENT = re.compile(r'//[^\n]*|/\*.*?\*/|"[^"\n]*"', re.DOTALL)
_PROCESS = re.compile(
    r"\b(?:(always(?:_ff)?\s*@\s*\([^)]*?\b(?:pos|neg)?edge)"
    r"|always(?:_ff|_comb|_latch)?|initial|final|function|task)\b"
)
_UNMARKED_COPY = re.compile(r"(\d+)-[^/]+")  # as simulation.build_target names it


class Collector:
    def __init__(self, design: Design) -> None:
        self._rules = exclusions_for(design)
        self._base = Path(ledtwin_rtl.__file__).parent if design.kind == "stub" else design.folder
        self._lines: list[list[str]] = []
        self._clocked: list[set[int]] = []  # the lines of edge-triggered blocks
        self._points: dict[bytes, Point] = {}  # by Verilator's key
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
        self._clocked.append(_clocked_lines(text))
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
        """Add one run's counts. One that did not pass declares the points, but reaches none."""
        counts = self.tally.counts
        if counts and not passed:
            return
        for key, count, at_start in read_counts(data):
            if (point := self._points.get(key)) is None:
                name, unplaced = read_key(key)
                self._points[key] = point = unplaced._replace(file=self._number(name))
                self._excuse(point)
            if point.kind in KINDS:
                earned = count - at_start if self._starts_by_itself(point) else count
                counts[point] = max(counts.get(point, 0), earned if passed else 0)

    def _starts_by_itself(self, point: Point) -> bool:
        """Whether Verilator counts it at time 0, as it does clocked blocks and constant bits."""
        clocked = point.line in self._clocked[point.file] and not point.what.startswith("cond_")
        return clocked or point.kind == "toggle"

    def _excuse(self, point: Point) -> None:
        file = Path(self.tally.paths[point.file])
        line = "".join(self._lines[point.file][point.line - 1 : point.line])
        for number, rule in enumerate(self._rules):
            if point.kind in KINDS and rule.covers(point, file, line):
                self.tally.excused[point] = number
                return


def _clocked_lines(text: str) -> set[int]:
    """The numbers of the lines in edge-triggered blocks. Each is taken to end at the next block."""
    code = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n") or " ", text)
    lines: set[int] = set()
    line, position, clocked = 1, 0, False
    for head in _PROCESS.finditer(f"{code}\nfinal"):
        following = line + code.count("\n", position, head.start())
        if clocked:
            lines.update(range(line, following + (head.start() > len(code))))
        line, position, clocked = following, head.start(), bool(head[1])
    return lines
