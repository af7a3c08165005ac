"""Stimulus for the bench. Subclass `ChipSequence` to write a test.

PYTEST_DONT_REWRITE: pytest would take this package for a part of ledtwin's plug-in.
"""

from ledtwin_sequences.backgrounds import Background, BusyBus, GroundedBus, JitteringDim
from ledtwin_sequences.base import ChipSequence
from ledtwin_sequences.board import BoardSequence
from ledtwin_sequences.wire import Timing, Wire

__all__ = [
    "Background",
    "BoardSequence",
    "BusyBus",
    "ChipSequence",
    "GroundedBus",
    "JitteringDim",
    "Timing",
    "Wire",
]
