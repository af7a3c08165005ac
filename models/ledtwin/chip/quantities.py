"""Numbers as users give them: the values of assumptions, and tolerances."""

import re
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

from ledtwin.chip.description import Tolerances
from ledtwin.errors import InputError, unknown
from ledtwin.units import MS, US, S

NS_IN = {"ns": 1, "us": US, "ms": MS}
MAX_TIME_NS = 10 * S
_SCALES: tuple[Mapping[str, float], ...] = (
    {**NS_IN, "s": S},
    {"hz": 1, "khz": 1e3, "mhz": 1e6},
    {"fraction": 1, "%": 0.01},
    {"cycles": 1},
)
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([a-z%]*)")


def quantity(value: object, unit: str) -> float | None:
    """A number in `unit`, from a number or a text such as "2 ms"; None if it is neither."""
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        return None
    text = str(value).strip().casefold().replace("μ", "u").replace("_", "")
    scales = next(scale for scale in _SCALES if unit.lower() in scale)
    match = _QUANTITY.fullmatch(text)
    if not match or (given := match[2] or unit.lower()) not in scales:
        return None
    return float(match[1]) * scales[given] / scales[unit.lower()]


def tidy(number: float) -> int | float:
    """A number without rounding noise, and whole if it can be."""
    number = round(number, 9)
    return int(number) if number == int(number) else number


def tolerance_keys() -> dict[str, tuple[str, int]]:
    """Users' names for tolerances, each with its field of `Tolerances` and its scale."""
    keys: dict[str, tuple[str, int]] = {}
    for name in (entry.name for entry in fields(Tolerances)):
        if name.endswith("_ns"):
            keys |= {name.removesuffix("ns") + unit: (name, NS_IN[unit]) for unit in ("us", "ns")}
        else:
            keys[name] = (name, 1)
    return keys


def with_tolerance(tolerances: Tolerances, key: str, value: object) -> Tolerances:
    keys = tolerance_keys()
    if key.casefold() not in keys:
        raise unknown("tolerance", key, keys)
    name, scale = keys[key.casefold()]
    is_whole = isinstance(getattr(Tolerances(), name), int)
    low = 1 / scale if name in ("reaction_ns", "clock_ns") else 0
    high = 100 * MS / scale if name.endswith("_ns") else 1024 if is_whole else 0.5
    high = 180 if name == "phase_deg" else high
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        raise InputError(f"tolerance {key} must be a number from {low:g} to {high:g}")
    if is_whole and not name.endswith("_ns") and value != int(value):
        raise InputError(f"tolerance {key} must be a whole number")
    change: dict[str, Any] = {name: round(value * scale) if is_whole else float(value)}
    return replace(tolerances, **change)
