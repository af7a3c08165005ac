"""Finds the tests: the bundled sequences, those in the user's files, and the user's captures."""

import importlib
import inspect
import pkgutil
import re
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from pyuvm import uvm_component, uvm_factory, uvm_test

import ledtwin_sequences
from ledtwin.chip.description import Chip
from ledtwin.chip.library import data_table
from ledtwin.chip.vocabulary import possessions
from ledtwin.errors import InputError, unknown
from ledtwin.playback import Playback
from ledtwin_sequences import Background, ChipSequence
from ledtwin_sequences.base import snake_case
from ledtwin_sequences.playback import playback_test
from ledtwin_tb.user_files import load_test_files

TestClass = type[ChipSequence] | type[uvm_test]
_NAME = re.compile(r"\w{1,100}")
_PHASES = [name for name in vars(uvm_component) if name.endswith("_phase")]


@dataclass(frozen=True)
class TestInfo:
    name: str
    description: str
    smoke: bool
    default: bool  # False: runs only when named
    needs: tuple[str, ...]
    missing: tuple[str, ...]  # a test with any cannot run
    cost_s: float


def tests_for(
    chip: Chip, test_files: Iterable[Path] = (), captures: Iterable[Playback] = ()
) -> list[TestInfo]:
    """Every known test, and what this chip lacks for it."""
    return [
        TestInfo(
            name=name,
            description=" ".join(inspect.cleandoc(test.__doc__ or "").split("\n\n")[0].split()),
            smoke=_setting(test, "smoke"),
            default=_setting(test, "default"),
            needs=tuple(_setting(test, "needs")),
            missing=_missing(test, chip),
            cost_s=_setting(test, "cost_s"),
        )
        for name, test in sequences(test_files, captures).items()
    ]


def sequences(
    test_files: Iterable[Path] = (), captures: Iterable[Playback] = ()
) -> dict[str, TestClass]:
    """Every test's class by its name: the sequences, and the `uvm_test`s in the user's files."""
    found, homes = map(dict.copy, _bundled())
    for module in load_test_files(test_files):
        _add_tests(module, found, homes, is_users=True)
    for capture in captures:
        if (key := capture.name.casefold()) in homes:
            raise InputError(f"a capture's test {capture.name!r} is in {homes[key]} already")
        found[capture.name], homes[key] = playback_test(capture), "the list of captures"
    return found


@cache
def _bundled() -> tuple[dict[str, Any], dict[str, Any]]:
    """The built-in tests by name, and the module of each by its name in lower case."""
    found: dict[str, TestClass] = {}
    homes: dict[str, str] = {}
    for module in pkgutil.walk_packages(ledtwin_sequences.__path__, "ledtwin_sequences."):
        _add_tests(importlib.import_module(module.name), found, homes, is_users=False)
    return found, homes


def _add_tests(
    module: ModuleType, found: dict[str, TestClass], homes: dict[str, str], is_users: bool
) -> None:
    home = str(module.__file__) if is_users else module.__name__
    for test in _classes_in(module):
        if is_users:
            _check_spelling(test, f"{home}: {test.__name__}")
        if test.__name__.startswith("_") or _is_base(test):
            continue
        name = vars(test).get("name", snake_case(test.__name__))
        if is_users:
            _validate(test, name, f"{home}: {test.__name__}")
        if (key := name.casefold()) in homes:
            raise InputError(f"{home}: there is a test {name!r} in {homes[key]} already")
        found[name], homes[key] = test, home


def _classes_in(module: ModuleType) -> list[TestClass]:
    classes = dict.fromkeys(value for value in vars(module).values() if inspect.isclass(value))
    own = (each for each in classes if each.__module__ == module.__name__)
    return [each for each in own if issubclass(each, ChipSequence | uvm_test)]


def _is_base(test: TestClass) -> bool:
    """Whether it has nothing to run, and is there for other tests to build on."""
    if issubclass(test, ChipSequence):
        return test.body is ChipSequence.body
    # Its components may be the ones that raise objections, so it is a test unless it has a use.
    homes = (each for each in test.__mro__ if "run_phase" in vars(each))
    runs = next(homes).__module__.partition(".")[0] not in ("pyuvm", "ledtwin_tb")
    if runs or getattr(test, "sequence", None):
        return False
    overrides = uvm_factory().fd.overrides.values()
    in_use = (test in (each.type_override, *each.inst_overrides.values()) for each in overrides)
    return bool(test.__subclasses__()) or any(in_use)


def _setting(test: TestClass, name: str) -> Any:
    """One of a sequence's class attributes. A `uvm_test` may leave it to the sequence it runs."""
    for source in (test, getattr(test, "sequence", None)):
        if hasattr(source, name):
            return getattr(source, name)
    return getattr(ChipSequence, name)


def _missing(test: TestClass, chip: Chip) -> tuple[str, ...]:
    if issubclass(test, ChipSequence):
        return test.missing(chip)
    own = [need for need in _setting(test, "needs") if not chip.has(need)]
    sequence: Any = getattr(test, "sequence", None)
    runs_one = inspect.isclass(sequence) and issubclass(sequence, ChipSequence)
    return tuple(dict.fromkeys((*own, *(sequence.missing(chip) if runs_one else ()))))


def _check_spelling(test: TestClass, where: str) -> None:
    """Refuse a method that was meant to be one that the bench calls, and would never run."""
    is_sequence = issubclass(test, ChipSequence)
    called = ["body"] if is_sequence else _PHASES
    methods = [name for name, value in vars(test).items() if inspect.isfunction(value)]
    for method in (name for name in methods if name not in called):
        plain = method.casefold().replace("_phase", "phase")
        meant = [name for name in called if plain == name.replace("_", "")]
        if is_sequence and _is_base(test) and not test.__subclasses__():
            meant = ["body"] if method == "run_phase" else get_close_matches(plain, called, 1, 0.75)
        elif not is_sequence and method.endswith("_phase") and not method.startswith("_"):
            meant = meant or get_close_matches(method, called, 1, 0.88)
        if meant and meant[0] not in methods:
            raise InputError(f"{where}: {method} would never run; name it {meant[0]}")


def _validate(test: TestClass, name: object, where: str) -> None:
    if not (isinstance(name, str) and _NAME.fullmatch(name)):
        raise InputError(f"{where}: name must be 1 to 100 letters, digits and underscores")
    method = "body" if issubclass(test, ChipSequence) else "run_phase"
    if not inspect.iscoroutinefunction(getattr(test, method)):
        raise InputError(f"{where}: {method} must be defined with `async def`")
    for number in ("cost_s", "limit_s"):
        if not isinstance(_setting(test, number), int | float):
            raise InputError(f"{where}: {number} must be a number")
    if not isinstance(getattr(test, "fixed_seed", None), int | None):
        raise InputError(f"{where}: fixed_seed must be a whole number")
    needs, subject = _setting(test, "needs"), _setting(test, "subject")
    if not (isinstance(needs, tuple | list) and all(isinstance(need, str) for need in needs)):
        raise InputError(f'{where}: needs must be a tuple of names, such as ("i2c",)')
    # A misspelt need would have the test skipped on every chip.
    for need in (each for either in needs for each in either.split("|")):
        if need not in possessions():
            raise InputError(f"{where}: {unknown('need', need, possessions())}")
    if not isinstance(subject, tuple | list):
        raise InputError(f'{where}: subject must be a tuple of outputs, such as ("led_on_o",)')
    backgrounds = getattr(test, "backgrounds", ())
    listed = isinstance(backgrounds, tuple | list)
    if not (listed and all(isinstance(each, Background) for each in backgrounds)):
        raise InputError(f"{where}: backgrounds must be a tuple, such as (BusyBus(),)")
    outputs = list(data_table("pins.toml").table("outputs"))
    for pin in subject:
        if pin not in outputs:
            raise InputError(f"{where}: subject: {unknown('output', str(pin), outputs)}")
