"""A datasheet's analog figures, its ratings and its typical circuit, read from `data/boards`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache

from ledtwin.chip.description import Chip
from ledtwin.chip.library import chip_names, data_table
from ledtwin.errors import InputError
from ledtwin.tomlfile import Table


@dataclass(frozen=True)
class Band:
    from_v: float
    to_v: float
    code: int


@dataclass(frozen=True)
class Strap:
    """A pin that drives a current into a resistor, and decodes the voltage."""

    pin: str
    floating: int
    bands: tuple[Band, ...]
    overrides: tuple[str, ...]  # the roles of the fields that a fitted resistor beats


# The absolute maximum ratings that a board can reach: what each is of, and its unit.
RATINGS = {
    "vin_v": ("VIN", "V"),
    "switch_v": ("the switch pin", "V"),
    "output_v": ("VOUT", "V"),
    "led_v": ("LEDx", "V"),
    "ovp_pin_v": ("the OVP pin", "V"),
    "junction_c": ("the die", "°C"),
    "dissipation_w": ("the chip's dissipation", "W"),
}


@dataclass(frozen=True)
class Rating:
    """An absolute maximum rating."""

    subject: str
    maximum: float
    unit: str
    source: str

    def __str__(self) -> str:
        return f"{self.maximum:g} {self.unit}"


@dataclass(frozen=True)
class Sheet:
    parts: Mapping[str, float]
    figures: Mapping[str, float]
    straps: Mapping[str, Strap]
    sources: Mapping[str, str]  # of all three: a datasheet section, or "assumed"
    settings: Mapping[str, float]  # what the circuit is sized for, by a field's role
    ratings: Mapping[str, Rating] = field(default_factory=dict)


def sheet_for(chip: Chip) -> Sheet:
    """The sheet of the built-in chip that this one is, or derives from."""
    if sheet := find_sheet(chip):
        return sheet
    raise InputError(f"chip: {chip.name} extends no built-in chip, so it has no board figures")


def find_sheet(chip: Chip) -> Sheet | None:
    """As `sheet_for`, but None for a chip that has no board."""
    for name in () if chip.is_device else (chip.datasheet, chip.stub):
        if name in chip_names():
            return _read(f"{name.lower()}.toml")
    return None


def ratings_of(chip: Chip) -> Mapping[str, Rating]:
    """A chip's absolute maximum ratings. A register device has none."""
    sheet = find_sheet(chip)
    return sheet.ratings if sheet else {}


@cache
def _read(file: str) -> Sheet:
    table = data_table(f"boards/{file}")
    base = _read(table.text("extends")) if "extends" in table else Sheet({}, {}, {}, {}, {})
    parts, figures, straps = (_entries(table, key) for key in ("parts", "figures", "straps"))
    settings = table.table("settings")
    return Sheet(
        {**base.parts, **{name: entry.number("value") for name, entry in parts.items()}},
        {**base.figures, **{name: entry.number("value") for name, entry in figures.items()}},
        {**base.straps, **{name: _strap(entry) for name, entry in straps.items()}},
        {**base.sources, **{n: e.text("source") for n, e in (parts | figures | straps).items()}},
        {**base.settings, **{role: settings.number(role) for role in settings}},
        {**base.ratings, **{n: _rating(n, e) for n, e in _entries(table, "ratings").items()}},
    )


def _entries(table: Table, key: str) -> dict[str, Table]:
    group = table.table(key)
    return {name: group.table(name) for name in group}


def _rating(name: str, entry: Table) -> Rating:
    subject, unit = RATINGS[name]
    return Rating(subject, entry.number("maximum"), unit, entry.text("source"))


def _strap(entry: Table) -> Strap:
    bands = tuple(
        Band(band.number("from_v", 0), band.number("to_v"), band.integer("code"))
        for band in entry.tables("bands")
    )
    return Strap(entry.text("pin"), entry.integer("floating"), bands, entry.texts("overrides"))
