"""Choose the runs of a regression."""

import shlex
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Literal

from ledtwin.chip.vocabulary import possessions
from ledtwin.errors import InputError, unknown
from ledtwin_flow import limits
from ledtwin_flow.common.text import file_name
from ledtwin_flow.dut.design import Target
from ledtwin_flow.dut.user_tests import read_tests
from ledtwin_tb.catalog import TestInfo, tests_for

RERUN_FOLDER = "build/rerun"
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
    exclude: tuple[str, ...] = ()  # globs of tests to leave out
    only: frozenset[tuple[str, str, int]] = frozenset()  # chip, test and seed, in place of `seeds`
    test_files: tuple[Path, ...] = ()  # beside those of the config
    hints: bool = True  # search for other assumptions that would explain a failure


def rerun_folder(name: str) -> str:
    """Where a rerun writes, so that it leaves the results that it came from alone."""
    return f"{RERUN_FOLDER}/{file_name(name)}"


@dataclass(frozen=True)
class Run:
    target: Target
    test: TestInfo
    seed: int

    @property
    def label(self) -> str:
        return f"{self.target.chip.name} {self.test.name} seed {self.seed}"

    def rerun(self, options: Options) -> str:
        """The command that repeats this run, with waves, in a result folder of its own."""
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
        folder = rerun_folder(f"{self.target.chip.name}-{self.test.name}-{self.seed}")
        return shlex.join([*words, "--waves", "--out", folder])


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
        return [
            Run(selection.target, test, seed)
            for selection in self.selections
            for test in selection.tests
            for seed in self._seeds(selection.target.chip.name, test.name)
        ]

    def _seeds(self, chip: str, test: str) -> Sequence[int]:
        if self.options.only:
            return sorted(each[2] for each in self.options.only if each[:2] == (chip, test))
        return range(self.options.seed, self.options.seed + self.options.seeds)


def make_plan(targets: Sequence[Target], options: Options) -> Plan:
    """Select tests for targets of different chips. Raises InputError if none would run.

    The plan holds the user's tests as they are now, and every run gets that version.
    """
    targets = [with_test_files(target, options.test_files) for target in targets]
    catalogs = [tests_for(target.chip, target.test_files, target.captures) for target in targets]
    targets = [replace(target, test_sources=read_tests(target.test_files)) for target in targets]
    known = {test.name: test for catalog in catalogs for test in catalog}
    # A glob passes over the tests that run only on request, unless it matches no other.
    asked = {glob: _matches(glob, known) for glob in options.tests}
    asked = {g: {n for n in names if known[n].default} or names for g, names in asked.items()}
    named = set().union(*asked.values()) if asked else None
    repeats = {test for _, test, _ in options.only}
    excluded = {name for glob in options.exclude for name in _matches(glob, [*known, *repeats])}
    selections = []
    for target, catalog in zip(targets, catalogs, strict=True):
        own = _repeated(target, catalog, named, excluded, options) if options.only else named
        selections.append(_select(target, catalog, own, excluded, options.smoke))
    running = {test.name for selection in selections for test in selection.tests}
    for glob, names in asked.items():
        if not (names & running or names <= excluded or options.only):
            why = _obstacle(names, selections, options)
            raise InputError(f"--test {glob} selects nothing: {why}")
    if not running:
        raise InputError(f"no test to run: {_obstacle(named or set(known), selections, options)}")
    return Plan(options, tuple(selections))


def with_test_files(target: Target, files: Sequence[Path]) -> Target:
    """The target with more tests, and with flags that name their files."""
    flags = [word for file in files for word in ("--test-file", str(file))]
    test_files = (*target.test_files, *(file.absolute() for file in files))
    return replace(target, test_files=test_files, flags=(*target.flags, *flags))


def _matches(glob: str, known: Collection[str]) -> set[str]:
    if names := {name for name in known if fnmatchcase(name.casefold(), glob.casefold())}:
        return names
    raise unknown("test", glob, known)


def _repeated(
    target: Target,
    catalog: Sequence[TestInfo],
    named: set[str] | None,
    excluded: set[str],
    options: Options,
) -> set[str]:
    """A target's tests in `options.only`. One that has gone must not pass for a mended one."""
    tests = {test for chip, test, _ in options.only if chip == target.chip.name}
    tests = tests if named is None else tests & named
    if gone := tests - excluded - {test.name for test in catalog if not test.missing}:
        raise InputError(
            f"{min(gone)} cannot run on the {target.chip.name} any more; "
            f"to go on without it, give --exclude {min(gone)}"
        )
    return tests


def _select(
    target: Target,
    catalog: Sequence[TestInfo],
    named: set[str] | None,
    excluded: set[str],
    smoke: bool,
) -> Selection:
    tests, not_run = [], []
    for test in catalog:
        known = (n for n in test.missing if n.partition("|")[0] in possessions())
        on_chip = [need for need in known if target.whole_chip.has(need)]
        if lacking := tuple(need for need in test.missing if need not in on_chip):
            not_run.append(NotRun(test.name, "not_on_chip", lacking))
        elif test.missing:
            not_run.append(NotRun(test.name, "absent", test.missing))
        elif not test.default and test.name not in (named or ()):
            not_run.append(NotRun(test.name, "on_request"))
        elif (
            (named is not None and test.name not in named)
            or (smoke and not test.smoke)
            or test.name in excluded
        ):
            not_run.append(NotRun(test.name, "not_selected"))
        else:
            tests.append(test)
    return Selection(target, tuple(tests), tuple(not_run))


def _obstacle(names: set[str], selections: Sequence[Selection], options: Options) -> str:
    left_out = [(s.target.chip.name, n) for s in selections for n in s.not_run if n.test in names]
    if not left_out:
        return "no test is known"
    if any(test.why == "not_selected" for _, test in left_out):
        flags = {"--smoke": options.smoke, "--exclude": options.exclude, "--failed": options.only}
        given = " with ".join(flag for flag, value in flags.items() if value)
        return f"{given} leaves out every test that could run"
    chip, test = left_out[0]
    if test.why == "on_request":
        return f"{test.test} runs only when it is named"
    lacker = "this design" if test.why == "absent" else f"the {chip}"
    return f"{test.test} needs {', '.join(test.needs)}, which {lacker} lacks"
