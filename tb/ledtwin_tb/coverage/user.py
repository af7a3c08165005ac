"""Cover points that a user's test files declare and sample."""

import inspect
import re
import sys
from collections.abc import Iterable
from itertools import islice
from types import ModuleType

from ledtwin.errors import InputError
from ledtwin_tb.coverage.points import Point, key

MAX_BINS = 10_000
_DECLARED = "__cover_points__"  # the global in which a module keeps those that its import made
_hits: set[str] = set()


class CoverPoint:
    """Bins that the regression must reach. Make it as the test file is imported.

    The name is `group.point`. A bin is any value, or for a cross a tuple of values.
    """

    def __init__(self, name: str, bins: Iterable[object], description: str = "") -> None:
        if not (isinstance(name, str) and re.fullmatch(r"\w{1,50}\.\w{1,50}", name)):
            raise InputError(f'a cover point is named as in "irq.cause", not {name!r}')
        names = [] if isinstance(bins, str) else [*map(_bin_name, islice(bins, MAX_BINS + 1))]
        if not 0 < len(names) <= MAX_BINS or len(set(names)) < len(names):
            raise InputError(f"{name}: bins must list 1 to {MAX_BINS} different values")
        self.point = Point(name, str(description), tuple(names))
        self._bins = frozenset(names)
        frame, importing = inspect.currentframe(), False
        while frame := frame and frame.f_back:
            if frame.f_code.co_name == "<module>":
                frame.f_globals.setdefault(_DECLARED, []).append(self)
                importing = True
        if not importing:
            raise InputError(f"{name}: make a cover point at the top of its file, not in a test")

    def sample(self, *values: object) -> None:
        """Note a hit. Values that name no bin count for nothing."""
        if (name := _bin_name(values[0] if len(values) == 1 else values)) in self._bins:
            _hits.add(key(self.point.name, name))


def declared_in(modules: Iterable[ModuleType]) -> list[Point]:
    """The points of these test files, and of the modules that they import from."""
    found: list[CoverPoint] = []
    for module in modules:
        for value in (module, *vars(module).values()):
            home = value if inspect.ismodule(value) else None
            if inspect.isclass(value) or inspect.isfunction(value):
                home = sys.modules.get(value.__module__)
            found += vars(home).get(_DECLARED, ()) if home else ()
            found += [value] if isinstance(value, CoverPoint) else []
    points: dict[str, Point] = {}
    for point in (each.point for each in found):
        if points.setdefault(point.name, point) != point:
            raise InputError(f"there are two cover points called {point.name}")
    return list(points.values())


def take_hits() -> list[str]:
    """The bins that have been hit since the last call."""
    hits = sorted(_hits)
    _hits.clear()
    return hits


def _bin_name(value: object) -> str:
    parts = value if isinstance(value, tuple | list) else (value,)
    return ", ".join(str(int(part) if isinstance(part, bool) else part) for part in parts)
