"""Gives a chip a pin for each port of its fields that a design brings out."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from ledtwin.chip.description import Chip, Field, Pin


class FieldPort(NamedTuple):
    field: Field
    port: str  # value, which is the output, or one of `Hardware.inputs`

    @property
    def pin(self) -> Pin:
        stem = re.sub(r"\W+", "_", self.field.path.lower()).strip("_")
        width = self.field.width if self.port in ("value", "next") else 1
        if self.port == "value":
            return Pin(f"hw_{stem}_o", "output", width, self.field.path)
        idle = 1 if self.port in ("wel", "swwe") else 0
        return Pin(f"hw_{stem}_{self.port}_i", "input", width, self.key, idle=idle)

    @property
    def key(self) -> str:
        """Its shortest name under `[hardware]`."""
        is_main = self.port == ("value" if self.field.hardware.reads else "next")
        return self.field.path if is_main else f"{self.field.path}.{self.port}"


def field_ports(field: Field) -> list[FieldPort]:
    """Every port that a field's hardware side has."""
    side = field.hardware
    return [FieldPort(field, port) for port in (*(["value"] if side.reads else []), *side.inputs)]


def with_hardware(chip: Chip, wired: Mapping[tuple[str, str], Pin]) -> Chip:
    """The same chip with these pins, by field name and port. Inputs may share a pin."""
    by_field: dict[str, dict[str, str]] = {}
    for (name, port), pin in wired.items():
        by_field.setdefault(name, {})[port] = pin.name

    def with_pins(field: Field) -> Field:
        pins = by_field.get(field.name)
        return replace(field, hardware=replace(field.hardware, pins=pins)) if pins else field

    return replace(
        chip,
        pins={**chip.pins, **{pin.name: pin for pin in wired.values()}},
        registers=tuple(replace(r, fields=tuple(map(with_pins, r.fields))) for r in chip.registers),
    )


def pin_for(chip: Chip, key: str) -> Pin | None:
    """The pin that stands for a key of `[hardware]`, if the design wires it."""
    for pin, uses in chip.hardware_pins.items():
        for field, port in uses:
            if key.lower() in (FieldPort(field, port).key.lower(), f"{field.path.lower()}.{port}"):
                return chip.pins[pin]
    return None
