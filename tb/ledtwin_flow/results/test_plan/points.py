"""Reads the plan's files. `data/plan.toml` describes their form."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

from ledtwin.tomlfile import Table, read_toml
from ledtwin_flow.dut.design import OwnPoint
from ledtwin_flow.results.records import MapPoint

_DATA = Path(__file__).parent / "data"
_KEYS = (
    *("text", "section", "needs", "stated", "holds"),
    *("tests", "cover", "also", "note", "out_of_scope"),
)


@dataclass(frozen=True)
class Point:
    """One statement of one datasheet."""

    name: str  # topic.statement
    topic: str
    text: str
    section: str
    needs: tuple[str, ...] = ()
    stated: tuple[tuple[str, str], ...] = ()
    tests: tuple[str, ...] = ()
    cover: tuple[str, ...] = ()
    note: str = ""
    out_of_scope: str = ""  # the reason
    holds: tuple[str, ...] = ()


@cache
def points_of(datasheet: str) -> tuple[Point, ...]:
    """The statements of a built-in chip's datasheet."""
    topics, points = _table("plan").table("topics"), []
    for topic in topics:
        file = _table(topic)
        for name in file:
            entry = file.table(name)
            entry.only(*_KEYS)
            sections, also, stated = map(entry.table, ("section", "also", "stated"))
            if keys := _keys_for(datasheet, sections):
                parts = [entry, *map(also.table, _keys_for(datasheet, also))]
                point = Point(
                    name=f"{topic}.{name}",
                    topic=topics.text(topic),
                    text=entry.text("text"),
                    section=sections.text(keys[-1]),
                    needs=entry.texts("needs"),
                    stated=tuple((key, stated.text(key)) for key in stated),
                    tests=tuple(test for part in parts for test in part.texts("tests")),
                    cover=tuple(each for part in parts for each in part.texts("cover")),
                    note=" ".join(part.text("note", "") for part in parts).strip(),
                    out_of_scope=entry.text("out_of_scope", ""),
                    holds=entry.texts("holds"),
                )
                points.append(point)
    return tuple(points)


def from_own(own: OwnPoint) -> Point:
    """One of the user's own statements."""
    name, topic = f"own.{own.name}", "Your design"
    return Point(
        name, topic, own.text, own.section, tests=own.tests, cover=own.cover, note=own.note
    )


def from_map(made: MapPoint) -> Point:
    needs = ("i2c",)
    stated = (("bus.spike_filter", "design"),) if made.name == "bus.spikes" else ()
    tests, cover = tuple(made.tests), tuple(made.cover)
    return Point(made.name, made.topic, made.text, made.section, needs, stated, tests, cover)


def assumed_tests(datasheet: str) -> dict[str, tuple[str, ...]]:
    """The tests that no statement cites, and the assumptions that each rests on."""
    cited = {test for point in points_of(datasheet) for test in point.tests}
    assumed = _table("plan").table("assumed")
    return {test: assumed.texts(test) for test in assumed if test not in cited}


@cache
def _table(name: str) -> Table:
    return read_toml(_DATA / f"{name}.toml")


def _keys_for(datasheet: str, table: Table) -> list[str]:
    """Those of a table's keys that stand for this chip, the narrowest last."""
    groups = _table("plan").table("groups")
    known = [*groups, *groups.texts("all")]
    members = {key: groups.texts(table.match(key, key, "chip", known), [key]) for key in table}
    return sorted((k for k in table if datasheet in members[k]), key=lambda k: -len(members[k]))
