"""Imports a user's test files."""

import sys
import traceback
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType
from typing import Any

from pyuvm import uvm_factory

from ledtwin.errors import InputError

MAX_TEST_FILE_BYTES = 1 << 20
_MODULE = "ledtwin_user_test:"  # and then the path, as the name of a test file's module
_VSC = "pyvsc is not installed; install ledtwin with its `vsc` extra: pip install 'ledtwin[vsc]'"


def load_test_files(paths: Iterable[Path]) -> list[ModuleType]:
    """Each file as a module, read afresh. A mistake in one names its file and line."""
    return [_load(path) for path in dict.fromkeys(Path(path).resolve() for path in paths)]


def factory_overrides() -> list[tuple[Any, str, type]]:
    """Each override now set: the original class or name, the path if any, and the replacement."""
    return [
        (original, path, override)
        for original, found in uvm_factory().fd.overrides.items()
        for path, override in (("", found.type_override), *found.inst_overrides.items())
        if override
    ]


def describe(error: BaseException) -> str:
    """An exception from a user's code, in one line."""
    if isinstance(error, InputError):
        return str(error)
    text = error.msg if isinstance(error, SyntaxError) else str(error)
    if isinstance(error, ModuleNotFoundError) and error.name == "vsc":
        text = _VSC
    return f"{type(error).__name__}: {text}"


def raised_at(error: BaseException) -> str:
    """A further line for `describe`, with the last place in a test file that the error passed."""
    places = [
        f"\n{Path(frame.f_code.co_filename).name}, line {line}"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if str(frame.f_globals.get("__name__")).startswith(_MODULE)
    ]
    return "".join(places[-1:])


def _load(path: Path) -> ModuleType:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_TEST_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read the test file {path}: {error.strerror}") from error
    if len(data) > MAX_TEST_FILE_BYTES:
        raise InputError(f"{path}: a test file may have at most {MAX_TEST_FILE_BYTES >> 20} MiB")
    module = ModuleType(f"{_MODULE}{path}")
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
        where = f"{path}, line {line}" if line else path
        raise InputError(f"{where}: {describe(error)}") from error
    return module
