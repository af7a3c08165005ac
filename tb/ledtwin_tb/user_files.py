"""Imports a user's test files."""

import linecache
import os
import sys
import traceback
from collections.abc import Iterable
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, ClassVar

from pyuvm import uvm_factory

from ledtwin.errors import InputError
from ledtwin_tb.run_spec import UserSource

MAX_TEST_FILE_BYTES = 1 << 20
_MODULE = "ledtwin_user_test:"  # and then the path, as the name of a test file's module
_VSC = "pyvsc is not installed; install ledtwin with its `vsc` extra: pip install 'ledtwin[vsc]'"
_frozen: dict[Path, bytes] = {}
_added_folders: set[Path] = set()  # to sys.path


def load_test_files(paths: Iterable[Path]) -> list[ModuleType]:
    """Each file as a module, read afresh. A mistake in one names its file and line."""
    files = dict.fromkeys(Path(path).resolve() for path in paths)
    if files:
        _forget_other_projects({file.parent for file in files})
    return [_load(file) for file in files]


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


def read_source(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_TEST_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read the test file {path}: {error.strerror}") from error
    if len(data) > MAX_TEST_FILE_BYTES:
        raise InputError(f"{path}: a test file may have at most {MAX_TEST_FILE_BYTES >> 20} MiB")
    return data


def decoded(data: bytes) -> str | bytes:
    """Source as `compile` takes it, which knows every encoding of Python files but UTF-16."""
    return data.decode("utf-16") if data[:2] in (b"\xff\xfe", b"\xfe\xff") else data


def freeze(sources: Iterable[UserSource]) -> None:
    """From now on, this process takes these in place of the files that they were read from."""
    for source in sources:
        _frozen[path := source.path.resolve()] = source.content
        if source.module:
            _FrozenHelper.files[source.module] = path
        lines = source.content.decode(errors="replace").splitlines(keepends=True)
        linecache.cache[str(path)] = len(source.content), None, lines, str(path)
    sys.meta_path.insert(0, _FrozenHelper)


class _FrozenHelper(SourceFileLoader):
    """The finder and the loader of frozen helper modules."""

    files: ClassVar[dict[str, Path]] = {}

    @classmethod
    def find_spec(cls, name: str, path: object, target: object = None) -> ModuleSpec | None:
        file = cls.files.get(name)
        return spec_from_file_location(name, file, loader=cls(name, str(file))) if file else None

    def get_code(self, fullname: str) -> CodeType:
        return compile(decoded(_frozen[Path(self.path)]), self.path, "exec")


def _forget_other_projects(folders: set[Path]) -> None:
    """Their helper modules may have the same names as this project's."""
    for folder in _added_folders - folders:
        _added_folders.remove(folder)
        sys.path[:] = [entry for entry in sys.path if entry != str(folder)]
        for name, module in list(sys.modules.items()):
            home = str(folder / name.partition(".")[0])
            file = getattr(module, "__dict__", {}).get("__file__") or ""
            if name != "__main__" and (file == f"{home}.py" or file.startswith(home + os.sep)):
                del sys.modules[name]


def _load(path: Path) -> ModuleType:
    data = _frozen[path] if path in _frozen else read_source(path)
    module = ModuleType(f"{_MODULE}{path}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # for helper modules beside the file
        _added_folders.add(path.parent)
    try:
        exec(compile(decoded(data), path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)]
        line = frames[-1].lineno if frames else getattr(error, "lineno", None)
        where = f"{path}, line {line}" if line else path
        raise InputError(f"{where}: {describe(error)}") from error
    return module
