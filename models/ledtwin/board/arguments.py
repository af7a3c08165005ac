"""Checks of the numbers that a user gives to a board. Each error begins with the argument."""

from numbers import Integral, Real

from ledtwin.errors import InputError


def number(name: str, value: object, low: float, high: float) -> float:
    if (type(value) is float or type(value) is int) and low <= value <= high:
        return float(value)  # to ask for a Real is slow
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} must be a number, not {_shown(value)}")
    if value < low or not value <= high:  # NaN fails every comparison
        raise InputError(f"{name} must be from {low:.4g} to {high:.4g}, not {_shown(value)}")
    return float(value)


def whole(name: str, value: object, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{name} must be a whole number from {low} to {high}, not {_shown(value)}")
    return int(value)


def level(name: str, value: object) -> int:
    if not isinstance(value, Integral) or int(value) not in (0, 1):
        raise InputError(f"{name} must be 0 or 1, not {_shown(value)}")
    return int(value)


def _shown(value: object) -> str:
    if isinstance(value, int) and value.bit_length() > 64:
        return "a number this large"
    text = repr(value)
    return text if len(text) <= 40 else f"{text[:37]}..."
