"""Makes a `Chip` of its files and the user's settings."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from ledtwin.chip import assumptions, consistency, device, features
from ledtwin.chip.chip_file import apply_assumed, apply_file
from ledtwin.chip.description import AssumedValue, Bus, Chip, Field, Named, Register
from ledtwin.chip.draft import Draft
from ledtwin.chip.library import read_chain
from ledtwin.chip.quantities import with_tolerance
from ledtwin.chip.vocabulary import ROLE_UNITS


def load_chip(
    name_or_path: str | Path,
    *,
    assume: Mapping[str, AssumedValue] = {},
    tolerances: Mapping[str, float] = {},
    absent: Iterable[str] = (),
) -> Chip:
    """A built-in chip by its name, in any letter case, or a variant or a device by its file.

    `assume` sets assumptions, and takes command-line text too. `tolerances` has keys such as
    `reaction_us`. `absent` names features that a design lacks, or the groups `dimming` and
    `protection`. The features that need them and the outputs that only they drive go too, while
    registers, timers and assumptions stay. Any mistake raises `InputError`.
    """
    chain = read_chain(name_or_path)
    draft = device.device_draft() if device.is_device(chain) else Draft()
    for count, file in enumerate(chain, 1):
        apply_file(draft, file)
        if draft.is_device:
            device.complete_bus(draft, {key for each in chain[:count] for key in each.table("bus")})
        if draft.stub or file is chain[-1]:  # a family's file is not a whole chip yet
            consistency.check(draft, file)
        apply_assumed(draft, file)

    defaults = assumptions.applicable(draft)
    for key, number in tolerances.items():
        draft.tolerances = with_tolerance(draft.tolerances, key, number)
    for name, value in assume.items():
        assumptions.assume(draft, name, value)

    built = features.without(draft.features, [absent] if isinstance(absent, str) else absent)
    return Chip(
        name=draft.name,
        description=draft.description,
        datasheet=draft.datasheet or draft.name,
        stub=draft.stub,
        channels=draft.channels,
        level_bits=draft.level_bits,
        features=frozenset(built),
        sources=draft.features,
        pins=features.pins(draft, built),
        registers=_registers(draft),
        timers=Named({name: t.timer(name, draft.tolerances) for name, t in draft.timers.items()}),
        figures=draft.figures,
        assumptions={
            name: replace(assumption, default=defaults[name].default)
            for name, assumption in assumptions.applicable(draft).items()
        },
        bus=Bus(register_bytes=draft.register_bytes, **draft.bus) if "i2c" in built else None,
        tolerances=draft.tolerances,
        unmodelled=draft.unmodelled,
        memories=draft.memories,
    )


def _registers(draft: Draft) -> tuple[Register, ...]:
    by_address: dict[int, list[Field]] = {}
    for field in sorted(draft.fields.values(), key=lambda f: (f.address, -f.lsb)):
        codes = draft.codes.get(field.role, {})
        finished = replace(field, codes=codes, unit=ROLE_UNITS.get(field.role, ""))
        by_address.setdefault(field.address, []).append(finished)
    return tuple(
        replace(draft.registers[address], fields=tuple(fields))
        for address, fields in by_address.items()
    )
