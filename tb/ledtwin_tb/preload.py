"""What every run needs, whatever its test. A fork server loads it once for them all."""

import atexit
import gc
import inspect
import io
import sys
from contextlib import suppress
from importlib import import_module

from ledtwin.chip.assumptions import topics
from ledtwin.chip.library import data_table
from ledtwin.chip.vocabulary import possessions
from ledtwin_tb import catalog
from ledtwin_tb.run_spec import ENTRY_MODULE

_MODULES = (ENTRY_MODULE, "ledtwin_tb.testing", "cocotb._init", "cocotb_tools._coverage")
_ESSENTIAL = ("sys", "builtins", "__main__")
_FILES = {io.TextIOWrapper, io.BufferedWriter, io.BufferedRandom}
_kept: list[object] = []  # this module is spared too, so the list lasts


def preload() -> None:
    for name in _MODULES:
        import_module(name)
    catalog.sequences()
    data_table("pins.toml")
    possessions()
    topics()
    inspect.stack()  # as pyuvm does for an objection; the first call resolves every module's path
    _spare_at_exit()


def _spare_at_exit() -> None:
    """Keep Python's exit from taking apart the modules so far, which is slow in a fork."""
    spared = {name: module for name, module in sys.modules.items() if name not in _ESSENTIAL}

    @atexit.register
    def hide() -> None:
        # These modules may hold a user's objects, whose open files will then never be closed.
        for file in [each for each in gc.get_objects() if type(each) in _FILES]:
            with suppress(OSError, ValueError):
                file.flush()
        _kept.append(spared)
        for name in spared:
            sys.modules.pop(name, None)
