"""Finds the tests: the bundled sequences, those in the user's files, and the user's captures."""

import importlib
import inspect
import pkgutil
import re
import sys
import traceback
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

import ledtwin_sequences
from ledtwin.chip.description import Chip
from ledtwin.chip.library import data_table
from ledtwin.chip.vocabulary import FEATURES, ROLES
from ledtwin.errors import InputError, unknown
from ledtwin.playback import Playback
from ledtwin_sequences import ChipSequence
from ledtwin_sequences.playback import playback_test

MAX_TEST_FILE_BYTES = 1 << 20
_NAME = re.compile(r"\w{1,100}")
_PIN = re.compile(r"\w+_[io]")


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
            smoke=test.smoke,
            default=test.default,
            needs=tuple(test.needs),
            missing=test.missing(chip),
            cost_s=test.cost_s,
        )
        for name, test in sequences(test_files, captures).items()
    ]


def sequences(
    test_files: Iterable[Path] = (), captures: Iterable[Playback] = ()
) -> dict[str, type[ChipSequence]]:
    """Every test's class, by name."""
    bundled = pkgutil.walk_packages(ledtwin_sequences.__path__, "ledtwin_sequences.")
    modules = [importlib.import_module(module.name) for module in bundled]
    users = [_load(path) for path in dict.fromkeys(Path(path).resolve() for path in test_files)]
    found: dict[str, type[ChipSequence]] = {}
    homes: dict[str, str] = {}
    for module in (*modules, *users):
        home = str(module.__file__) if module in users else module.__name__
        for test in _tests_in(module):
            _validate(test, f"{home}: {test.__name__}")
            if (key := test.name.casefold()) in homes:
                raise InputError(f"{home}: there is a test {test.name!r} in {homes[key]} already")
            found[test.name], homes[key] = test, home
    for capture in captures:
        if (key := capture.name.casefold()) in homes:
            raise InputError(f"a capture's test {capture.name!r} is in {homes[key]} already")
        found[capture.name], homes[key] = playback_test(capture), "the list of captures"
    return found


def _tests_in(module: ModuleType) -> Iterator[type[ChipSequence]]:
    classes = (value for value in vars(module).values() if inspect.isclass(value))
    for value in dict.fromkeys(classes):
        is_own = value.__module__ == module.__name__ and not value.__name__.startswith("_")
        if is_own and issubclass(value, ChipSequence) and value.body is not ChipSequence.body:
            yield value


def _validate(test: type[ChipSequence], where: str) -> None:
    if not (isinstance(test.name, str) and _NAME.fullmatch(test.name)):
        raise InputError(f"{where}: name must be 1 to 100 letters, digits and underscores")
    if not inspect.iscoroutinefunction(test.body):
        raise InputError(f"{where}: body must be defined with `async def`")
    if not isinstance(test.cost_s, int | float):
        raise InputError(f"{where}: cost_s must be a number")
    if not (isinstance(test.needs, tuple | list) and all(isinstance(n, str) for n in test.needs)):
        raise InputError(f'{where}: needs must be a tuple of names, such as ("i2c",)')
    # A misspelt need would have the test skipped on every chip.
    known = [*FEATURES, *(f"role:{role}" for role in ROLES)]
    for need in test.needs:
        if need not in known and not _PIN.fullmatch(need):
            raise InputError(f"{where}: {unknown('need', need, known)}")
    if not isinstance(test.subject, tuple | list):
        raise InputError(f'{where}: subject must be a tuple of outputs, such as ("led_on_o",)')
    outputs = list(data_table("pins.toml").table("outputs"))
    for pin in test.subject:
        if pin not in outputs:
            raise InputError(f"{where}: subject: {unknown('output', str(pin), outputs)}")


def _load(path: Path) -> ModuleType:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_TEST_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read the test file {path}: {error.strerror}") from error
    if len(data) > MAX_TEST_FILE_BYTES:
        raise InputError(f"{path}: a test file may have at most {MAX_TEST_FILE_BYTES >> 20} MiB")
    module = ModuleType(f"ledtwin_user_test:{path}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # for helper modules beside the file
    try:
        source = data.decode("utf-16") if data[:2] in (b"\xff\xfe", b"\xfe\xff") else data
        exec(compile(source, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)]
        line = frames[-1].lineno if frames else getattr(error, "lineno", None)
        text = error.msg if isinstance(error, SyntaxError) else error
        where = f"{path}, line {line}" if line else path
        raise InputError(f"{where}: {type(error).__name__}: {text}") from error
    return module
