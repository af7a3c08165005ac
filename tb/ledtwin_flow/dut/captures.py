"""The `captures` of ledtwin.toml, each of which becomes a test."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ledtwin.chip import AssumedValue, Chip
from ledtwin.errors import InputError
from ledtwin.playback import Playback
from ledtwin.tomlfile import Table
from ledtwin_flow.dut.capture_options import MAX_SPIKE_NS, RADIXES, print_warnings
from ledtwin_flow.dut.pin_map import located
from ledtwin_flow.dut.sources import find_files

_NAMES = ("scl", "sda", "en", "dim", "ff", "bus")
_NUMBERS = {"address": (0, 0x7F), "address_bits": (7, 8), "spike_ns": (0, MAX_SPIKE_NS)}
_NUMBERS |= {"sample_rate": (1, 10**12)}


@dataclass(frozen=True)
class Listed:
    file: Path
    test: str
    options: Mapping[str, Any] = field(default_factory=dict)  # as the flags of `ledtwin replay`
    board: Mapping[str, Any] = field(default_factory=dict)


def test_name(file: Path) -> str:
    return "capture_" + re.sub(r"\W+", "_", file.stem.lower(), flags=re.ASCII)[:80]


def avoided(extra: Mapping[int, str]) -> list[int]:
    return [address for address, use in extra.items() if use == "avoid"]


def read_listed(design: Table) -> tuple[Listed, ...]:
    """Read `captures`. Each entry is a path, a glob, or a table of `file` and reading options."""
    entries = design.value("captures", [])
    found: dict[str, Listed] = {}
    for number, entry in enumerate(entries if isinstance(entries, list) else [entries], 1):
        key = f"captures[{number}]"
        if not isinstance(entry, str | dict):
            raise design.error(key, "must be a path in quotes, or a table with file")
        data = {"file": entry} if isinstance(entry, str) else entry
        for each in _entry(Table(data, design.file, f"{design.prefix}{key}.")):
            name = each.test
            while name in found and (found[name].file, found[name].options) != (
                each.file,
                each.options,
            ):
                name = f"{name}_{re.sub(r'[^a-z0-9]', '', each.file.suffix.lower()) or 'again'}"
            found[name] = Listed(each.file, name, each.options, each.board)
    return tuple(found.values())


def _entry(table: Table) -> Iterator[Listed]:
    table.only("file", "board", "radix", *_NAMES, *_NUMBERS)
    options: dict[str, Any] = {key: table.text(key) for key in _NAMES if key in table}
    for key, (low, high) in _NUMBERS.items():
        if key in table:
            options[key] = table.integer(key, low=low, high=high)
    if "radix" in table:
        options["radix"] = table.choice("radix", RADIXES)
    parts, pattern = table.table("board"), table.text("file")
    board = {name.lower(): parts.value(name) for name in parts}
    try:
        files = find_files(pattern, table.file.parent)
    except InputError as error:
        raise table.error("", error) from None
    return (Listed(file, test_name(file), options, board) for file in files)


def load_listed(
    listed: Listed,
    config: Path,
    chip: Chip,
    extra: Mapping[int, str],
    beyond_recommended: bool,
    chip_source: str = "",
    assume: Mapping[str, AssumedValue] = {},
) -> tuple[Playback, str]:
    """A capture's playback, and a line for the reports that names it and any disagreement.

    The twin of `chip_source` answers the reads from which a script computes its writes.
    """
    from functools import partial
    from hashlib import file_digest

    from ledtwin.captures import ReadOptions
    from ledtwin.replay import judge, read_traffic
    from ledtwin.replay.computed import worked_out
    from ledtwin.replay.simulated import to_playback
    from ledtwin.twin import Twin

    with located(f"{config}: design.captures"):
        traffic = read_traffic(listed.file, chip, ReadOptions(**listed.options), listed.board)
        traffic.require(chip, simulates=True)
        judgement = judge(traffic, chip, extra=extra)
        new_twin = partial(Twin, chip_source, assume=assume, allow=["not_ready"], **listed.board)
        traffic = worked_out(traffic, chip, judgement.found, new_twin if chip_source else None)
        playback = to_playback(
            traffic, chip, listed.test, judgement.found, avoided(extra), beyond_recommended
        )
    print_warnings(traffic.capture)
    with listed.file.open("rb") as file:
        note = f"{listed.file.name}, sha256 {file_digest(file, 'sha256').hexdigest()[:12]}"
    if not judgement.agrees:
        note += "; the chip in it disagrees with the twin, as `ledtwin replay` shows"
    return playback, note
