"""Imports cocotb without pytest, which it wants only for its exceptions and is slow to load."""

import sys
from importlib import import_module
from types import ModuleType, SimpleNamespace


class _DeferredPytest(ModuleType):
    raises = skip = xfail = SimpleNamespace(Exception=type("NeverRaised", (BaseException,), {}))

    def __getattr__(self, name: str) -> object:
        if name.startswith(("__", "Raises")):  # cocotb asks for these, and does without them
            raise AttributeError(name)
        _withdraw()
        return getattr(import_module("pytest"), name)


def _withdraw() -> None:
    """Remove the stand-in, so that a user's test that imports pytest gets the real one."""
    if isinstance(sys.modules.get("pytest"), _DeferredPytest):
        del sys.modules["pytest"]


def import_without_pytest(name: str) -> ModuleType:
    sys.modules.setdefault("pytest", _DeferredPytest("pytest"))
    try:
        return import_module(name)
    finally:
        _withdraw()
