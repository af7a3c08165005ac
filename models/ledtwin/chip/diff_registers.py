"""How two chips' registers differ, with fields paired by position and by role."""

from collections.abc import Iterable, Iterator

from ledtwin.chip import wording
from ledtwin.chip.description import Chip, Field
from ledtwin.chip.difference import NONE, Difference
from ledtwin.chip.matching import effects
from ledtwin.chip.vocabulary import SETTING_PINS

_CONSEQUENCES = {
    "disable": ", and turns the chip off",
    "burn_mode": ", and raises the supply for burning fuses",
    "burn_start": ", and can burn the fuses",
}


def register_differences(a: Chip, b: Chip) -> Iterator[Difference]:
    if a.registers and b.registers:
        yield from _by_position(a, b)
        yield from _whole_registers(a, b)
    ours, theirs = ({_function(f): f for f in chip.fields.values()} for chip in (a, b))
    for function in {**ours, **theirs}:
        first, second = ours.get(function), theirs.get(function)
        if first and second:
            yield from _layout(a, b, first, second)
            yield from _values(a, b, first, second)
        elif only := first or second:
            sides = (_described(field, placed=True) if field else NONE for field in (first, second))
            yield Difference("field", only.name, *sides, subjects=_subjects(a, b, [only]))


def _function(field: Field) -> str:
    """What pairs a field with its counterpart: its role, or its name if it has none."""
    return field.role or field.name


def _described(field: Field, *, placed: bool = False) -> str:
    text = f"{field.name} {wording.place(field)}" if placed else field.name
    return f"{text} ({field.description})" if field.description else text


def _names(*fields: Field) -> tuple[str, ...]:
    return tuple(dict.fromkeys(field.name for field in fields))


def _subjects(a: Chip, b: Chip, fields: Iterable[Field]) -> tuple[str, ...]:
    """The fields themselves, and all that they control."""
    found = (name for field in fields for name in (field.name, *effects(field.role, a, b)))
    return tuple(dict.fromkeys(found))


def _under(chip: Chip, field: Field) -> list[Field]:
    """The chip's fields that share a bit with this one."""
    register = chip.register(field.address)
    return [f for f in register.fields if f.mask & field.mask] if register else []


def _by_position(a: Chip, b: Chip) -> Iterator[Difference]:
    for field in a.fields.values():
        there = _under(b, field)
        others = [other for other in there if _function(other) != _function(field)]
        if len(others) < len(there):  # a read-only and a write-only field may share their bits
            others = [o for o in others if o.readable == field.readable]
        if there and not others:
            continue
        note = ""
        if field.writable and (written := [other for other in others if other.writable]):
            note = (
                f"A write that sets {field.name} on the {a.name} sets "
                f"{' or '.join(_names(*written))} on the {b.name}"
                f"{''.join(_CONSEQUENCES.get(other.role, '') for other in written)}."
            )
        yield Difference(
            kind="position",
            name=wording.place(field),
            a=_described(field),
            b=", ".join(map(_described, others)) or "unused",
            hazard=True,
            subjects=_subjects(a, b, [field, *others]),
            note=note,
        )
    for field in b.fields.values():
        if field.writable and a.register(field.address) and not _under(a, field):
            place, subjects = wording.place(field), _subjects(a, b, [field])
            yield Difference(
                "position", place, "unused", _described(field), hazard=True, subjects=subjects
            )


def _whole_registers(a: Chip, b: Chip) -> Iterator[Difference]:
    for first in a.registers:
        if (second := b.register(first.address)) is None:
            continue
        name = f"0x{first.address:02X}"
        if first.burns != second.burns:
            subjects = _names(*first.fields) if a.has("fuses") and b.has("fuses") else ()
            sides = str(first.burns), str(second.burns)
            yield Difference("register", f"{name}, burns", *sides, subjects=subjects)
        if first.unjudged != second.unjudged:
            masks = (
                wording.word(chip, register.unjudged) if register.unjudged else NONE
                for chip, register in ((a, first), (b, second))
            )
            yield Difference("register", f"{name}, bits that may read as anything", *masks)


def _layout(a: Chip, b: Chip, first: Field, second: Field) -> Iterator[Difference]:
    name, both = first.name, _subjects(a, b, [first, second])
    if wording.place(first) != wording.place(second):
        places = (f"{field.name} {wording.place(field)}" for field in (first, second))
        yield Difference("moved", name, *places, hazard=True, subjects=both)
    elif first.name != second.name:
        yield Difference("field", name, first.name, second.name)
    sides = wording.access(first), wording.access(second)
    if first.clears != second.clears:
        note = _latched_flags_remark(a, b, first, second)
        yield Difference(
            "clearing", name, *sides, hazard=True, subjects=_names(first, second), note=note
        )
    elif first.writable != second.writable:
        yield Difference("access", name, *sides, hazard=first.writable, subjects=both)
    elif sides[0] != sides[1]:
        yield Difference("access", name, *sides, hazard=True, subjects=both)
    if (ours := wording.hardware(first)) != (theirs := wording.hardware(second)):
        yield Difference("access", f"{name}, by hardware", ours or NONE, theirs or NONE)


def _latched_flags_remark(a: Chip, b: Chip, first: Field, second: Field) -> str:
    sticky = a if first.clears == "power_reset" else b
    assumption = sticky.assumptions.get("latched_flags")
    if assumption is None or "latched_flags" not in first.assumes + second.assumes:
        return ""
    return f"Rests on the assumption latched_flags. {assumption.text}"


def _values(a: Chip, b: Chip, first: Field, second: Field) -> Iterator[Difference]:
    if (first.reset, first.has_reset) != (second.reset, second.has_reset):
        acts_alike = _meant(a, first, first.reset) == _meant(b, second, second.reset)
        acts_alike &= first.has_reset == second.has_reset
        register = a.register(first.address)
        judged = ~first.extract(register.unjudged if register else 0)
        subjects = _names(first, second) if acts_alike else _subjects(a, b, [first, second])
        yield Difference(
            kind="default",
            name=first.name,
            a=wording.default(a, first),
            b=wording.default(b, second),
            hazard=first.writable and not acts_alike,
            subjects=subjects if (first.reset ^ second.reset) & judged else (),
        )
    yield from _codes(a, b, first, second)


def _meant(chip: Chip, field: Field, code: int) -> str:
    if field.role == "channels" and not field.codes:
        return wording.strings(code)
    return wording.meaning(chip, field, code)


def _codes(a: Chip, b: Chip, first: Field, second: Field) -> Iterator[Difference]:
    subjects = effects(first.role, a, b)
    if bool(first.codes) != bool(second.codes):
        plain = "one bit for each string" if first.role == "channels" else "a plain number"
        sides = (wording.meanings(c, field) or plain for c, field in ((a, first), (b, second)))
        yield Difference("codes", first.name, *sides, hazard=True, subjects=subjects)
        return
    if not first.codes and first.labels != second.labels:
        sides = (wording.meanings(c, field) or NONE for c, field in ((a, first), (b, second)))
        hazard = not first.labels.items() <= second.labels.items() and bool(second.labels)
        yield Difference("codes", first.name, *sides, hazard=hazard)
    codes = sorted({*first.codes, *second.codes})
    differing = [code for code in codes if first.codes.get(code) != second.codes.get(code)]
    if not differing:
        return
    if first.role in SETTING_PINS.values() and first.codes.keys() == second.codes.keys():
        subjects = ()  # the pin shows the code, and only the analog side knows what it means

    def listed(chip: Chip, field: Field) -> str:
        held = (code for code in differing if not code >> field.width)
        return "; ".join(f"{code}: {wording.meaning(chip, field, code)}" for code in held) or NONE

    hazard = any(code in first.codes for code in differing)
    yield Difference(
        "codes", first.name, listed(a, first), listed(b, second), hazard=hazard, subjects=subjects
    )
