"""What one step of a scaled field is worth."""

from typing import NamedTuple

from ledtwin.chip.description import Chip, Field
from ledtwin.chip.sheet import find_sheet

_SHARES = ("duty", "dim_scale")  # the roles whose largest code is 100 %


class Step(NamedTuple):
    size: float
    unit: str  # mA or %

    def __str__(self) -> str:
        return f"{self.size:.3g} {self.unit} a step"

    def times(self, code: int) -> str:
        return f"{self.size * code:.3g} {self.unit}"


def step_of(chip: Chip, field: Field) -> Step | None:
    """None unless the field's code stands for a multiple of something."""
    if field.codes:
        return None
    if field.role in _SHARES:
        return Step(100 / field.ones, "%")
    sheet = find_sheet(chip) if field.role == "full_scale" else None
    size = sheet.figures.get("iset_step_ma") if sheet else None
    return Step(size, "mA") if size else None
