"""One chip's design, its sample of mutants, and what the clean design did in each test."""

import hashlib
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from random import Random
from threading import Event

from ledtwin.errors import InputError
from ledtwin_flow.mutate.elaboration import Elaboration
from ledtwin_flow.mutate.mutant import Mutant, read_sources
from ledtwin_flow.mutate.order import CleanRun
from ledtwin_flow.mutate.population import population
from ledtwin_flow.mutate.proof import Prover
from ledtwin_flow.mutate.rules import Rule
from ledtwin_flow.plan import Options, Selection
from ledtwin_flow.results.regression import model_sha256

_JUDGES = ("ledtwin", "ledtwin_sequences", "ledtwin_tb", "ledtwin_flow.mutate")
_CODE = (".py", ".v")


class Subject:
    def __init__(self, selection: Selection, rules: Sequence[Rule], cancel: Event) -> None:
        self.target = target = selection.target
        self.chip = target.chip.name
        self.rules = rules
        # A test that the clean design fails can tell nothing of a mutant.
        self.tests = {t.name: t for t in selection.tests if t.name not in target.expected_failures}
        if not self.tests:
            raise InputError(f"{self.chip}: no selected test is expected to pass")
        self.sha256 = target.design.sha256()
        self.texts = read_sources(target.design)
        code = Elaboration(target.design, self.texts)
        self.population = population(code)
        self.prover = Prover(target.design, code, cancel)
        self.clean: list[CleanRun] = []

    def shuffled(self, seed: int) -> list[Mutant]:
        """The order of the draw. A sample is its beginning, less those that do not compile."""
        return Random(f"{seed}/{self.chip}").sample(self.population, len(self.population))

    def fingerprint(self, options: Options) -> str:
        """Covers all that decides whether a test kills a mutant, as it is on disk now."""
        target = self.target
        folders = [
            Path(folder)
            for package in _JUDGES
            for folder in getattr(find_spec(package), "submodule_search_locations", ())
        ]
        files = [file for folder in folders for file in sorted(folder.rglob("*"))]
        files += [near for file in target.test_files for near in sorted(file.parent.glob("*.py"))]
        parts = [file.read_bytes() for file in files if file.suffix in _CODE]
        parts += [file.read_bytes() for file in target.test_files]
        setting = (
            (target.design.sha256(), model_sha256(target), list(self.tests), [*target.waivers]),
            (options.simulator, options.timeout_s, options.seed),
        )
        parts.append(repr(setting).encode())
        return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()
