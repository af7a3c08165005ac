"""Stimulus for the bench. Subclass `ChipSequence` to write a test."""

from ledtwin_sequences.base import ChipSequence
from ledtwin_sequences.board import BoardSequence
from ledtwin_sequences.wire import Timing, Wire

__all__ = ["BoardSequence", "ChipSequence", "Timing", "Wire"]
