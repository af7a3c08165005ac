"""Which features go when one is absent, and which pins the rest call for."""

from collections.abc import Iterable
from typing import Literal

from ledtwin.chip.description import Pin
from ledtwin.chip.draft import Draft, unmet
from ledtwin.chip.library import data_table
from ledtwin.chip.vocabulary import FEATURES
from ledtwin.errors import unknown
from ledtwin.tomlfile import Table


def rule(feature: str) -> Table:
    return data_table("features.toml").table(feature)


def groups() -> dict[str, set[str]]:
    """The names that stand for several features."""
    members: dict[str, set[str]] = {}
    for feature in FEATURES:
        if group := rule(feature).text("group", ""):
            members.setdefault(group, set()).add(feature)
    return members


def without(features: Iterable[str], absent: Iterable[str]) -> set[str]:
    """The features that are left without these features or groups, and all that need them."""
    left = set(features)
    known = {**{feature: {feature} for feature in FEATURES}, **groups()}
    for name in absent:
        if (dropped := known.get(name.strip().casefold())) is None:
            raise unknown("feature", name, known)
        left -= dropped
    while stranded := {feature for feature in left if unmet(rule(feature), "needs", left)}:
        left -= stranded
    return left


def pins(draft: Draft, built: set[str]) -> dict[str, Pin]:
    """The chip's pins, when only the features in `built` are there.

    Inputs stay, so that a design may have a port that it does not use yet. The exception is the
    bus: a chip has SCL and SDA exactly if it has an I2C target.
    """
    missing = draft.features.keys() - built
    facts: dict[Literal["input", "output"], set[str]] = {
        "input": draft.facts() - (missing & {"i2c"}),
        "output": draft.facts() - missing,
    }
    widths = {f"role:{role}": field.width for role, field in draft.roles.items()}
    widths |= {"channels": draft.channels, "level_bits": draft.level_bits}
    found = {}
    for direction, held in facts.items():
        contract = data_table("pins.toml").table(f"{direction}s")
        for name in contract:
            entry = contract.table(name)
            if not unmet(entry, "needs", held):
                width = entry.value("width", 1)
                found[name] = Pin(
                    name=name,
                    direction=direction,
                    width=widths.get(width, width),
                    description=entry.text("description"),
                    optional=entry.boolean("optional", False),
                )
    return found
