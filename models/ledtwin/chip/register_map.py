"""A register map as it is read from SystemRDL, and the limits on one."""

from typing import NamedTuple

from ledtwin.chip.description import Register, Unmodelled

MAX_FIELDS = 4_096
MAX_REGISTERS = 256  # that one byte of pointer can select
MAX_ADDRESS = 0xFFFF
TOO_MANY = f"a register map may have at most {MAX_FIELDS} fields"


class RegisterMap(NamedTuple):
    registers: tuple[Register, ...]
    size: int  # of each register, in bytes
    word_order: str  # a value of that assumption; empty if the map gives none
    unmodelled: tuple[Unmodelled, ...]
    memories: tuple[range, ...]
