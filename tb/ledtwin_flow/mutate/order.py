"""Which test to try next on a mutant: the one with the best chance of a kill for its cost."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from ledtwin.units import US
from ledtwin_flow.mutate.mutant import Mutant
from ledtwin_flow.results.mutants import MutantResult

STUB_KILLS = Path(__file__).with_name("stub_kills.json")
_POWER_RESET_NS = 100 * US  # every test begins in it, and what differs only there seldom shows
# How much a kill counts if it was in the same module, of the same target, or by the same change.
_WEIGHTS = (30.0, 100.0, 10_000.0)
_NAME_WEIGHT, _MISS_FACTOR = 8.0, 0.6


@dataclass(frozen=True)
class CleanRun:
    """What one test did with the clean design."""

    test: str
    family: str  # tests of one family tend to miss the same mutants
    cpu_s: float
    sim_ms: float
    differed: Mapping[str, list[int]] | None  # as read_probes gives it; None with no probes


class Kills:
    """Remembers which tests have killed where."""

    def __init__(self) -> None:
        self._counts: dict[tuple[str, ...], Counter[str]] = defaultdict(Counter)

    def add(self, entry: MutantResult) -> None:
        """Learn from an entry of `mutants` in mutants.json."""
        if entry.killed_by and entry.targets:
            self._add((entry.module, entry.targets[0], entry.change), entry.killed_by)

    def _add(self, place: tuple[str, str, str], test: str) -> None:
        for depth in range(1, len(place) + 1):
            self._counts[place[:depth]][test] += 1

    def add_stubs(self) -> None:
        for module, targets in json.loads(STUB_KILLS.read_bytes()).items():
            for target, changes in targets.items():
                for change, tests in changes.items():
                    for test in tests.split():
                        self._add((module, target, change), test)

    def order(self, mutant: Mutant, runs: Iterable[CleanRun]) -> Iterator[CleanRun]:
        """The tests that could kill it, likeliest first. Asking again means that one missed."""
        place = (mutant.module, mutant.targets[0], mutant.change)
        counts = [self._counts.get(place[:depth], Counter()).copy() for depth in (1, 2, 3)]
        words = _words(" ".join((mutant.module, *mutant.targets[:3], mutant.statement)))
        waiting = {run.test: run for run in runs if can_kill(run, mutant)}
        scores = {}
        for test, run in waiting.items():
            chance = 1 + _NAME_WEIGHT * len(words & _words(test)) / len(_words(test) or test)
            chance += sum(
                w * c[test] / (c.total() + 1) for w, c in zip(_WEIGHTS, counts, strict=True)
            )
            scores[test] = chance * _promise(run, mutant) / max(run.cpu_s, 0.1)
        while waiting:
            yield (missed := waiting.pop(max(waiting, key=scores.__getitem__)))
            for test, run in waiting.items():
                scores[test] *= _MISS_FACTOR if run.family == missed.family else 1


def can_kill(run: CleanRun, mutant: Mutant) -> bool:
    """False only if a probe saw that the mutant makes no difference in this test."""
    return run.differed is None or mutant.probe is None or mutant.id in run.differed


def _promise(run: CleanRun, mutant: Mutant) -> float:
    """More for a test in which the mutant differs early, and again and again."""
    if run.differed is None or mutant.probe is None:
        return 1.0
    times = [time for time in run.differed[mutant.id] if time > _POWER_RESET_NS]
    return (2 - min(times[0] / (run.sim_ms * 1e6), 1)) * len(times) ** 0.5 if times else 0.2


def _words(text: str) -> set[str]:
    return {word[:5] for word in re.findall(r"[a-z][a-z\d]{2,}", text.lower())}
