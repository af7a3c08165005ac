"""Judge a sample of mutants for each chip, taking up whatever an earlier command has left."""

import json
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from ledtwin_flow.common.json_records import from_json, to_json
from ledtwin_flow.executor import Executor
from ledtwin_flow.mutate.clean import CleanFailure, run_clean
from ledtwin_flow.mutate.document import Settings, document, entry
from ledtwin_flow.mutate.mutant import Mutant
from ledtwin_flow.mutate.order import CleanRun, Kills
from ledtwin_flow.mutate.runs import Unjudged
from ledtwin_flow.mutate.subject import Subject, in_turns
from ledtwin_flow.mutate.trial import Trial
from ledtwin_flow.results.files import json_text
from ledtwin_flow.results.mutants import MUTANTS_FILE, MutantResult, Mutation, Outcome
from ledtwin_flow.run.out_folder import OutFolder

STATE_FILE = "resume.json"
SAVE_EVERY_S = 5.0


@dataclass
class _Saved:
    """What is known of one chip. It holds for as long as the fingerprint does."""

    fingerprint: str
    probed: list[str] = field(default_factory=list)  # the mutants that the clean runs watched
    clean: dict[str, CleanRun] = field(default_factory=dict)  # by test
    mutants: dict[str, MutantResult] = field(default_factory=dict)  # by id


class Campaign:
    """One command's work: the clean runs, then a trial of each mutant, saved as it goes."""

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
        self._sizes = {subject.chip: settings.size(subject) for subject in subjects}
        self._entries: dict[str, dict[str, MutantResult]] = {each.chip: {} for each in subjects}
        self._unjudged: dict[tuple[str, str], str] = {}  # chip and id: why
        self._kills = Kills()
        if subjects[0].target.design.kind == "stub":
            self._kills.add_stubs()
        self._saved = self._restore()
        self._save_at = 0.0

    def run(self) -> Mutation:
        """Returns what it has written to mutants.json."""
        incomplete = "the command did not finish"
        try:
            self._save(incomplete)
            for subject in self._subjects:
                self._check_clean(subject)
            while not self._executor.cancel.is_set() and (waiting := self._waiting()):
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
        file, saved = self._folder.path / STATE_FILE, {}
        try:
            saved = from_json(dict[str, _Saved], json.loads(file.read_bytes()))
        except FileNotFoundError:
            pass
        except (OSError, ValueError, RecursionError):
            self._tell(f"{file} cannot be read: starting afresh")
        for each in saved.values():
            for known in each.mutants.values():
                self._kills.add(known)
        for subject in self._subjects:
            fingerprint = subject.fingerprint(self._executor.options)
            if (old := saved.get(subject.chip)) and old.fingerprint == fingerprint:
                self._tell(f"{subject.chip}: resuming, with {len(old.mutants)} mutants known")
                continue
            if old:
                changed = "the design, the tests or ledtwin itself"
                self._tell(f"{subject.chip}: {changed} changed since the last run: starting afresh")
            saved[subject.chip] = _Saved(fingerprint)
        return saved

    def _check_clean(self, subject: Subject) -> None:
        saved, size = self._saved[subject.chip], self._sizes[subject.chip]
        # Some more are watched, to take the place of those that will not compile.
        sample = self._draws[subject.chip][: size + size // 20 + 1]
        if not {mutant.id for mutant in sample} <= set(saved.probed):
            saved.probed, saved.clean = [mutant.id for mutant in sample], {}

        def finished(run: CleanRun) -> None:
            saved.clean[run.test] = run
            position = f"[{len(saved.clean)}/{len(subject.tests)}]"
            self._tell(f"{position} the clean design passes {subject.chip} {run.test}")
            self._save_at_times()

        if len(saved.clean) < len(subject.tests) and not self._executor.cancel.is_set():
            watched = [mutant for mutant in subject.population if mutant.id in saved.probed]
            run_clean(subject, watched, set(saved.clean), self._executor, finished, self._tell)
        subject.clean = [saved.clean[test] for test in subject.tests if test in saved.clean]

    def _waiting(self) -> list[tuple[Subject, Mutant]]:
        """The mutants that the samples still lack, the chips taking turns.

        One that could not be judged keeps its place, so that no other is drawn for it.
        """
        queues = []
        for subject in self._subjects:
            chip, entries = subject.chip, self._entries[subject.chip]
            counted = sum(each.status != "not_compiled" for each in entries.values())
            fresh = [mutant for mutant in self._draws[chip] if mutant.id not in entries]
            lacking = fresh[: self._sizes[chip] - counted]
            queues.append([(subject, m) for m in lacking if (chip, m.id) not in self._unjudged])
        return list(in_turns(queues))

    def _try(self, job: tuple[Subject, Mutant]) -> Outcome | None:
        subject, mutant = job
        saved, thorough = self._saved[subject.chip], self._settings.thorough
        if mutant.id not in saved.probed:
            mutant = replace(mutant, probe=None)
        known = saved.mutants.get(mutant.id)
        try:
            outcome = Trial(subject, mutant, self._executor, self._kills, thorough, known).run()
        except Unjudged as why:
            if not self._executor.cancel.is_set():
                self._unjudged[subject.chip, mutant.id] = str(why)
                self._tell(f"{subject.chip} {mutant.id} was not judged: {why}")
            return None
        return None if self._executor.cancel.is_set() else outcome  # a proof may have been cut

    def _record(self, subject: Subject, new: MutantResult) -> None:
        self._entries[subject.chip][new.id] = self._saved[subject.chip].mutants[new.id] = new
        self._kills.add(new)
        done = sum(e.status != "not_compiled" for c in self._entries.values() for e in c.values())
        total = sum(self._sizes.values())
        cause = new.killed_by or new.rule
        where = f"{subject.chip} {new.id} {new.file}:{new.line}{f' ({cause})' if cause else ''}"
        self._tell(f"[{done}/{total}] {new.fate:10} {where}")
        self._save_at_times()

    def _why_incomplete(self) -> str:
        for subject in self._subjects:
            if subject.fingerprint(self._executor.options) != self._saved[subject.chip].fingerprint:
                self._saved[subject.chip] = _Saved("")
                return "ledtwin's own code changed while the command ran"
        if self._waiting():
            return self._executor.failure or "the command was interrupted; repeat it to resume"
        for (chip, name), why in self._unjudged.items():
            more = f" and {len(self._unjudged) - 1} more" if len(self._unjudged) > 1 else ""
            return f"{chip} {name}{more} could not be judged; repeat the command to resume\n  {why}"
        return ""

    def _save_at_times(self) -> None:
        if time.monotonic() > self._save_at:
            self._save("the command did not finish")

    def _save(self, incomplete: str) -> Mutation:
        drawn = {
            chip: [entries[m.id] for m in self._draws[chip] if m.id in entries]
            for chip, entries in self._entries.items()
        }
        result = document(self._subjects, self._settings, drawn, incomplete)
        self._folder.write(MUTANTS_FILE, json_text(result))
        self._folder.write(STATE_FILE, json.dumps(to_json(self._saved)))
        self._save_at = time.monotonic() + SAVE_EVERY_S
        return result
