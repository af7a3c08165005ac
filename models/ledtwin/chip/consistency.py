"""Checks that the parts of a chip fit together, once a file has had its say."""

from itertools import combinations

from ledtwin.chip.chip_file import BUS_KEYS
from ledtwin.chip.description import Bus, Field
from ledtwin.chip.draft import Draft, unmet
from ledtwin.chip.features import rule
from ledtwin.chip.register_keys import CODED_ROLES
from ledtwin.chip.register_map import MAX_REGISTERS
from ledtwin.errors import InputError
from ledtwin.tomlfile import Table

_MODE_FEATURES = {
    "mix": {"mix_dimming"},
    "pwm": {"direct_pwm"},
    "analog": {"analog_dimming"},
    "mix_register": {"mix_dimming", "register_duty"},
    "analog_register": {"analog_dimming", "register_duty"},
}
_ONE_BIT_ROLES = {
    *("phase_shift", "derate_enable", "rectifier", "all_short_enable", "disable"),
    *("burn_mode", "burn_start"),
}
_KINDS = {"role": "a field with the role", "timer": "the timer", "figure": "the figure"}


def check(draft: Draft, file: Table) -> None:
    """Raise InputError if the draft is inconsistent, naming the likeliest key of `file`."""
    if not (draft.is_device or (draft.channels and draft.level_bits and draft.stub)):
        problem = "missing; name the built-in chip that this one is a variant of"
        raise file.error(
            "extends", f"{problem}, or give `registers` and [bus] for any other device"
        )
    for field in draft.fields.values():
        _check_field(draft, file, field)
        _check_codes(draft, file, field)
    _check_clashes(draft, file)
    (_check_device if draft.is_device else _check_features)(draft, file)
    _check_bus(draft, file)


def _check_clashes(draft: Draft, file: Table) -> None:
    groups: dict[int | str, list[Field]] = {}  # by address, and by role
    for field in draft.fields.values():
        for key in (field.address, field.role) if field.role else (field.address,):
            groups.setdefault(key, []).append(field)
    changed = file.table("fields")
    for first, second in (pair for group in groups.values() for pair in combinations(group, 2)):
        culprit, other = (first, second) if first.name in changed else (second, first)
        share = (first.readable and second.readable) or (first.writable and second.writable)
        if first.address == second.address and first.mask & second.mask and share:
            raise _at(file, culprit, f"overlaps {other.name} in register 0x{other.address:02X}")
        if first.role and first.role == second.role:
            raise _at(file, culprit, f"has the role {other.role}, which {other.name} has too")


def _check_device(draft: Draft, file: Table) -> None:
    only_drivers = "only a chip that `extends` a built-in one can have"
    if set(draft.features) != {"i2c"}:
        raise file.error("features", f"a register device has i2c alone; {only_drivers} others")
    for field in draft.roles.values():
        if field.role != "id":
            raise _at(file, field, f"{only_drivers} a field with the role {field.role}")
    if "ready" not in draft.timers:
        raise file.error("timers.ready", "missing; every device needs it")
    if len(draft.bus.get("addresses", ())) > 1:
        raise file.error("bus.addresses", "a register device has one address")


def _at(file: Table, field: Field, problem: str, *sections: str) -> InputError:
    """An error that names the file's key for this field."""
    for section in (*sections, "fields", "defaults", "codes"):
        for key in (field.name, field.role):
            if key in file.table(section):
                return file.table(section).error(key, problem)
    suspects = [key for key in ("defaults", "registers", "channels", "features") if key in file]
    return file.error(suspects[0] if suspects else "", f"{field.name}: {problem}")


def _check_field(draft: Draft, file: Table, field: Field) -> None:
    bits = 8 * draft.register_bytes
    is_flag = field.clears != "never"
    if field.lsb + field.width > bits:
        raise _at(file, field, f"reaches past bit {bits - 1} of its register")
    if field.address >= MAX_REGISTERS ** draft.bus.get("pointer_bytes", 1):
        problem = f"its register 0x{field.address:X} is beyond 0xFF, the most that one byte holds"
        raise _at(file, field, f"{problem}; give [bus] pointer_bytes = 2")
    if field.alias_of and field.alias_of not in draft.fields:
        raise _at(file, field, f"it is an alias of {field.alias_of}, which has been removed")
    if field.reset >> field.width:
        raise _at(file, field, f"the default {field.reset} does not fit in {field.width} bits")
    if is_flag and (field.writable or field.reset or field.width > 1):
        raise _at(file, field, "a fault flag is one read-only bit, and its default is 0")
    if field.role in _ONE_BIT_ROLES and field.width > 1:
        raise _at(file, field, f"a field with the role {field.role} is one bit wide")


def _check_codes(draft: Draft, file: Table, field: Field) -> None:
    codes = draft.codes.get(field.role, {})
    if field.role == "channels":
        selectable = max(map(int, codes.values())).bit_length() if codes else field.width
        if selectable != draft.channels:
            problem = f"{field.name} selects {selectable} channels, but there are {draft.channels}"
            raise (
                file.error("channels", problem) if "channels" in file else _at(file, field, problem)
            )
    elif field.role in CODED_ROLES and not codes:
        raise _at(file, field, f"give the meanings of its codes as codes.{field.role}")
    if not codes:
        return
    if max(codes) >> field.width:
        raise _at(file, field, f"the code {max(codes)} does not fit in {field.width} bits", "codes")
    if field.reset not in codes:
        raise _at(file, field, f"the default {field.reset} is a reserved code", "defaults")
    for meaning in map(str, codes.values()):
        if field.role == "comp_time" and meaning not in draft.timers:
            raise file.error(f"timers.{meaning}", f"missing, though {field.name} selects it")
        if field.role == "dim_mode" and (lacks := _MODE_FEATURES[meaning] - set(draft.features)):
            problem = f"a code selects {meaning}, but the chip lacks the feature {min(lacks)}"
            raise _at(file, field, problem, "codes")


def _check_features(draft: Draft, file: Table) -> None:
    facts = draft.facts()
    for feature in draft.features:
        if need := unmet(rule(feature), "uses", facts):
            options = (option.partition(":") for option in need.split("|"))
            wanted = " or ".join(f"{_KINDS[kind]} {name}" for kind, _, name in options)
            raise file.error(f"features.{feature}", f"needs {wanted}; add that, or set this false")
    for name in ("dim_hz", "measured_dim_hz"):
        if name not in draft.figures:
            raise file.error(f"figures.{name}", "missing; every chip needs it")
    if "start_up" not in draft.timers:
        raise file.error("timers.start_up", "missing; every chip needs it")


def _check_bus(draft: Draft, file: Table) -> None:
    if "i2c" not in draft.features:
        return
    optional = ("sda_lead_ns", "stretch_us", "pointer_bytes")
    if missing := [key for key in BUS_KEYS if key not in (*draft.bus, *optional)]:
        raise file.error(f"bus.{missing[0]}", "missing")
    if not draft.fields:
        raise file.error("registers", "missing; a chip with I2C needs at least one field")
    if ("address_strap" in draft.features) != (len(draft.bus["addresses"]) > 1):
        problem = "must list several addresses with the feature address_strap, and one without it"
        raise file.error("bus.addresses", problem)
    if draft.bus["max_spike_ns"] >= draft.bus["high_ns"]:
        raise file.error("bus.max_spike_ns", "must be less than high_ns")
    if draft.bus["max_data_hold_ns"] + draft.bus["data_setup_ns"] > draft.bus["low_ns"]:
        raise file.error("bus.low_ns", "must cover max_data_hold_ns and data_setup_ns together")
    bus = Bus(register_bytes=draft.register_bytes, **draft.bus)
    try:
        bus.with_sda_lead(bus.sda_lead_ns)
    except InputError as error:
        raise file.error("bus.sda_lead_ns", error) from None
