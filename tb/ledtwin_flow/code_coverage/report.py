"""A tally as figures, named holes and an lcov file."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from ledtwin_flow.code_coverage.points import KINDS, Point
from ledtwin_flow.code_coverage.records import CodeCoverage, Count
from ledtwin_flow.code_coverage.tally import Tally
from ledtwin_flow.common.json_records import accepts_dicts
from ledtwin_flow.common.score import score
from ledtwin_flow.run.out_folder import OutFolder

LCOV_FILE, COUNTS_FILE = "lcov.info", "code-coverage.json"
_MISSED = {
    "if": "the condition is never true",
    "elsif": "the condition is never true",
    "else": "the condition is never false",
    "cond_then": "the condition of ?: is never true",
    "cond_else": "the condition of ?: is never false",
    "case": "the case item is never chosen",
}


def write_report(tally: Tally, folder: OutFolder, place: str) -> dict[str, Any]:
    """Write the files into the folder's subfolder `place`; returns the entry for results.json."""
    files = {"lcov": f"{place}/{LCOV_FILE}", "counts": f"{place}/{COUNTS_FILE}"}
    folder.write(files["lcov"], "".join(f"{line}\n" for line in _lcov(tally)))
    folder.write(files["counts"], tally.to_json())
    return figures(tally) | files


def figures(tally: Tally) -> dict[str, Any]:
    """The counts, holes and exclusions as JSON. A point that was reached is never excluded."""
    counted = _counted(tally)
    excluded = [point for point in tally.excused if point not in counted]
    entry: dict[str, Any] = {
        kind: {
            "points": sum(point.kind == kind for point in counted),
            "hit": sum(point.kind == kind for point, count in counted.items() if count),
            "excluded": sum(point.kind == kind for point in excluded),
        }
        for kind in KINDS
    }
    entry["holes"] = _holes(tally, [point for point, count in counted.items() if not count])
    used = Counter(tally.excused[point] for point in excluded)
    entry["exclusions"] = [
        {"where": where, "reason": reason, "points": used[number]}
        for number, (where, reason) in enumerate(tally.exclusions)
    ]
    return entry


def _counted(tally: Tally) -> dict[Point, int]:
    return {p: n for p, n in sorted(tally.counts.items()) if n or p not in tally.excused}


def _holes(tally: Tally, missed: list[Point]) -> list[str]:
    """Describe the missed points: lines and branches, and then each signal's toggles."""
    holes = []
    edges: dict[tuple[str, str], dict[int | None, list[str]]] = defaultdict(dict)
    for point in missed:
        where = f"{tally.names[point.file]}:{point.line}"
        if point.kind == "toggle":
            signal, bit, edge = point.toggle()
            edges[where, signal].setdefault(bit, []).append(edge)
        else:
            inside = f", in {point.instance}" if point.instance else ""
            holes.append(f"{where}: {_MISSED.get(point.what, 'the block never runs')}{inside}")
    for (where, signal), bits in edges.items():
        by_verb: dict[str, list[int]] = defaultdict(list)
        for bit, missing in bits.items():
            by_verb[missing[0] if len(missing) == 1 else "moves"] += [] if bit is None else [bit]
        holes += [f"{where}: {signal}{_ranges(n)} never {verb}" for verb, n in by_verb.items()]
    return holes


def _ranges(bits: list[int]) -> str:
    falling = enumerate(sorted(bits, reverse=True))
    runs = [[bit for _, bit in run] for _, run in groupby(falling, key=sum)]
    spans = [f"{run[0]}:{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    return f"[{','.join(spans)}]" if spans else ""


def _lcov(tally: Tally) -> Iterator[str]:
    """The lines of an lcov file. Each has its least count, so that no instance hides a hole."""
    points = [(point, n) for point, n in _counted(tally).items() if point.kind != "toggle"]
    for file, group in groupby(points, key=lambda each: each[0].file):
        lines: dict[int, int] = {}
        arms: dict[int, list[int]] = defaultdict(list)
        for point, count in group:
            if point.kind == "branch":
                arms[point.line].append(count)
            for line in point.lines():
                # A condition's own line has run whichever way it went, and so has all of a ?:.
                if point.kind == "line" or not (line == point.line or "cond_" in point.what):
                    lines[line] = min(count, lines.get(line, count))
        for line, counts in arms.items():
            lines.setdefault(line, max(counts))
        yield from ("TN:", f"SF:{tally.paths[file]}")
        for line, counts in arms.items():
            yield from (f"BRDA:{line},0,{arm},{count}" for arm, count in enumerate(counts))
        taken = [count for counts in arms.values() for count in counts]
        yield from (f"BRF:{len(taken)}", f"BRH:{sum(map(bool, taken))}")
        yield from (f"DA:{line},{count}" for line, count in sorted(lines.items()))
        yield from (f"LF:{len(lines)}", f"LH:{sum(map(bool, lines.values()))}", "end_of_record")


def figure(kind: str, count: Count) -> str:
    """As in "line 99.5 % (200 of 201)"."""
    share = f"{score(count.hit, count.points):g} % ({count.hit} of {count.points})"
    return f"{kind} {share if count.points else 'no points'}"


@accepts_dicts
def describe(entry: CodeCoverage) -> list[tuple[str, str]]:
    """One chip's entry, as labelled lines for a summary."""
    text = ", ".join(figure(kind, count) for kind, count in entry.kinds.items())
    if excluded := sum(count.excluded for count in entry.kinds.values()):
        text += f"; {excluded} excluded"
    if entry.holes:
        text += "; `ledtwin code-coverage` lists the holes"
    return [("code coverage", text)]
