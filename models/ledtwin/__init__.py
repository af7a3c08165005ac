"""A digital twin of five boost LED backlight drivers.

The names here load on first use, so that importing one module of the package costs only that.

PYTEST_DONT_REWRITE: pytest would take this package for a part of ledtwin's plug-in.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ledtwin import _forwarding
from ledtwin.errors import InputError

if TYPE_CHECKING:
    from ledtwin.twin import Clock, Event, I2cBus, Led, Light, Twin, TwinWarning

__all__ = ["Clock", "Event", "I2cBus", "InputError", "Led", "Light", "Twin", "TwinWarning"]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("ledtwin.twin"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


_forwarding.install()
