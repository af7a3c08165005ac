"""A chip's registers as one self-contained SystemRDL file, which a chip file can name again."""

import re
from collections.abc import Iterator

from ledtwin.chip import wording
from ledtwin.chip.description import Chip, Field, Lock, Register
from ledtwin.chip.export.names import code_names, flat, identifier
from ledtwin.chip.rdl import PROPERTIES
from ledtwin.chip.steps import step_of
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
    if size > 1 and (chip.is_device or chip.assumed("word_order") == "high_first"):
        lines.append(
            f"    {'big' if chip.assumed('word_order') == 'high_first' else 'little'}endian;"
        )
    lines += [f"    // Left out: {each.what}, of {each.path}" for each in chip.unmodelled]
    for register in sorted(chip.registers, key=lambda r: any(f.alias_of for f in r.fields)):
        lines += ["", *(f"    {line}" for line in _register(chip, register, size))]
    for count, memory in enumerate(chip.memories):
        shape = f"mementries = {len(memory)}; memwidth = {8 * size};"
        lines.append(f"    external mem {{ {shape} }} MEMORY_{count} @ {size * memory.start:#x};")
    for field in chip.fields.values():
        if field.lock and field.lock.field:
            key = _path(chip, chip.fields[field.lock.field])
            lines.append(f"    {_path(chip, field)}->{_lock_property(field.lock)} = {key};")
    return "\n".join([*lines, "};", ""])


def _string(text: str) -> str:
    """A SystemRDL string, escaped so that neither preprocessor acts on its text."""
    text = re.sub(r"<(?=%)", "< ", " ".join(text.split())).replace("`", "'")
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _own_name(field: Field) -> str:
    return field.name.rpartition(".")[2]


def _path(chip: Chip, field: Field) -> str:
    register = chip.register(field.address)
    assert register
    return f"{flat(register.name)}.{_own_name(field)}"


def _lock_property(lock: Lock) -> str:
    return "swwe" if lock.open_at else "swwel"


def _register(chip: Chip, register: Register, size: int) -> Iterator[str]:
    """Arrays and register files are written flat: LIMIT[2] becomes LIMIT_2."""
    name, primary = flat(register.name), register.fields[0].alias_of
    yield f"reg {name}_alias {{" if primary else "reg {"
    yield f"    source = {_string(register.source)};"
    if register.unjudged:
        yield f"    unjudged = {wording.word(chip, register.unjudged)};"
    if register.burns:
        yield f"    burns = {register.burns};"
    for field in register.fields:
        yield "    field {"
        yield from (f"        {line}" for line in _properties(chip, field, register))
        bits = f"{field.lsb + field.width - 1}:{field.lsb}"
        reset = f" = {wording.code(field, field.reset)}" if field.has_reset else ""
        yield f"    }} {_own_name(field)}[{bits}]{reset};"
    scale = f"{size} * " if size > 1 else ""
    place = f"{name} @ {scale}0x{register.address:02X};"
    if primary:
        yield "};"
        yield f"alias {_path(chip, chip.fields[primary]).partition('.')[0]} {name}_alias {place}"
    else:
        yield f"}} {place}"


def _access(field: Field, stored: Field) -> Iterator[str]:
    """The properties of a field that has no role, or whose role leaves its access open."""
    side = stored.hardware
    sw = ("r" if field.readable else "") + ("w" if field.writable else "")
    hw = ("r" if side.reads else "") + ("w" if "next" in side.inputs else "")
    yield f"sw = {sw}{'1' if field.once else ''}"
    if not (hw == "rw" and side.presumed_idle):  # which is the default
        yield f"hw = {hw or 'na'}"
    yield from (port for port in side.inputs if port not in ("next", "swwe", "swwel"))
    if field.lock and not field.lock.field:
        yield _lock_property(field.lock)
    for name, value in (
        ("onread", field.on_read),
        ("onwrite", field.on_write),
        ("precedence", "hw" if side.wins else ""),
        ("singlepulse", "true" if field.pulse else ""),
        ("stickybit", "true" if side.sticky else ""),
        ("donttest", field.untested),
        ("dontcompare", (field.ones if side.unmodelled else field.uncompared) & ~field.untested),
    ):
        if value:
            yield f"{name} = {value}"


def _properties(chip: Chip, field: Field, register: Register) -> Iterator[str]:
    yield f"desc = {_string(field.description)};"
    if step := step_of(chip, field):
        yield f"// {step}"
    if field.clears != "never":
        yield "sw = r; hw = r; hwset;" + (" rclr;" if field.clears == "read" else "")
    elif not field.role or field.stored_in in chip.special:
        yield "; ".join(_access(field, chip.fields[field.stored_in])) + ";"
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
    elif field.labels:
        members = " ".join(f"\\{label} = {code};" for code, label in field.labels.items())
        yield f"enum {_own_name(field).lower()}_codes {{ {members} }};"
        yield f"encode = {_own_name(field).lower()}_codes;"
