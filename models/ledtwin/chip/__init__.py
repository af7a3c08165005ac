"""Chips as data: `load_chip` reads a built-in chip, or a user's variant of one."""

from ledtwin.chip.assumptions import assumption_names, with_assumption
from ledtwin.chip.description import (
    AssumedValue,
    Assumption,
    Bus,
    Chip,
    Field,
    Figure,
    Meaning,
    Pin,
    Register,
    Timer,
    Tolerances,
)
from ledtwin.chip.library import chip_names
from ledtwin.chip.loader import load_chip

__all__ = [
    "AssumedValue",
    "Assumption",
    "Bus",
    "Chip",
    "Field",
    "Figure",
    "Meaning",
    "Pin",
    "Register",
    "Timer",
    "Tolerances",
    "assumption_names",
    "chip_names",
    "load_chip",
    "with_assumption",
]
