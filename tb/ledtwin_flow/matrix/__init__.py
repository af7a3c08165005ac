"""One chip's model against a sibling's stub: what simulation finds, held against `diff`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from ledtwin.chip import Chip, chip_names, load_chip
from ledtwin.chip.diff import Difference, diff
from ledtwin.chip.matching import pin_conflicts
from ledtwin.errors import InputError
from ledtwin_flow.dut.expression import spelling
from ledtwin_flow.plan import Options, Plan, make_plan
from ledtwin_flow.results.regression import Results
from ledtwin_flow.run.verdict import RunResult
from ledtwin_flow.targets import Choice, load_targets
from ledtwin_tb.run_spec import Mismatch

Verdict = Literal["found", "invisible", "missed", "unlisted"]


@dataclass(frozen=True)
class Pair:
    model: Chip
    stub: Chip
    conflicts: tuple[str, ...]  # why their pins cannot be matched
    plan: Plan | None  # None if there are conflicts

    @property
    def label(self) -> str:
        return f"{self.model.name} model, {self.stub.name} stub"

    def outputs_that_differ(self) -> tuple[int, int]:
        """How many of the model's judged outputs `diff` expects to differ, and of how many."""
        pins = self.model.pins.values()
        judged = {pin.name for pin in pins if pin.direction == "output" and not pin.optional}
        listed = {subject for each in diff(self.model, self.stub) for subject in each.subjects}
        return len(judged & listed), len(judged)


@dataclass(frozen=True)
class Sighting:
    run: RunResult
    mismatch: Mismatch


@dataclass(frozen=True)
class Row:
    """A difference that `diff` lists, or a field or pin that only simulation found to differ."""

    name: str
    difference: Difference | None
    sightings: tuple[Sighting, ...]

    @property
    def verdict(self) -> Verdict:
        if self.difference is None:
            return "unlisted"
        if not self.difference.subjects:
            return "invisible"
        return "found" if self.sightings else "missed"

    @property
    def agrees(self) -> bool:
        return self.verdict in ("found", "invisible")

    @property
    def tests(self) -> list[str]:
        return list(dict.fromkeys(sighting.run.test for sighting in self.sightings))


@dataclass(frozen=True)
class Comparison:
    pair: Pair
    results: Results
    rows: tuple[Row, ...]

    @property
    def broken(self) -> list[RunResult]:
        """The runs that neither passed nor ended with mismatches, and so prove nothing."""
        return [
            run
            for run in self.results.runs
            if run.status != "pass" and not (run.status == "fail" and run.mismatches)
        ]

    @property
    def agrees(self) -> bool:
        sound = not self.results.incomplete and not self.broken
        return sound and all(row.agrees for row in self.rows)


def make_pairs(chips: Sequence[str], stubs: Sequence[str], options: Options) -> list[Pair]:
    """Each of `chips` with each of `stubs` but its own; both default to every built-in chip."""
    built_in = dict.fromkeys(chip_names())
    stub_names = dict.fromkeys(spelling(name, built_in, "chip") for name in stubs) or built_in
    siblings = [load_chip(name) for name in stub_names]
    pairs = []
    for source, model in _models(chips or list(built_in)):
        for stub in siblings:
            if stub.name == model.name:
                continue
            conflicts, plan = tuple(pin_conflicts(model, stub)), None
            if not conflicts:
                targets = load_targets(Choice(chips=(source,), stub_chip=stub.name))
                plan = make_plan(targets, options)
            pairs.append(Pair(model, stub, conflicts, plan))
    if not pairs:
        raise InputError("a chip is not its own sibling; `ledtwin regress` tests its own stub")
    if not any(pair.plan for pair in pairs):
        why = f"{pairs[0].label}: {'; '.join(pairs[0].conflicts)}"
        raise InputError(f"nothing to simulate, for no pair's pins can be matched ({why})")
    return pairs


def _models(sources: Sequence[str]) -> Iterator[tuple[str, Chip]]:
    seen: dict[str, Chip] = {}
    for source in sources:
        chip = load_chip(source)
        if chip.name not in seen:
            seen[chip.name] = chip
            yield source, chip
        elif seen[chip.name] != chip:
            raise InputError(f"--chip {source}: another of the chips is also called {chip.name}")


def compare(pair: Pair, results: Results) -> Comparison:
    """Hold the mismatches against `diff`. A difference is found if a subject of it had one."""
    seen: dict[str, list[Sighting]] = {}
    for run in results.runs:
        for mismatch in run.mismatches:
            for subject in mismatch.subjects:
                seen.setdefault(subject, []).append(Sighting(run, mismatch))
    differences = diff(pair.model, pair.stub)
    rows = [
        Row(each.name, each, tuple(s for subject in each.subjects for s in seen.get(subject, ())))
        for each in differences
    ]
    listed = {subject for each in differences for subject in each.subjects}
    rows += [Row(name, None, tuple(found)) for name, found in seen.items() if name not in listed]
    return Comparison(pair, results, tuple(rows))
