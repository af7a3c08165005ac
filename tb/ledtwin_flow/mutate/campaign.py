"""Judge a sample of mutants for each chip, taking up whatever an earlier command has left."""

import json
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import zip_longest
from typing import Any

from ledtwin_flow.executor import Executor
from ledtwin_flow.mutate.clean import CleanFailure, run_clean
from ledtwin_flow.mutate.document import Entry, Settings, document, entry
from ledtwin_flow.mutate.mutant import Mutant
from ledtwin_flow.mutate.order import CleanRun, Kills
from ledtwin_flow.mutate.subject import Subject
from ledtwin_flow.mutate.trial import Outcome, Trial
from ledtwin_flow.run.out_folder import OutFolder

RESULTS_FILE, STATE_FILE = "mutants.json", "resume.json"
SAVE_EVERY_S = 5.0


@dataclass
class _Saved:
    """What is known of one chip. It holds for as long as the fingerprint does."""

    fingerprint: str
    probed: list[str]  # the mutants that the clean runs watched
    clean: dict[str, dict[str, Any]]  # by test
    mutants: dict[str, Entry]  # by id


class Campaign:
    def __init__(
        self,
        subjects: Sequence[Subject],
        settings: Settings,
        executor: Executor,
        folder: OutFolder,
        tell: Callable[[str], None],
    ) -> None:
        self._subjects, self._settings = subjects, settings
        self._executor, self._folder, self._tell = executor, folder, tell
        self._draws = {subject.chip: settings.draw(subject) for subject in subjects}
        self._entries: dict[str, dict[str, Entry]] = {subject.chip: {} for subject in subjects}
        self._kills = Kills()
        if subjects[0].target.design.kind == "stub":
            self._kills.add_stubs()
        self._saved = self._restore()
        self._save_at = 0.0

    def run(self) -> dict[str, Any]:
        """Returns what it has written to mutants.json."""
        incomplete = "the command did not finish"
        try:
            self._save(incomplete)
            for subject in self._subjects:
                self._check_clean(subject)
            while not self._executor.cancel.is_set() and (waiting := list(self._waiting())):
                for (subject, mutant), outcome in self._executor.each(self._try, waiting):
                    if outcome:
                        self._record(subject, entry(subject, mutant, outcome))
            incomplete = self._why_incomplete()
        except CleanFailure as failure:
            incomplete = f"the clean design fails, so no mutant was judged\n{failure}"
        finally:
            result = self._save(incomplete)
        return result

    def _restore(self) -> dict[str, _Saved]:
        try:
            state = json.loads((self._folder.path / STATE_FILE).read_bytes())
            saved = {chip: _Saved(**fields) for chip, fields in state.items()}
            for each in saved.values():
                for known in each.mutants.values():
                    self._kills.add(known)
        except (OSError, ValueError, TypeError, KeyError, AttributeError):
            saved = {}
        for subject in self._subjects:
            fingerprint = subject.fingerprint(self._executor.options)
            if (old := saved.get(subject.chip)) and old.fingerprint == fingerprint:
                self._tell(f"{subject.chip}: resuming, with {len(old.mutants)} mutants known")
                continue
            if old:
                self._tell(f"{subject.chip}: the design or the tests have changed: starting afresh")
            saved[subject.chip] = _Saved(fingerprint, [], {}, {})
        return saved

    def _check_clean(self, subject: Subject) -> None:
        saved, size = self._saved[subject.chip], self._settings.size(subject)
        # Some more are watched, to take the place of those that will not compile.
        sample = self._draws[subject.chip][: size + size // 20 + 1]
        if not {mutant.id for mutant in sample} <= set(saved.probed):
            saved.probed, saved.clean = [mutant.id for mutant in sample], {}

        def finished(run: CleanRun) -> None:
            saved.clean[run.test] = asdict(run)
            position = f"[{len(saved.clean)}/{len(subject.tests)}]"
            self._tell(f"{position} the clean design passes {subject.chip} {run.test}")
            self._save_at_times()

        if len(saved.clean) < len(subject.tests) and not self._executor.cancel.is_set():
            watched = [mutant for mutant in subject.population if mutant.id in saved.probed]
            run_clean(subject, watched, set(saved.clean), self._executor, finished, self._tell)
        subject.clean = [CleanRun(**saved.clean[t]) for t in subject.tests if t in saved.clean]

    def _waiting(self) -> Iterator[tuple[Subject, Mutant]]:
        """The mutants that the samples still lack, the chips taking turns."""
        queues = []
        for subject in self._subjects:
            entries = self._entries[subject.chip]
            counted = sum(each["status"] != "not_compiled" for each in entries.values())
            fresh = [(subject, m) for m in self._draws[subject.chip] if m.id not in entries]
            queues.append(fresh[: self._settings.size(subject) - counted])
        return (job for turn in zip_longest(*queues) for job in turn if job)

    def _try(self, job: tuple[Subject, Mutant]) -> Outcome | None:
        subject, mutant = job
        saved, outcome = self._saved[subject.chip], Outcome()
        if known := saved.mutants.get(mutant.id):
            old = Outcome(**{name: known[name] for name in asdict(outcome)})
            proved = old.status == "equivalent" and not (old.rule or self._settings.thorough)
            if proved or old.status in ("killed", "not_compiled"):
                return old
            # The rules may have changed, but a test that it has passed need not run again.
            outcome = Outcome(passed_tests=list(old.passed_tests), cpu_s=old.cpu_s)
        if mutant.id not in saved.probed:
            mutant = replace(mutant, probe=None)
        thorough = self._settings.thorough
        return Trial(subject, mutant, self._executor, self._kills, thorough, outcome).run()

    def _record(self, subject: Subject, new: Entry) -> None:
        self._entries[subject.chip][new["id"]] = self._saved[subject.chip].mutants[new["id"]] = new
        self._kills.add(new)
        done = sum(
            e["status"] != "not_compiled" for c in self._entries.values() for e in c.values()
        )
        total = sum(map(self._settings.size, self._subjects))
        where = f"{subject.chip} {new['id']} {new['file']}:{new['line']}"
        cause = new["killed_by"] or new["rule"]
        self._tell(f"[{done}/{total}] {new['status']:10} {where}{f' ({cause})' if cause else ''}")
        self._save_at_times()

    def _why_incomplete(self) -> str:
        for subject in self._subjects:
            if subject.fingerprint(self._executor.options) != self._saved[subject.chip].fingerprint:
                self._saved[subject.chip] = _Saved("", [], {}, {})
                return "the design or the tests changed while the command ran"
        if any(self._waiting()):
            return self._executor.failure or "the command was interrupted; repeat it to resume"
        return ""

    def _save_at_times(self) -> None:
        if time.monotonic() > self._save_at:
            self._save("the command did not finish")

    def _save(self, incomplete: str) -> dict[str, Any]:
        drawn = {
            chip: [entries[m.id] for m in self._draws[chip] if m.id in entries]
            for chip, entries in self._entries.items()
        }
        result = document(self._subjects, self._settings, drawn, incomplete)
        self._folder.write(RESULTS_FILE, json.dumps(result, indent=1) + "\n")
        self._folder.write(STATE_FILE, json.dumps({c: vars(s) for c, s in self._saved.items()}))
        self._save_at = time.monotonic() + SAVE_EVERY_S
        return result
