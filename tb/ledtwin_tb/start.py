"""The first Python that a simulator runs. It starts cocotb without importing pytest."""

import gc
import os
import sys
from importlib import import_module
from types import ModuleType, SimpleNamespace

from pygpi.entry import load_entry

_COLLECT_EVERY = 20_000  # allocations; at Python's 700 the collector takes a tenth of a run


class _DeferredPytest(ModuleType):
    """Stands in for pytest, which cocotb imports for its exceptions and is slow to load."""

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


def start() -> None:
    gc.disable()
    sys.modules.setdefault("pytest", _DeferredPytest("pytest"))
    manager = import_module("cocotb.regression").RegressionManager
    _withdraw()
    # This imports most of pytest before it finds that no assertion is to be rewritten.
    manager.setup_pytest_assertion_rewriting = staticmethod(lambda: None)
    del os.environ["PYGPI_USERS"]  # it names this function; without it, cocotb starts as usual
    load_entry()
    gc.freeze()  # what the imports made lives to the end, so no collection need look at it
    gc.set_threshold(_COLLECT_EVERY)
    gc.enable()
