"""The first Python that a simulator runs. It starts cocotb without importing pytest."""

import gc
import os
from functools import cache
from importlib import import_module
from types import CodeType

from pygpi.entry import load_entry

from ledtwin_tb.fork_server import SOCKET_VARIABLE, serve
from ledtwin_tb.quick_import import import_without_pytest

_COLLECT_EVERY = 20_000  # allocations; at Python's 700 the collector takes a tenth of a run


@cache
def _code(expression: str) -> CodeType:
    return compile(expression, "<string>", "eval")


def start() -> None:
    prepare()
    del os.environ["PYGPI_USERS"]  # it names this function; without it, cocotb starts as usual
    load_entry()
    gc.set_threshold(_COLLECT_EVERY)
    gc.enable()


@cache
def prepare() -> None:
    """Do what needs no design. In a fork server, it returns once in each run."""
    gc.disable()
    manager = import_without_pytest("cocotb.regression").RegressionManager
    # This imports most of pytest before it finds that no assertion is to be rewritten.
    manager.setup_pytest_assertion_rewriting = staticmethod(lambda: None)
    # Each of pyuvm's sixty components has a log formatter, and each would compile the same text.
    vars(import_module("cocotb.logging"))["eval"] = lambda text, names: eval(_code(text), names)
    if os.environ.get("COCOTB_TEST_MODULES") == "ledtwin_tb.entry":
        import_module("ledtwin_tb.preload").preload()
    gc.freeze()  # what the imports made lives to the end, so no collection need look at it
    if descriptor := os.environ.pop(SOCKET_VARIABLE, None):
        serve(int(descriptor))
