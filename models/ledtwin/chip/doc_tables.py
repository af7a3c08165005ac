"""The parts of the manual that are made from the chip data.

A page marks each with `<!-- generated: NAME -->` and `<!-- end -->`. To bring them up to date:

    python -m ledtwin.chip.doc_tables docs/*.md
"""

import re
import sys
import textwrap
from collections.abc import Callable, Iterable
from pathlib import Path

from ledtwin.chip import chip_names, load_chip, wording
from ledtwin.chip.assumptions import described, topics
from ledtwin.chip.description import Chip
from ledtwin.chip.library import data_table
from ledtwin.chip.vocabulary import FEATURES, FIGURES, ROLES, TIMERS
from ledtwin.chip.wording import markdown_table

_BLOCK = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)

_Chips = list[Chip]


def _side_by_side(chips: _Chips, title: str, rows: Iterable[list[str]]) -> str:
    return markdown_table([title, *(chip.name for chip in chips)], (r for r in rows if any(r[1:])))


def _which(chips: _Chips, having: _Chips) -> str:
    return "all" if having == chips else ", ".join(chip.name for chip in having)


def _overview(chips: _Chips) -> str:
    def words(chip: Chip, values: Iterable[int]) -> str:
        return " ".join(wording.word(chip, value)[2:] for value in values)

    def flags(chip: Chip, clears: str) -> str:
        return ", ".join(field.name for field in chip.fields.values() if field.clears == clears)

    rows: dict[str, Callable[[Chip], str]] = {
        "channels": lambda c: str(c.channels),
        "DAC bits": lambda c: str(c.level_bits),
        "I2C addresses": wording.addresses,
        "fastest SCL": lambda c: wording.hertz(c.bus.max_khz * 1e3) if c.bus else "",
        "registers after reset (hex)": lambda c: words(c, (r.reset for r in c.registers)),
        "writable bits (hex)": lambda c: words(c, (r.writable for r in c.registers)),
        "flags that a read clears": lambda c: flags(c, "read"),
        "flags kept until power reset": lambda c: flags(c, "power_reset"),
    }
    return _side_by_side(chips, "", ([name, *map(row, chips)] for name, row in rows.items()))


def _features(chips: _Chips) -> str:
    rows = (
        [f"`{name}`: {text}", *("yes" if chip.has(name) else "" for chip in chips)]
        for name, text in FEATURES.items()
    )
    return _side_by_side(chips, "feature", rows)


def _fields(chips: _Chips) -> str:
    def cell(chip: Chip, role: str) -> str:
        field = chip.roles.get(role)
        return (
            f"{field.name} {wording.place(field)} = {wording.default(chip, field)}" if field else ""
        )

    rows = ([f"`{role}`", *(cell(chip, role) for chip in chips)] for role in ROLES)
    return _side_by_side(chips, "role", rows)


def _codes(chips: _Chips) -> str:
    rows = []
    for role in ROLES:
        sharing: dict[tuple[str, str], _Chips] = {}
        for chip in chips:
            if (field := chip.roles.get(role)) and field.codes:
                sharing.setdefault((field.name, wording.meanings(chip, field)), []).append(chip)
        rows += [[name, _which(chips, having), text] for (name, text), having in sharing.items()]
    return markdown_table(["field", "chips", "codes"], rows)


def _timers(chips: _Chips) -> str:
    rows = (
        [f"`{name}`: {text}"]
        + [wording.timer(t) if (t := c.timers.get(name)) else "" for c in chips]
        for name, text in TIMERS.items()
    )
    return _side_by_side(chips, "timer", rows)


def _figures(chips: _Chips) -> str:
    rows = (
        [f"`{name}`: {text}"]
        + [wording.figure(f) if (f := c.figures.get(name)) else "" for c in chips]
        for name, text in FIGURES.items()
    )
    return _side_by_side(chips, "figure", rows)


def _pins(chips: _Chips, direction: str) -> str:
    rows = []
    for name in data_table("pins.toml").table(direction):
        having = [chip for chip in chips if name in chip.pins]
        by_width: dict[int, _Chips] = {}
        for chip in having:
            by_width.setdefault(chip.pins[name].width, []).append(chip)
        (usual, _), *others = by_width.items()
        width = "; ".join([str(usual), *(f"{_which(chips, c)}: {w}" for w, c in others)])
        pin = having[0].pins[name]
        meaning = pin.description + (" (optional)" if pin.optional else "")
        rows.append([f"`{name}`", width, _which(chips, having), meaning])
    return markdown_table(["pin", "bits", "chips", "meaning"], rows)


def _assumption(chips: _Chips, name: str) -> str:
    having = [chip for chip in chips if name in chip.assumptions]
    entry = next(group[name] for group in topics().values() if name in group)
    first = (
        having[0].assumptions[name] if having else described(name, entry, entry.value("choices")[0])
    )
    by_value: dict[str, _Chips] = {}
    for chip in having:
        by_value.setdefault(wording.assumed(chip.assumptions[name]), []).append(chip)
    head = f"Chips: {_which(chips, having) if having else 'those whose register map calls for it'}."
    if len(by_value) > 1:
        values = (f"`{value}` ({_which(chips, c)})" for value, c in by_value.items() if value)
        head += f" Default: {'; '.join(values)}."
    elif first.value is not None:
        head += f" Default: `{wording.assumed(first)}`."
        head += f" Or: `{wording.alternatives(first)}`." if first.choices else ""
    text = textwrap.fill(first.text, 100, break_long_words=False, break_on_hyphens=False)
    return f"### `{name}`\n\n{head}\n\n{text}"


def _assumptions(chips: _Chips) -> str:
    parts = []
    for topic, names in topics().items():
        parts += [f"## {topic}", *(_assumption(chips, name) for name in names)]
    return "\n\n".join(parts)


_MAKERS: dict[str, Callable[[_Chips], str]] = {
    "overview": _overview,
    "features": _features,
    "fields": _fields,
    "codes": _codes,
    "timers": _timers,
    "figures": _figures,
    "inputs": lambda chips: _pins(chips, "inputs"),
    "outputs": lambda chips: _pins(chips, "outputs"),
    "assumptions": _assumptions,
}


def refreshed(page: str) -> str:
    """The page with each generated part made anew."""
    chips = [load_chip(name) for name in chip_names()]
    return _BLOCK.sub(lambda m: f"{m[1]}\n{_MAKERS[m[2]](chips)}\n\n{m[3]}", page)


if __name__ == "__main__":
    for path in map(Path, sys.argv[1:]):
        if (new := refreshed(old := path.read_text(encoding="utf-8"))) != old:
            path.write_text(new, encoding="utf-8")
            print(f"updated {path}")
