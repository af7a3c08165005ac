"""The named assumptions: which apply to a chip, and what setting one changes."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

from ledtwin.chip.description import AssumedValue, Assumption, Chip, Field, Register
from ledtwin.chip.draft import Draft, unmet
from ledtwin.chip.library import data_table
from ledtwin.chip.quantities import MAX_TIME_NS, NS_IN, quantity, tidy
from ledtwin.errors import InputError, unknown
from ledtwin.tomlfile import Table

_SYNONYMS = {"yes": "true", "on": "true", "1": "true", "no": "false", "off": "false", "0": "false"}


@cache
def topics() -> dict[str, dict[str, Table]]:
    """Every assumption's entry in the data, by topic and name."""
    file = data_table("assumptions.toml")
    groups = {topic: file.table(topic) for topic in file}
    return {topic: {name: group.table(name) for name in group} for topic, group in groups.items()}


def _entries() -> dict[str, Table]:
    return {name: entry for group in topics().values() for name, entry in group.items()}


def assumption_names() -> list[str]:
    """The assumptions of all chips together."""
    return list(_entries())


def applicable(draft: Draft) -> dict[str, Assumption]:
    """The chip's assumptions, each with its present value as its default too."""
    facts = draft.facts()
    return {
        name: described(name, entry, _present_value(draft, name, entry))
        for name, entry in _entries().items()
        if not unmet(entry, "needs", facts)
    }


def described(name: str, entry: Table, value: AssumedValue | None) -> Assumption:
    return Assumption(
        name=name,
        text=" ".join(entry.text("text").split()),
        value=value,
        default=value,
        choices=tuple(entry.value("choices", ())),
        unit=entry.text("unit", ""),
    )


def _present_value(draft: Draft, name: str, entry: Table) -> AssumedValue | None:
    if name == "latched_flags":
        return "read_clear" if draft.roles["flag_ground"].clears == "read" else "sticky"
    if "choices" in entry:
        choice: AssumedValue = draft.chosen.get(name, entry.value("choices")[0])
        return choice
    kind, _, target = entry.text("sets", "").partition(":")
    scale = NS_IN.get(entry.text("unit", ""), 1)
    if kind == "timer" and target in draft.timers:
        return tidy(draft.timers[target].typical / scale)
    if kind == "figure" and target in draft.figures:
        return tidy(draft.figures[target].typical)
    if kind == "bus" and target in draft.bus:
        return tidy(draft.bus[target] / scale)
    if kind == "tolerance":
        return tidy(getattr(draft.tolerances, target) / scale)
    return None


def assume(draft: Draft, given_name: str, given_value: object) -> None:
    """Give an assumption a value, which may be text from a command line."""
    name = given_name.strip().casefold()
    if name not in _entries():
        raise unknown("assumption", given_name, _entries())
    if (assumption := applicable(draft).get(name)) is None:
        raise InputError(f"the assumption {name} does not apply to the {draft.name}")
    if assumption.value is None:
        raise InputError(f"the assumption {name} has no value to set; it can only be waived")
    if isinstance(given_value, int) and given_value.bit_length() > 64:
        raise InputError(f"the value for the assumption {name} is far too large")
    if assumption.choices:
        choice = draft.chosen[name] = _choice(assumption, given_value)
        draft.fields |= _changed_fields(draft.roles, draft.registers, name, choice)
    else:
        _set_number(draft, assumption, given_value)


def value_text(assumption: Assumption, value: AssumedValue) -> str:
    """A value as it is typed after NAME=."""
    if assumption.unit == "hex" and isinstance(value, int):
        return f"0x{value:02X}"
    return str(value).lower()


def _choice(assumption: Assumption, value: object) -> AssumedValue:
    text = str(value).strip().casefold()
    if isinstance(assumption.default, bool):
        text = _SYNONYMS.get(text, text)
    for choice in assumption.choices:
        if text in (str(choice).casefold(), value_text(assumption, choice).casefold()):
            return choice
    choices = " or ".join(value_text(assumption, choice) for choice in assumption.choices)
    raise InputError(f"the assumption {assumption.name} is {choices}, not {value!r}")


def with_assumption(chip: Chip, name: str, value: AssumedValue) -> Chip:
    """The same chip, with one assumption switched to another of its choices."""
    assumption = chip.assumptions.get(name)
    if assumption is None or not assumption.choices:
        switchable = [name for name, each in chip.assumptions.items() if each.choices]
        raise unknown(f"switchable {chip.name} assumption", name, switchable)
    choice = _choice(assumption, value)
    changed = _changed_fields(chip.roles, {r.address: r for r in chip.registers}, name, choice)
    registers = (
        replace(register, fields=tuple(changed.get(f.name, f) for f in register.fields))
        for register in chip.registers
    )
    assumptions = {**chip.assumptions, name: replace(assumption, value=choice)}
    return replace(chip, registers=tuple(registers), assumptions=assumptions)


def _changed_fields(
    roles: Mapping[str, Field], registers: Mapping[int, Register], name: str, choice: AssumedValue
) -> dict[str, Field]:
    if name == "latched_flags":
        flags = (roles[f"flag_{fault}"] for fault in ("ground", "uvp", "ocp"))
        is_sticky = choice == "sticky"
        return {f.name: replace(f, clears="power_reset" if is_sticky else "read") for f in flags}
    if name == "id_high_bits":
        identity = roles["id"]
        high = identity.extract(registers[identity.address].unjudged)
        return {identity.name: replace(identity, reset=identity.reset & ~high | int(choice) & high)}
    return {}


def _set_number(draft: Draft, assumption: Assumption, value: object) -> None:
    kind, _, target = _entries()[assumption.name].text("sets").partition(":")
    unit, scale = assumption.unit, NS_IN.get(assumption.unit, 1)
    low, high = _bounds(draft, kind, unit)
    number = quantity(value, unit)
    if number is None or not low <= number <= high or (unit == "cycles" and number % 1):
        wanted = "a fraction" if unit == "fraction" else f"a number of {unit}"
        raise InputError(
            f"the assumption {assumption.name} is {wanted} from {tidy(low)} to {tidy(high)}, "
            f"not {value!r}"
        )
    number = tidy(number)
    if kind == "timer":
        time = draft.timers[target]
        if (typical := round(number * scale)) != time.typical:
            draft.timers[target] = replace(time, typical=typical, minimum=None, maximum=None)
    elif kind == "figure":
        figure = replace(draft.figures[target], typical=number)
        if not figure.minimum <= number <= figure.maximum:
            figure = replace(figure, minimum=number, maximum=number)
        draft.figures[target] = figure
    elif kind == "bus":
        draft.bus[target] = round(number * scale)
    else:
        change: dict[str, Any] = {target: round(number * scale) if unit in NS_IN else number}
        draft.tolerances = replace(draft.tolerances, **change)


def _bounds(draft: Draft, kind: str, unit: str) -> tuple[float, float]:
    if kind == "bus":
        return 0, draft.bus["high_ns"] - 1  # a longer filter would swallow SCL itself
    if unit in NS_IN:
        return (1_000 if kind == "timer" else 0) / NS_IN[unit], MAX_TIME_NS / NS_IN[unit]
    return {"fraction": (0, 1), "Hz": (50, 200_000), "cycles": (1, 1_000)}[unit]
