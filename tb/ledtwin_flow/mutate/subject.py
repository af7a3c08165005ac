"""One chip's design, its mutants, and what the clean design did in each test."""

from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from itertools import zip_longest
from pathlib import Path
from random import Random
from threading import Event
from typing import TypeVar

from ledtwin.errors import InputError
from ledtwin_flow.common.digest import digest_of_parts
from ledtwin_flow.mutate.elaboration import Elaboration
from ledtwin_flow.mutate.mutant import SLIP_KINDS, Mutant, read_sources
from ledtwin_flow.mutate.order import CleanRun
from ledtwin_flow.mutate.population import population
from ledtwin_flow.mutate.proof import Prover
from ledtwin_flow.mutate.rules import Rule
from ledtwin_flow.mutate.snapshot import Snapshot
from ledtwin_flow.plan import Options, Selection
from ledtwin_flow.results.regression import model_sha256

_JUDGES = ("ledtwin", "ledtwin_sequences", "ledtwin_tb", "ledtwin_flow.mutate")
_CODE = (".py", ".v")
_Item = TypeVar("_Item")


class Subject:
    """The design is read once, into `scratch`. Every build and every proof uses that copy."""

    def __init__(
        self, selection: Selection, rules: Sequence[Rule], cancel: Event, scratch: Path
    ) -> None:
        self.snapshot = Snapshot(selection.target, scratch)
        self.target = target = self.snapshot.target
        self.chip = target.chip.name
        self.rules = rules
        # A test that the clean design fails can tell nothing of a mutant.
        self.tests = {t.name: t for t in selection.tests if t.name not in target.expected_failures}
        if not self.tests:
            raise InputError(f"{self.chip}: no selected test is expected to pass")
        self.sha256 = target.design.sha256()
        self.texts = read_sources(target.design)
        try:
            code = Elaboration(target.design, self.texts)
        except InputError as error:
            raise InputError(self.snapshot.in_place(str(error))) from None
        self.population = population(code)
        self.prover = Prover(target.design, code, cancel)
        self.clean: list[CleanRun] = []

    def shuffled(self, seed: int) -> list[Mutant]:
        """The order of the draw. A sample is its beginning, less those that do not compile.

        Slips are few beside changes of one token. So every second mutant is a slip, and the kinds
        of slip take turns, for as long as each lasts.
        """
        random = Random(f"{seed}/{self.chip}")
        groups = [[each for each in self.population if each.kind not in SLIP_KINDS]]
        groups += [[each for each in self.population if each.kind == kind] for kind in SLIP_KINDS]
        tokens, *slips = (random.sample(group, len(group)) for group in groups)
        random.shuffle(slips)
        return list(in_turns([tokens, list(in_turns(slips))]))

    def fingerprint(self, options: Options) -> str:
        """A digest of all that decides whether a test kills a mutant, with ledtwin as it is now."""
        target = self.target
        folders = [
            Path(folder)
            for package in _JUDGES
            for folder in getattr(find_spec(package), "submodule_search_locations", ())
        ]
        files = [file for folder in folders for file in sorted(folder.rglob("*"))]
        parts = [file.read_bytes() for file in files if file.suffix in _CODE]
        setting = (
            (self.sha256, model_sha256(target), list(self.tests), [*target.waivers]),
            (options.simulator, options.timeout_s, options.seed),
        )
        return digest_of_parts([*parts, target.tests_sha256(), repr(setting)])


def in_turns(queues: Sequence[Sequence[_Item]]) -> Iterator[_Item]:
    """The first of each queue, then the second of each, and so on."""
    return (item for turn in zip_longest(*queues) for item in turn if item is not None)
