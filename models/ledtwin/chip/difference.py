"""One way in which two chips differ."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal

# In the order in which they are listed, among the hazards as among the rest.
Kind = Literal[
    "position",  # the same bits have another function
    "bus",
    "moved",  # the same function is in other bits
    "clearing",
    "access",
    "default",
    "codes",
    "field",  # only one chip has it, or they name it differently
    "register",
    "size",
    "feature",
    "timer",
    "figure",
    "pin",
    "assumption",
]

NONE = "none"


@dataclass(frozen=True)
class Difference:
    """What `name` is on chip A, and what it is on chip B.

    `subjects` are the fields and outputs at which A's model, run against B's design, can show
    the difference. There are none if it lies on the analog side, or within tolerance.
    """

    kind: Kind
    name: str
    a: str
    b: str
    _: KW_ONLY
    hazard: bool = False  # firmware that is right for A does something else on B
    subjects: tuple[str, ...] = ()
    note: str = ""
