"""Shrink a failing scenario, by delta debugging. Nothing here knows of a simulator."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from ledtwin_flow.explore.scenario import Scenario, Step

MAX_TRIALS = 150
_REQUIRED = {"fade": "periods"}  # keywords with no default

# Given candidates, the index of the first that still fails, or None.
FirstFailing = Callable[[Sequence[Scenario]], int | None]


def shrink(scenario: Scenario, first_failing: FirstFailing) -> Scenario:
    """The simplest scenario found that still fails.

    Trials are counted as if they ran one at a time, so running several at once changes nothing.
    """
    shrinker = _Shrinker(scenario, first_failing)
    shrinker.cut_tail()
    shrinker.take(_from_a_later_power_up(shrinker.best))
    shrinker.take([replace(shrinker.best, backgrounds=())])
    shrinker.take([_without(shrinker.best, lambda step: step.forked)])
    size = max(len(shrinker.best.steps) // 2, 1)
    while size > 1:
        shrinker.drop_runs(size)
        size = min(size, len(shrinker.best.steps)) // 2
    before = None
    while shrinker.best != before:
        before = shrinker.best
        shrinker.drop_runs(1)
        while shrinker.take(list(_simpler(shrinker.best))) is not None:
            pass
    return shrinker.best


class _Shrinker:
    def __init__(self, scenario: Scenario, first_failing: FirstFailing) -> None:
        self.best = scenario
        self._first_failing = first_failing
        self._tried = {scenario.source()}

    def take(self, candidates: Sequence[Scenario]) -> int | None:
        """Go on from the first candidate that fails, and return its index."""
        fresh = [
            (index, each)
            for index, each in enumerate(candidates)
            if each.steps and each.source() not in self._tried
        ][: MAX_TRIALS + 1 - len(self._tried)]
        found = self._first_failing([each for _, each in fresh]) if fresh else None
        tried = fresh if found is None else fresh[: found + 1]
        self._tried.update(each.source() for _, each in tried)
        if found is None:
            return None
        index, self.best = fresh[found]
        return index

    def cut_tail(self) -> None:
        """Find how many steps lead up to the failure, by bisection."""
        passes = 0
        while (length := (passes + len(self.best.steps)) // 2) > passes:
            if self.take([replace(self.best, steps=self.best.steps[:length])]) is None:
                passes = length

    def drop_runs(self, size: int) -> None:
        """Try leaving out each run of so many steps, from the last to the first."""
        end = len(self.best.steps)
        while end > 0:
            steps, ends = self.best.steps, range(end, 0, -size)
            rests = [steps[: max(each - size, 0)] + steps[each:] for each in ends]
            index = self.take([replace(self.best, steps=rest) for rest in rests])
            end = 0 if index is None else ends[index] - size


def _without(scenario: Scenario, unwanted: Callable[[Step], bool]) -> Scenario:
    return replace(scenario, steps=tuple(step for step in scenario.steps if not unwanted(step)))


def _from_a_later_power_up(scenario: Scenario) -> list[Scenario]:
    starts = [at for at, step in enumerate(scenario.steps) if step.name == "power_up"]
    return [replace(scenario, steps=scenario.steps[at:]) for at in reversed(starts[-2:])]


def _simpler(scenario: Scenario) -> Iterator[Scenario]:
    """With one background fewer, two waits joined, a fork awaited, or a keyword left out."""
    steps = scenario.steps
    for background in scenario.backgrounds:
        others = tuple(each for each in scenario.backgrounds if each != background)
        yield replace(scenario, backgrounds=others)
    for at in range(len(steps)):
        pair = [each.arguments[0] for each in steps[at : at + 2] if each.name == "wait"]
        if len(pair) == 2:
            joined = Step("wait", (sum(ns for ns in pair if isinstance(ns, int | float)),))
            yield replace(scenario, steps=(*steps[:at], joined, *steps[at + 2 :]))
    for at, step in enumerate(steps):
        plainer = [replace(step, forked=False)] if step.forked else []
        for name in step.keywords if step.name != "configure" else ():
            if name != _REQUIRED.get(step.name):
                keywords = {key: value for key, value in step.keywords.items() if key != name}
                plainer.append(replace(step, keywords=keywords))
        for each in plainer:
            yield replace(scenario, steps=(*steps[:at], each, *steps[at + 1 :]))
