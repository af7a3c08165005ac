"""Read the user's test files, and the helper modules that they import, once for a command."""

import ast
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from importlib.util import resolve_name
from pathlib import Path

from ledtwin._forwarding import PACKAGES
from ledtwin_tb.run_spec import UserSource
from ledtwin_tb.user_files import decoded, read_source

_INSTALLED = {"site-packages", "dist-packages"}


def read_tests(test_files: Iterable[Path]) -> tuple[UserSource, ...]:
    """The test files and their helpers. Load the files first, since they add to `sys.path`.

    A helper is a module that they import, directly or through another, and that is not installed.
    """
    files = dict.fromkeys(file.resolve() for file in test_files)
    sources = [UserSource(file, read_source(file)) for file in files]
    roots = [Path(entry) for entry in sys.path]
    seen: set[str] = set()
    for source in sources:  # grows as helpers are found
        for name in sorted(set(_imports(source)) - seen):
            seen.add(name)
            if file := _helper(name, roots):
                sources.append(UserSource(file, file.read_bytes(), name))
    return tuple(sources)


def _imports(source: UserSource) -> Iterator[str]:
    """Each name that may be a module's, with those of the packages above it."""
    is_package = source.path.name == "__init__.py"
    package = source.module if is_package else source.module.rpartition(".")[0]
    with suppress(SyntaxError, ValueError):  # a run that imports it will say so
        for node in ast.walk(ast.parse(decoded(source.content))):
            for name in _names_in(node):
                with suppress(ImportError):
                    parts = resolve_name(name, package).split(".")
                    yield from (".".join(parts[: n + 1]) for n in range(len(parts)))


def _names_in(node: ast.AST) -> list[str]:
    match node:
        case ast.Import(names=names):
            return [each.name for each in names]
        case ast.ImportFrom(module=module, names=names, level=level):
            return ["." * level + ".".join(filter(None, (module, each.name))) for each in names]
        case ast.Call(func=function, args=[ast.Constant(value=str(name)), *_]):
            return [name] if ast.unparse(function).endswith(("import_module", "__import__")) else []
    return []


def _helper(name: str, roots: Sequence[Path]) -> Path | None:
    parts = name.split(".")
    if parts[0] in (*PACKAGES, *sys.stdlib_module_names) or not all(map(str.isidentifier, parts)):
        return None
    for place in (root.joinpath(*parts) for root in roots):
        for file in (place / "__init__.py", place.with_suffix(".py")):
            if os.path.isfile(file):
                return file.absolute() if _INSTALLED.isdisjoint(file.parts) else None
    return None
