"""Choose the runs of a regression."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Literal

from ledtwin.chip.vocabulary import possessions
from ledtwin.errors import InputError, unknown
from ledtwin_flow import limits
from ledtwin_flow.dut.design import Target
from ledtwin_tb.catalog import TestInfo, tests_for

WhyNot = Literal["absent", "not_on_chip", "on_request", "not_selected"]


@dataclass(frozen=True)
class Options:
    """Which tests run, and how."""

    tests: tuple[str, ...] = ()  # globs; with none, every default test
    smoke: bool = False
    seed: int = 1  # the first
    seeds: int = 1
    simulator: str = "icarus"
    jobs: int = 1
    timeout_s: float | None = None  # takes the place of stall_s
    stall_s: float = limits.STALL_CPU_S
    fail_fast: bool = False
    keep_going: bool = False
    waves: Literal["fst", "vcd"] | None = None
    code_coverage: bool = False  # needs Verilator
    scheduler: str | None = None  # the address of a Dask scheduler, which takes the place of jobs
    min_coverage: float | None = None  # in per cent, of each chip's functional bins
    verdict_only: bool = False  # no coverage samples, and no search for an explaining assumption


@dataclass(frozen=True)
class Run:
    target: Target
    test: TestInfo
    seed: int

    @property
    def label(self) -> str:
        return f"{self.target.chip.name} {self.test.name} seed {self.seed}"

    def rerun(self, options: Options) -> str:
        """The command that repeats this run, with waves."""
        if self.target.rerun:
            return self.target.rerun
        words = ["ledtwin", "regress", *self.target.flags]
        words += ["--test", self.test.name, "--seed", str(self.seed)]
        if options.simulator != Options.simulator:
            words += ["--sim", options.simulator]
        if options.timeout_s is not None:
            words += ["--timeout", f"{options.timeout_s:g}"]
        if options.keep_going:
            words.append("--keep-going")
        return shlex.join([*words, "--waves"])


@dataclass(frozen=True)
class NotRun:
    test: str
    why: WhyNot
    needs: tuple[str, ...] = ()  # those that are missing


@dataclass(frozen=True)
class Selection:
    target: Target
    tests: tuple[TestInfo, ...]
    not_run: tuple[NotRun, ...]


@dataclass(frozen=True)
class Plan:
    options: Options
    selections: tuple[Selection, ...]

    def runs(self) -> list[Run]:
        """Every run, by chip, then test, then seed."""
        seeds = range(self.options.seed, self.options.seed + self.options.seeds)
        return [
            Run(selection.target, test, seed)
            for selection in self.selections
            for test in selection.tests
            for seed in seeds
        ]


def make_plan(targets: Sequence[Target], options: Options) -> Plan:
    """Select tests for targets of different chips. Raises InputError if none would run."""
    catalogs = [tests_for(target.chip, target.test_files, target.captures) for target in targets]
    known = {test.name: test for catalog in catalogs for test in catalog}
    asked = {glob: _matches(glob, known) for glob in options.tests}
    named = set().union(*asked.values()) if asked else None
    selections = tuple(
        _select(target, catalog, named, options.smoke)
        for target, catalog in zip(targets, catalogs, strict=True)
    )
    running = {test.name for selection in selections for test in selection.tests}
    for glob, names in asked.items():
        if not names & running:
            raise InputError(f"--test {glob} selects nothing: {_obstacle(names, selections)}")
    if not running:
        raise InputError(f"no test to run: {_obstacle(set(known), selections)}")
    return Plan(options, selections)


def _matches(glob: str, known: dict[str, TestInfo]) -> set[str]:
    """A glob passes over the tests that run only on request, unless it matches no other."""
    names = {name for name in known if fnmatchcase(name.casefold(), glob.casefold())}
    if not names:
        raise unknown("test", glob, known)
    return {name for name in names if known[name].default} or names


def _select(
    target: Target, catalog: Sequence[TestInfo], named: set[str] | None, smoke: bool
) -> Selection:
    tests, not_run = [], []
    for test in catalog:
        on_chip = [n for n in test.missing if n in possessions() and target.whole_chip.has(n)]
        if lacking := tuple(need for need in test.missing if need not in on_chip):
            not_run.append(NotRun(test.name, "not_on_chip", lacking))
        elif test.missing:
            not_run.append(NotRun(test.name, "absent", test.missing))
        elif not test.default and test.name not in (named or ()):
            not_run.append(NotRun(test.name, "on_request"))
        elif (named is not None and test.name not in named) or (smoke and not test.smoke):
            not_run.append(NotRun(test.name, "not_selected"))
        else:
            tests.append(test)
    return Selection(target, tuple(tests), tuple(not_run))


def _obstacle(names: set[str], selections: Sequence[Selection]) -> str:
    left_out = [(s.target.chip.name, n) for s in selections for n in s.not_run if n.test in names]
    if not left_out:
        return "no test is known"
    if any(test.why == "not_selected" for _, test in left_out):
        return "--smoke leaves out every test that could run"
    chip, test = left_out[0]
    if test.why == "on_request":
        return f"{test.test} runs only when it is named"
    lacker = "this design" if test.why == "absent" else f"the {chip}"
    return f"{test.test} needs {', '.join(test.needs)}, which {lacker} lacks"
