"""The plan points that a user adds under `[plan]` in ledtwin.toml."""

import re
from collections.abc import Collection
from dataclasses import replace

from ledtwin.tomlfile import Table
from ledtwin_flow.dut.design import OwnPoint
from ledtwin_flow.dut.expression import spelling
from ledtwin_flow.dut.pin_map import located


def read_points(plan: Table) -> tuple[OwnPoint, ...]:
    points = []
    for name in plan:
        entry = plan.table(name)
        entry.only("text", "section", "note", "tests", "cover")
        if not re.fullmatch(r"[\w-]{1,100}", name):
            raise plan.error(name, "a point's name has only letters, digits, _ and -")
        if not (text := entry.text("text").strip()):
            raise entry.error("text", "must say what the design does")
        if not (tests := entry.texts("tests")):
            raise entry.error("tests", "must name the tests that exercise the point")
        section, note = entry.text("section", "Your plan"), entry.text("note", "")
        points.append(OwnPoint(name, text, section, note, tests, entry.texts("cover")))
    return tuple(points)


def checked(
    point: OwnPoint, tests: Collection[str], cover: Collection[str], file: object
) -> OwnPoint:
    """The point, if all that it cites exists."""
    with located(f"{file}: plan.{point.name}.tests"):
        cited = tuple(spelling(name, dict.fromkeys(tests), "test") for name in point.tests)
    with located(f"{file}: plan.{point.name}.cover"):
        covers = tuple(spelling(name, dict.fromkeys(cover), "cover point") for name in point.cover)
    return replace(point, tests=cited, cover=covers)
