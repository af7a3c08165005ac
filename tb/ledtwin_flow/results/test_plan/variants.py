"""The values that statements hold, and those of them that a design is not held to."""

from dataclasses import asdict
from functools import cache

from ledtwin.chip import Chip, load_chip, wording
from ledtwin.logic.ratios import overruled

_NONE = "none"


def values_of(chip: Chip) -> dict[str, str]:
    """All that a chip file can set, in words, under the keys that a point's `holds` matches."""
    values = {"channels": str(chip.channels), "level_bits": str(chip.level_bits)}
    values |= {f"features.{name}": "true" for name in sorted(chip.features)}
    values |= {f"timers.{name}": wording.timer(each) for name, each in chip.timers.items()}
    values |= {f"figures.{name}": wording.figure(each) for name, each in chip.figures.items()}
    if chip.bus:
        values |= {f"bus.{k}": str(value) for k, value in asdict(chip.bus).items() if k != "source"}
        values["bus.addresses"] = wording.addresses(chip)
    for register in chip.registers:
        key = f"registers.0x{register.address:02X}"
        values[f"{key}.burns"] = str(register.burns)
        values[f"{key}.unjudged"] = wording.word(chip, register.unjudged)
    for field in chip.fields.values():
        key = f"fields.{field.role or field.name}"
        values[f"{key}.bits"] = wording.place(field)
        values[f"{key}.width"] = str(field.width)
        values[f"{key}.access"] = wording.access(field)
        values[f"{key}.default"] = wording.code(field, field.reset)
        values[f"{key}.codes"] = wording.meanings(chip, field) or _NONE
    return values


def departures(described: Chip, configured: Chip) -> dict[str, str]:
    """Why a design is not held to a value of the datasheet, by the value's key.

    `described` is the chip as its file has it, and `configured` has the user's settings too.
    """
    if described.is_device:
        return {}
    found = {f"figures.{name}": why for name, why in overruled(configured).items()}
    own, stated = values_of(described), _stated_by(described.datasheet)
    for key in stated | own:
        if (new := own.get(key, _NONE)) != (old := stated.get(key, _NONE)):
            found[key] = held_to(key, new, old)
    return found


def held_to(name: str, value: str, stated: str) -> str:
    return f"the design is held to {name} = {value} in place of {stated}"


@cache
def _stated_by(datasheet: str) -> dict[str, str]:
    return values_of(load_chip(datasheet))
