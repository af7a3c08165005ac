"""Lengths of time, as a user gives them. Each error names the argument."""

from ledtwin.board.arguments import number
from ledtwin.errors import InputError
from ledtwin.units import MS, US, S

LONGEST_S = 1_000_000_000  # about 31 years, well inside the model's range of time


def nanoseconds(name: str, value: object, unit_ns: int) -> int:
    return round(number(name, value, 0, LONGEST_S * S / unit_ns) * unit_ns)


def duration_ns(s: float | None, ms: float | None, us: float | None) -> int:
    """The sum of those that are given."""
    if s is None and ms is None and us is None:
        raise InputError("say how long to run, with s=, ms= or us=")
    total = 0
    for name, value, unit_ns in (("s", s, S), ("ms", ms, MS), ("us", us, US)):
        total += 0 if value is None else nanoseconds(name, value, unit_ns)
    return total
