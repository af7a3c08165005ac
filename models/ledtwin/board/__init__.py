"""The analog side of a chip and the circuit around it: boost stage, LED strings, straps, faults."""

from ledtwin.board.board import Board
from ledtwin.board.parts import Parts, part_names

__all__ = ["Board", "Parts", "part_names"]
