"""A chip's description in the formats that other tools read."""

import json
from collections.abc import Callable
from dataclasses import asdict

from ledtwin.chip.description import Chip, Field
from ledtwin.chip.export.c_header import c_header
from ledtwin.chip.export.system_rdl import system_rdl
from ledtwin.chip.listing import heading, sections
from ledtwin.chip.sheet import ratings_of
from ledtwin.chip.steps import step_of
from ledtwin.chip.wording import markdown_table, markdown_text
from ledtwin.errors import unknown


def _markdown(chip: Chip) -> str:
    parts = [f"# {markdown_text(heading(chip))}"]
    if not chip.is_device:
        datasheet = f"the {chip.datasheet} datasheet"
        parts.append(f"Sources are sections of {datasheet}, or the file that made a change.")
    for section in sections(chip, assumption_texts=True):
        parts += [f"## {markdown_text(section.title)}", markdown_table(section.head, section.rows)]
    return "\n\n".join(parts) + "\n"


def _field(chip: Chip, field: Field) -> dict[str, object]:
    step = step_of(chip, field)
    return {**asdict(field), "mask": field.mask, "step": step._asdict() if step else None}


def _json(chip: Chip) -> str:
    registers = [
        {
            **asdict(register),
            "reset": register.reset,
            "writable": register.writable,
            "fields": [_field(chip, field) for field in register.fields],
        }
        for register in chip.registers
    ]
    timers = [
        {
            f"{key}_ns" if key in ("earliest", "typical", "latest") else key: value
            for key, value in asdict(timer).items()
        }
        for timer in chip.timers.values()
    ]
    description = {
        "format": 1,
        "name": chip.name,
        "description": chip.description,
        "datasheet": chip.datasheet,
        "channels": chip.channels,
        "level_bits": chip.level_bits,
        "features": {name: chip.sources[name] for name in sorted(chip.features)},
        "pins": [asdict(pin) for pin in chip.pins.values()],
        "bus": asdict(chip.bus) if chip.bus else None,
        "registers": registers,
        "not_modelled": [each._asdict() for each in chip.unmodelled],
        "timers": timers,
        "figures": [asdict(figure) for figure in chip.figures.values()],
        "ratings": {name: asdict(rating) for name, rating in ratings_of(chip).items()},
        "assumptions": [asdict(assumption) for assumption in chip.assumptions.values()],
    }
    return json.dumps(description, indent=2) + "\n"


FORMATS: dict[str, Callable[[Chip], str]] = {
    "c": c_header,
    "markdown": _markdown,
    "json": _json,
    "rdl": system_rdl,
}


def export(chip: Chip, format_name: str) -> str:
    if (write := FORMATS.get(format_name.casefold())) is None:
        raise unknown("format", format_name, FORMATS)
    return write(chip)
