"""An import hook that keeps the old names in `ledtwin._moved` working.

An old module name gives the very module that replaced it. A module that has lost a name gets a
`__getattr__` that fetches it. Nothing is imported until an old name is used.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import CodeType, ModuleType

from ledtwin._moved import MOVED

PACKAGES = ("ledtwin", "ledtwin_sequences", "ledtwin_tb", "ledtwin_flow", "ledtwin_rtl")


def current_name(module: str) -> str:
    """The name that a module has today. The row for its nearest package applies to it."""
    moved = module
    while moved and moved not in MOVED:
        moved = moved.rpartition(".")[0]
    return MOVED[moved] + module.removeprefix(moved) if moved else module


def _lost_names() -> dict[str, dict[str, str]]:
    """For each of today's modules, the attributes that it once had and where they are now."""
    lost: dict[str, dict[str, str]] = {}
    for old, new in MOVED.items():
        module, _, name = old.rpartition(":" if ":" in old else ".")
        lost.setdefault(current_name(module), {})[name] = new
    return lost


_LOST = _lost_names()


def _forward_lost_names(module: ModuleType) -> None:
    lost, own = _LOST[module.__name__], vars(module).get("__getattr__")

    def fetch(name: str) -> object:
        if name in lost:
            home, _, new = lost[name].partition(":")
            return getattr(import_module(home), new) if new else import_module(home)
        if own:
            return own(name)
        raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

    vars(module)["__getattr__"] = fetch


class _ForwardingLoader(SourceFileLoader):
    """Loads a module that has lost names."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _forward_lost_names(module)


class _AliasLoader(SourceFileLoader):
    """Loads a module under its old name. `self.name` is its new one."""

    def exec_module(self, module: ModuleType) -> None:
        new = sys.modules[module.__name__] = import_module(self.name)
        if any(old.startswith(f"{module.__name__}.") for old in MOVED):
            vars(new).setdefault("__path__", [])  # it was a package, and its modules are asked for

    def get_code(self, fullname: str) -> CodeType:
        """What `python -m OLD` runs."""
        run = f"import runpy; runpy.run_module({self.name!r}, None, '__main__', True)"
        return compile(run, fullname, "exec")


class _Finder:
    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name.partition(".")[0] not in PACKAGES:
            return None
        if (new := current_name(name)) != name:
            found = import_module("importlib.util").find_spec(new)
            return ModuleSpec(name, _AliasLoader(new, found.origin)) if found else None
        # Finding all our modules here keeps pytest from rewriting them as parts of a plug-in.
        spec = PathFinder.find_spec(name, path)
        if name in _LOST and spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _ForwardingLoader(name, spec.loader.path)
        return spec


def install() -> None:
    sys.meta_path.insert(0, _Finder)
    for name in _LOST.keys() & sys.modules.keys():  # the packages that are being imported
        _forward_lost_names(sys.modules[name])
