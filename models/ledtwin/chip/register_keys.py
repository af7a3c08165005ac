"""The keys of a chip file that shape its registers: registers, fields, codes and defaults."""

import re
from dataclasses import replace
from typing import Any

from ledtwin.chip.description import Field, Hardware, Meaning, Register
from ledtwin.chip.draft import Draft
from ledtwin.chip.rdl import read_map
from ledtwin.chip.register_map import MAX_ADDRESS
from ledtwin.chip.vocabulary import DIM_MODES, ROLE_UNITS, ROLES, role_summary
from ledtwin.errors import InputError
from ledtwin.tomlfile import Table

IDENTIFIER = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,39}")
_FIELD_KEYS = ("address", "lsb", "width", "default", "writable", "clears", "role")
_WORDS = {"dim_mode": DIM_MODES, "comp_time": ("comp", "comp_long"), "mix_rate": ("input",)}
_LABELLED = ("spread_rate", "spread_range")  # nothing computes with what their codes mean
_RANGES = {"fraction": (0.001, 1), "Hz": (1, 1e7), "mask": (0, 0xFF)}
CODED_ROLES = (*ROLE_UNITS, "dim_mode", "comp_time", *_LABELLED)


def apply_registers(draft: Draft, file: Table) -> None:
    if "registers" in file:
        _read_map(draft, file)
    fields = file.table("fields")
    for key in fields:
        _change_field(draft, fields, key, file.file.name)
    codes = file.table("codes")
    for key in codes:
        names = {name: f.role for name, f in draft.fields.items() if f.role in CODED_ROLES}
        name = codes.match(key, key, "field or role with codes", [*CODED_ROLES, *names])
        role = names.get(name, name)
        draft.codes[role] = _codes(codes, key, role)
    defaults = file.table("defaults")
    for key in defaults:
        _change_default(draft, defaults, key)


def _read_map(draft: Draft, file: Table) -> None:
    paths = [file.file.parent / name for name in file.texts("registers")]
    if not paths:
        raise file.error("registers", "must name a SystemRDL file")
    try:
        found = read_map(paths, draft.is_device)
    except InputError as error:
        raise file.error("registers", error) from None
    registers, draft.register_bytes = found.registers, found.size
    draft.unmodelled, draft.memories = found.unmodelled, found.memories
    if found.word_order:
        draft.chosen["word_order"] = found.word_order
    draft.registers = {register.address: replace(register, fields=()) for register in registers}
    draft.fields = {}
    for field in (field for register in registers for field in register.fields):
        if draft.fields.setdefault(field.name, field) is not field:
            raise file.error("registers", f"two fields are named {field.name}")


def _change_field(draft: Draft, fields: Table, key: str, source: str) -> None:
    entry, name = fields.table(key), key.upper()
    entry.only(*_FIELD_KEYS, "description", "source", "remove")
    if name not in draft.fields and "address" not in entry:
        try:
            fields.match(key, key, "field", draft.fields)
        except InputError as error:
            raise InputError(f"{error} (a new field needs an address)") from None
    if entry.boolean("remove", False):
        draft.fields.pop(name, None)
        locked = [f for f in draft.fields.values() if f.lock and f.lock.field == name]
        draft.fields |= {each.name: replace(each, lock=None) for each in locked}
        return
    if name not in draft.fields and not IDENTIFIER.fullmatch(name):
        raise fields.error(key, "a field's name is a letter, then up to 39 letters, digits or _")
    old = draft.fields.get(name) or Field(name, "", 0, entry.integer("lsb"), 1, 0, writable=True)
    role = entry.choice("role", ["", *ROLES], old.role)
    if role and not old.role:  # the contract's pins become its hardware side
        old = replace(old, hardware=Hardware(), on_read="" if "flag_" in role else old.on_read)
        effect = old.on_read or old.on_write or old.pulse or old.alias_of
        if effect or not (old.readable and old.has_reset):
            raise entry.error("role", "a field with a role is plain read-write or read-only")
    is_flag = role.startswith("flag_")
    clears: Any = "never"
    if is_flag:
        usual = "read" if old.clears == "never" else old.clears
        clears = entry.choice("clears", ("read", "power_reset"), usual)
    elif "clears" in entry:
        raise entry.error("clears", "only a fault flag is cleared")
    bits = 8 * draft.register_bytes
    summary = old.description if role == old.role else role_summary(role)
    field = draft.fields[name] = replace(
        old,
        role=role,
        address=entry.integer("address", old.address, high=MAX_ADDRESS),
        lsb=entry.integer("lsb", old.lsb, high=bits - 1),
        width=entry.integer("width", old.width, low=1, high=bits),
        reset=entry.integer("default", old.reset),
        has_reset=old.has_reset or "default" in entry,
        writable=entry.boolean("writable", old.writable and not is_flag),
        clears=clears,
        description=entry.text("description", summary),
        source=entry.text("source", source),
    )
    new_register = Register(f"REGISTER_{field.address:02X}", field.address, (), field.source)
    register = draft.registers.setdefault(field.address, new_register)
    if not field.path:
        path = f"{register.name}.{name}".lower()
        draft.fields[name] = replace(field, path=path, hardware=Hardware(reads=not role))


def _codes(codes: Table, key: str, role: str) -> dict[int, Meaning]:
    """A list gives the meanings of 0, 1, 2 and so on; a table can leave gaps."""
    given = codes.value(key)
    if isinstance(given, list):
        given = {str(code): meaning for code, meaning in enumerate(given)}
    if not isinstance(given, dict) or not given:
        raise codes.error(key, "must be a list of meanings, or a table of code = meaning")
    table = Table(given, codes.file, f"{codes.prefix}{key}.")
    meanings: dict[int, Meaning] = {}
    for text in table:
        if (code := _whole(text)) is None or code in meanings:
            raise table.error(text, "a code is given once, as a number such as 5, 0b101 or 0x5")
        meanings[code] = _meaning(table, text, role)
    return dict(sorted(meanings.items()))


def _meaning(table: Table, key: str, role: str) -> Meaning:
    if role in _LABELLED:
        return table.text(key)
    if role in _WORDS and (role not in ROLE_UNITS or isinstance(table.value(key), str)):
        return table.choice(key, _WORDS[role])
    low, high = _RANGES.get(ROLE_UNITS[role], (0.001, 1e6))
    read = table.integer if role == "channels" else table.number
    return read(key, low=low, high=high)


def _whole(text: str) -> int | None:
    try:
        number = int(text, 0)
    except ValueError:
        return None
    return number if 0 <= number <= 0xFFFF else None


def _change_default(draft: Draft, defaults: Table, key: str) -> None:
    """The key is a field's name, or a register's name or address."""
    addresses = {register.name: address for address, register in draft.registers.items()}
    address = _whole(key)
    if address is None:
        name = defaults.match(key, key, "field or register", [*addresses, *draft.fields])
        if field := draft.fields.get(name):
            reset = defaults.integer(key, high=(1 << field.width) - 1)
            draft.fields[name] = replace(field, reset=reset, has_reset=True)
            return
        address = addresses[name]
    elif address not in draft.registers:
        raise defaults.error(key, "there is no register at this address")
    word = defaults.integer(key, high=(1 << 8 * draft.register_bytes) - 1)
    fields = [field for field in draft.fields.values() if field.address == address]
    if stray := word & ~sum(field.mask for field in fields):
        raise defaults.error(key, f"sets the bits 0x{stray:X}, which belong to no field")
    draft.fields |= {f.name: replace(f, reset=f.extract(word), has_reset=True) for f in fields}
