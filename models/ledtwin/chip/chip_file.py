"""Applies one chip file to a draft, which holds the files that it extends."""

import re
from dataclasses import fields, replace

from ledtwin.chip.assumptions import assume, assumption_names
from ledtwin.chip.description import Bus, Figure
from ledtwin.chip.draft import Draft, StatedTime, unmet
from ledtwin.chip.features import rule, without
from ledtwin.chip.library import chip_names, is_built_in
from ledtwin.chip.quantities import MAX_TIME_NS, NS_IN
from ledtwin.chip.register_keys import apply_registers
from ledtwin.chip.vocabulary import FEATURES, FIGURES, TIMERS
from ledtwin.errors import InputError
from ledtwin.tomlfile import Table
from ledtwin.units import US

MAX_CHANNELS = 8
MAX_STRETCH_US = 100_000
BUS_KEYS = tuple(
    entry.name.replace("stretch_ns", "stretch_us")
    for entry in fields(Bus)
    if entry.name != "register_bytes"
)
_KEYS = (
    *("format", "extends", "name", "description", "stub", "channels", "level_bits", "features"),
    *("registers", "fields", "codes", "defaults", "bus", "timers", "figures", "assume"),
)
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,39}")
_TIMES = ("minimum", "typical", "maximum", "or_longer_by")
_FIGURE_RANGES = {"hz": (1, 1e7), "cycles": (1, 1_000), "ratio": (1, 1e6)}


def apply_file(draft: Draft, file: Table) -> None:
    file.only(*_KEYS)
    _identity(draft, file)
    apply_registers(draft, file)
    _channels(draft, file)
    _features(draft, file.table("features"))
    _bus(draft, file.table("bus"))
    timers, figures = file.table("timers"), file.table("figures")
    for key in timers:
        _timer(draft, timers.match(key, key, "timer", TIMERS), timers.table(key))
    for key in figures:
        _figure(draft, figures.match(key, key, "figure", FIGURES), figures.table(key))


def apply_assumed(draft: Draft, file: Table) -> None:
    assumed = file.table("assume")
    for key in assumed:
        try:
            assume(draft, key, assumed.value(key))
        except InputError as error:
            raise assumed.error(key, error) from None


def _identity(draft: Draft, file: Table) -> None:
    from_file_name = re.sub(r"[^A-Za-z0-9_-]+", "_", file.file.stem).strip("_-")[:35]
    if not from_file_name[:1].isalpha():
        from_file_name = f"chip_{from_file_name}".rstrip("_")
    draft.name = file.text("name", from_file_name).strip()
    if not _NAME.fullmatch(draft.name):
        raise file.error("name", "must be a letter, then up to 39 letters, digits, _ or -")
    if is_built_in(file.file):
        draft.datasheet = draft.stub = draft.name
    elif draft.name.upper() in chip_names():
        raise file.error("name", f"{draft.name} is a built-in chip; give this one its own name")
    variant = f"a variant of the {draft.datasheet}" if draft.datasheet else ""
    draft.description = " ".join(file.text("description", variant).split())
    draft.stub = file.choice("stub", chip_names(), draft.stub)
    if "level_bits" in file:
        draft.level_bits = file.integer("level_bits", low=8, high=10)


def _channels(draft: Draft, file: Table) -> None:
    """With fewer channels, the field that selects them loses the ones that are gone."""
    if "channels" not in file:
        return
    before, draft.channels = draft.channels, file.integer("channels", low=1, high=MAX_CHANNELS)
    field, every = draft.roles.get("channels"), (1 << draft.channels) - 1
    if field is None or draft.channels >= before:
        return
    if codes := draft.codes.get("channels"):
        draft.codes["channels"] = {code: int(mask) & every for code, mask in codes.items()}
    else:
        draft.fields[field.name] = replace(field, width=draft.channels, reset=field.reset & every)


def _features(draft: Draft, table: Table) -> None:
    added = {}
    for key in table:
        feature, value = table.match(key, key, "feature", FEATURES), table.value(key)
        if value is False:
            draft.features.pop(feature, None)
        elif value is True or isinstance(value, str):
            kept = draft.features.get(feature, table.file.name)
            draft.features[feature] = kept if value is True else value
            added[key] = feature
        else:
            raise table.error(key, "must be true, false, or a datasheet section in quotes")
    left = without(draft.features, ())
    for key, feature in added.items():
        if need := unmet(rule(feature), "needs", left):
            raise table.error(key, f"needs the feature {need.replace('|', ' or ')}")
    draft.features = {name: source for name, source in draft.features.items() if name in left}


def _bus(draft: Draft, table: Table) -> None:
    table.only(*BUS_KEYS)
    for key in (key for key in BUS_KEYS if key in table):
        if key == "source":
            draft.bus[key] = table.text(key)
        elif key == "addresses":
            draft.bus[key] = _addresses(table)
        elif key == "max_khz":
            draft.bus[key] = table.integer(key, low=10, high=3_400)
        elif key == "stretch_us":
            draft.bus["stretch_ns"] = round(table.number(key, low=0, high=MAX_STRETCH_US) * US)
        elif key == "pointer_bytes":
            draft.bus[key] = table.integer(key, low=1, high=2)
        else:
            low = 0 if key in ("max_spike_ns", "sda_lead_ns") else 1
            draft.bus[key] = table.integer(key, low=low, high=100_000)


def _addresses(table: Table) -> tuple[int, ...]:
    given = table.value("addresses")
    addresses = given if isinstance(given, list) else [given]
    in_range = all(type(address) is int and 0x08 <= address <= 0x77 for address in addresses)
    if not in_range or not 1 <= len(addresses) <= 4 or len(set(addresses)) < len(addresses):
        raise table.error("addresses", "must be one to four 7-bit addresses, from 0x08 to 0x77")
    return tuple(addresses)


def _assumes(entry: Table, inherited: tuple[str, ...]) -> tuple[str, ...]:
    names = entry.texts("assumes", inherited)
    return tuple(entry.match("assumes", name, "assumption", assumption_names()) for name in names)


def _time(entry: Table, stem: str) -> int | None:
    units = [unit for unit in NS_IN if f"{stem}_{unit}" in entry]
    if not units:
        return None
    key, scale = f"{stem}_{units[-1]}", NS_IN[units[-1]]
    if len(units) > 1:
        raise entry.error(key, f"given twice, also as {stem}_{units[0]}")
    low = 0 if stem == "or_longer_by" else 1_000 / scale
    return round(entry.number(key, low=low, high=MAX_TIME_NS / scale) * scale)


def _timer(draft: Draft, name: str, entry: Table) -> None:
    time_keys = (f"{stem}_{unit}" for stem in _TIMES for unit in NS_IN)
    entry.only(*time_keys, "exact", "at_switching_hz", "source", "assumes", "remove")
    if entry.boolean("remove", False):
        draft.timers.pop(name, None)
        return
    minimum, typical, maximum, longer = (_time(entry, stem) for stem in _TIMES)
    old = draft.timers.get(name, StatedTime(0))
    if typical is not None:  # a new length is not bound by the old one's limits
        old = replace(old, typical=typical, minimum=None, maximum=None)
    if not old.typical:
        raise entry.error("typical_us", "missing")
    rate = entry.number("at_switching_hz", old.at_switching_hz or 0, high=1e7)
    if rate and name != "short_string":
        raise entry.error("at_switching_hz", "only short_string can count switching cycles")
    time = draft.timers[name] = replace(
        old,
        minimum=minimum or old.minimum,
        maximum=maximum or old.maximum,
        or_longer_by=old.or_longer_by if longer is None else longer,
        exact=entry.boolean("exact", old.exact),
        at_switching_hz=rate or None,
        source=entry.text("source", entry.file.name),
        assumes=_assumes(entry, old.assumes),
    )
    if not (time.minimum or 0) <= time.typical <= (time.maximum or time.typical):
        raise entry.error("", "the typical time must lie between the minimum and the maximum")


def _figure(draft: Draft, name: str, entry: Table) -> None:
    entry.only("minimum", "typical", "maximum", "source", "assumes", "remove")
    if entry.boolean("remove", False):
        draft.figures.pop(name, None)
        return
    old, kind = draft.figures.get(name), name.rpartition("_")[2]
    low, high = _FIGURE_RANGES.get(kind, (0.001 if name == "transfer_point" else 0, 1))
    read = entry.integer if kind == "cycles" else entry.number
    typical = read("typical", low=low, high=high) if "typical" in entry or not old else old.typical
    limits = old if old and "typical" not in entry else Figure(name, typical, typical, typical, "")
    figure = draft.figures[name] = Figure(
        name=name,
        typical=typical,
        minimum=entry.number("minimum", limits.minimum, low=low, high=high),
        maximum=entry.number("maximum", limits.maximum, low=low, high=high),
        source=entry.text("source", entry.file.name),
        assumes=_assumes(entry, old.assumes if old else ()),
    )
    if not figure.minimum <= typical <= figure.maximum:
        raise entry.error("", "the typical value must lie between the minimum and the maximum")
