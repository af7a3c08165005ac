"""Searches for the values of the assumptions under which a failing trace would hold."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import combinations

from ledtwin.chip import AssumedValue, Chip, with_assumption
from ledtwin.chip.assumptions import value_text
from ledtwin.logic.pointer import POINTER_RULES, is_redundant
from ledtwin.units import NEVER
from ledtwin_tb.run_spec import RunSpec
from ledtwin_tb.scoreboard.hypothesis import TooAmbiguousError
from ledtwin_tb.scoreboard.trace_checker import PinChange, TraceChecker

Batch = tuple[list[PinChange], int, bool]  # changes, the time up to which, and whether it is last
Settings = Mapping[str, AssumedValue]  # those that differ from the run's own

_PAIRS_BUDGET = 400_000  # pin changes replayed in one search among pairs of settings


class Explainer:
    """Holds one set of settings that fits the trace so far, and changes it whenever it fails.

    Each change is of the one setting, or else of the two pointer rules, that takes it furthest.
    """

    def __init__(self, spec: RunSpec, trace: Callable[[], Iterable[Batch]]) -> None:
        self._spec, self._trace = replace(spec, verdict_only=True), trace
        self._reaction_ns = spec.chip.tolerances.reaction_ns
        self._failures: dict[frozenset[tuple[str, AssumedValue]], int] = {}
        self._replayed = 0
        self._settings: Settings = {}
        self._checker: TraceChecker | None = None  # follows the trace under those
        self._gave_up = False

    def take(self, batch: Batch) -> None:
        """The trace has grown."""
        if self._checker and (fails_ns := _failure(self._checker, [batch])) != NEVER:
            self._failures[frozenset(self._settings.items())] = fails_ns
            self._checker = None

    def holds(self) -> bool:
        """Whether it has settings under which the whole trace so far holds."""
        while not (self._checker or self._gave_up):
            least_ns = self._try(self._settings)[0] + self._reaction_ns
            best = self._best(self._singles(self._settings), least_ns) or self._best(
                self._pairs(), least_ns
            )
            if best:
                self._settings, self._checker = best
            self._gave_up = not best
        return not self._gave_up

    def whole_sets(self) -> list[str]:
        """The set that holds, with nothing needless in it, and any single value that does too."""
        settings = self._settings
        for name in list(settings):
            fewer = {other: value for other, value in settings.items() if other != name}
            if self._try(fewer)[0] == NEVER:
                settings = fewer
        if len(settings) > 1:
            return [self._text(settings)]
        return [text for text, fails_ns in self.single_values(0).items() if fails_ns == NEVER]

    def single_values(self, mismatch_ns: int) -> dict[str, int]:
        """Each NAME=VALUE that alone avoids a mismatch, and when the trace fails under it."""
        found = {self._text(each): self._try(each)[0] for each in self._singles({})}
        # Where the top bit is never sent, an increment bit is only another name for this.
        if found.get("auto_increment=true", 0) >= found.get("increment_bit=clear", NEVER + 1):
            del found["increment_bit=clear"]
        return {text: ns for text, ns in found.items() if ns > mismatch_ns + self._reaction_ns}

    def _best(
        self, candidates: Iterable[Settings], least_ns: int
    ) -> tuple[Settings, TraceChecker | None] | None:
        best = None
        for settings in candidates:
            fails_ns, checker = self._try(settings)
            if fails_ns > least_ns:
                best, least_ns = (settings, checker), fails_ns
            if checker:
                break
        return best

    def _changes(self, settings: Settings, names: Iterable[str]) -> list[tuple[str, AssumedValue]]:
        known = self._spec.chip.assumptions
        return [
            (name, value)
            for name in names
            if name in known
            for value in known[name].choices
            if value != settings.get(name, known[name].value)
        ]

    def _with(self, settings: Settings, *changes: tuple[str, AssumedValue]) -> Iterator[Settings]:
        """The settings with these changes, unless one of them could have no effect."""
        own = self._spec.chip.assumed
        changed = {n: v for n, v in {**settings, **dict(changes)}.items() if v != own(n)}
        if not any(is_redundant(name, lambda n: changed.get(n, own(n))) for name in changed):
            yield changed

    def _singles(self, settings: Settings) -> Iterator[Settings]:
        for change in self._changes(settings, self._spec.chip.assumptions):
            yield from self._with(settings, change)

    def _pairs(self) -> Iterator[Settings]:
        if not (self._spec.chip.is_device or self._settings):
            return
        limit = self._replayed + _PAIRS_BUDGET
        for first, second in combinations(self._changes(self._settings, POINTER_RULES), 2):
            if first[0] != second[0] and self._replayed < limit:
                yield from self._with(self._settings, first, second)

    def _try(self, settings: Settings) -> tuple[int, TraceChecker | None]:
        """When the trace first fails under these settings, and their checker if it never does."""
        if self._checker and settings == self._settings:
            return NEVER, self._checker
        if (key := frozenset(settings.items())) not in self._failures:
            checker = TraceChecker(replace(self._spec, chip=self._chip(settings)))
            if (fails_ns := _failure(checker, self._counted())) == NEVER:
                return NEVER, checker
            self._failures[key] = fails_ns
        return self._failures[key], None

    def _counted(self) -> Iterator[Batch]:
        for batch in self._trace():
            self._replayed += len(batch[0])
            yield batch

    def _chip(self, settings: Settings) -> Chip:
        chip = self._spec.chip
        for name, value in settings.items():
            chip = with_assumption(chip, name, value)
        return chip

    def _text(self, settings: Settings) -> str:
        known = self._spec.chip.assumptions
        return " ".join(f"{n}={value_text(known[n], settings[n])}" for n in known if n in settings)


def _failure(checker: TraceChecker, batches: Iterable[Batch]) -> int:
    """Take a checker through batches. Returns the time of its first failure, or NEVER."""
    for changes, now_ns, final in batches:
        checker.observe(changes)
        try:
            checker.advance(now_ns, final)
        except TooAmbiguousError:
            return 0
        if (findings := checker.hypotheses[0].findings).failures:
            return min(each.time_ns for each in findings.mismatches if not each.waived_by)
    return NEVER
