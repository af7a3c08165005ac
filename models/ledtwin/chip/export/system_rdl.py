"""A chip's registers as one self-contained SystemRDL file, which a chip file can name again."""

import re
from collections.abc import Iterator

from ledtwin.chip import wording
from ledtwin.chip.description import Chip, Field, Register
from ledtwin.chip.export.names import code_names, identifier
from ledtwin.chip.rdl import PROPERTIES
from ledtwin.errors import InputError
from ledtwin.tomlfile import read_text


def system_rdl(chip: Chip) -> str:
    if not chip.registers:
        raise InputError(f"the {chip.name} has no registers, so there is no SystemRDL to export")
    size = wording.register_bytes(chip)
    lines = [
        read_text(PROPERTIES),
        f"addrmap {identifier(chip.name).lower()}_registers {{",
        f"    name = {_string(chip.name)};",
        f"    desc = {_string(chip.description)};",
        f"    default regwidth = {8 * size};",
    ]
    if size > 1:
        lines.append(f"    // SystemRDL counts bytes: register n of the bus stands at {size} * n.")
    for register in chip.registers:
        lines += ["", *(f"    {line}" for line in _register(chip, register, size))]
    return "\n".join([*lines, "};", ""])


def _string(text: str) -> str:
    """A SystemRDL string, escaped so that neither preprocessor acts on its text."""
    text = re.sub(r"<(?=%)", "< ", " ".join(text.split())).replace("`", "'")
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _register(chip: Chip, register: Register, size: int) -> Iterator[str]:
    yield "reg {"
    yield f"    source = {_string(register.source)};"
    if register.unjudged:
        yield f"    unjudged = {wording.word(chip, register.unjudged)};"
    if register.burns:
        yield f"    burns = {register.burns};"
    for field in register.fields:
        yield "    field {"
        yield from (f"        {line}" for line in _properties(chip, field, register))
        bits = f"{field.lsb + field.width - 1}:{field.lsb}"
        yield f"    }} {field.name}[{bits}] = {wording.code(field, field.reset)};"
    scale = f"{size} * " if size > 1 else ""
    yield f"}} {register.name} @ {scale}0x{register.address:02X};"


def _properties(chip: Chip, field: Field, register: Register) -> Iterator[str]:
    yield f"desc = {_string(field.description)};"
    if field.clears != "never":
        yield "sw = r; hw = r; hwset;" + (" rclr;" if field.clears == "read" else "")
    elif field.writable:
        yield "sw = rw; hw = r;" + (" hwclr;" if field.role == "burn_start" else "")
    else:
        shown = "r" if field.hardware.reads else "na"
        yield f"sw = r; hw = {'w' if field.role == 'burn_count' else shown};"
    if field.role:
        yield f"role = {_string(field.role)};"
    if field.source != register.source:
        yield f"source = {_string(field.source)};"
    if field.assumes:
        yield f"assumes = {_string(' '.join(field.assumes))};"
    if field.codes:
        yield f"enum {field.name.lower()}_codes {{"
        for code, name in code_names(chip, field).items():
            meaning = _string(wording.meaning(chip, field, code))
            yield f"    {field.name}_{name} = {code} {{ desc = {meaning}; }};"
        yield "};"
        yield f"encode = {field.name.lower()}_codes;"
