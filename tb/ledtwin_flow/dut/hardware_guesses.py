"""Match the ports of a chip's fields to a design's, by name, direction and width."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ledtwin.chip.description import Chip
from ledtwin.chip.hardware import FieldPort, field_ports
from ledtwin_flow.dut.port_guesses import words
from ledtwin_flow.dut.ports import Port

_BEFORE = ("hwif", "hw", "i", "o", "in", "out")
_AFTER = ("i", "o", "in", "out", "q")
_ENDINGS = {  # how a port's name may go on after its field's
    "value": ("", "value"),
    "next": ("next", "", "d", "data", "value"),
    "hwset": ("hwset", "set", "event", "evt"),
    "hwclr": ("hwclr", "clr", "clear"),
    "we": ("we", "wen", "load", "valid"),
}


class _Wish(NamedTuple):
    """A design port that would serve a field's port, from its bit `lsb`."""

    stem: str
    width: int
    lsb: int = 0


def guess_hardware(chip: Chip, ports: Iterable[Port]) -> dict[str, tuple[str, str]]:
    """By each key of `[hardware]` that has just one match: that port, and the line's text."""
    by_shape: dict[tuple[str, int, str], list[Port]] = defaultdict(list)
    for port in ports:
        by_shape[_stem(port.name), port.width, port.direction].append(port)
    wanted = [each for f in chip.fields.values() if not f.alias_of for each in field_ports(f)]
    elements = Counter(_unindexed(field.path) for field in chip.fields.values())
    claims = defaultdict(list)  # by how far-fetched they are
    for each in wanted:
        for rank, wish in _wishes(chip, each, elements):
            if len(found := by_shape[wish.stem, wish.width, each.pin.direction]) == 1:
                claims[rank].append((each, found[0], wish.lsb))
    lines: dict[str, tuple[str, str]] = {}
    taken: set[tuple[str, int]] = set()  # bits of the design's ports
    for rank in sorted(claims):
        open_claims = {
            each.key: (port, range(lsb, lsb + each.pin.width))
            for each, port, lsb in reversed(claims[rank])
            if each.key not in lines and (port.name, lsb) not in taken
        }
        rivals = Counter((port.name, bit) for port, span in open_claims.values() for bit in span)
        for key, (port, span) in open_claims.items():
            if all(rivals[port.name, bit] == 1 for bit in span):
                lines[key] = port.name, _text(port, span)
        taken |= rivals.keys()
    return {each.key: lines[each.key] for each in wanted if each.key in lines}


def _wishes(chip: Chip, port: FieldPort, elements: Counter[str]) -> Iterator[tuple[int, _Wish]]:
    field, width = port.field, port.pin.width
    register = chip.register(field.address)
    assert register and chip.bus
    parts = field.path.split(".")
    # The whole path is the surest name, then its ends, and then the register's alone.
    names = [".".join(parts[first:]) for first in range(len(parts))]
    holders = [".".join(parts[first:-1]) for first in range(len(parts) - 1)]
    endings = _ENDINGS.get(port.port, (port.port,))
    is_idle = port.port == "next" and field.hardware.presumed_idle
    if port.port == "hwset" and (
        "next" not in field.hardware.inputs or field.hardware.presumed_idle
    ):
        endings = (*endings, "")
    indexes = re.findall(r"\[(\d+)\]", field.path)
    for rank, name in enumerate([*names, *(holders if len(register.fields) == 1 else ())]):
        rank = 2 * rank + (1 if is_idle else 0)
        for ending in endings:
            for spelt in (f"{name} {ending}", f"{ending} {name}"):
                yield rank, _Wish("".join(words(spelt)), width)
                if len(indexes) == 1:  # an array, packed into one port
                    whole = width * elements[_unindexed(field.path)]
                    stem = "".join(words(_unindexed(spelt)))
                    yield rank, _Wish(stem, whole, width * int(indexes[0]))
    if port.port in ("value", "next") and not is_idle:
        for holder in holders:
            yield 100, _Wish("".join(words(holder)), 8 * chip.bus.register_bytes, field.lsb)


def _unindexed(path: str) -> str:
    return re.sub(r"\[\d+\]", "", path)


def _stem(name: str) -> str:
    parts = words(name)
    while len(parts) > 1 and parts[0] in _BEFORE:
        parts.pop(0)
    return "".join(parts[:-1] if len(parts) > 1 and parts[-1] in _AFTER else parts)


def _text(port: Port, span: range) -> str:
    if len(span) == port.width:
        return port.name
    sign = 1 if port.left >= port.right else -1
    high, low = (port.right + sign * bit for bit in (span[-1], span[0]))
    return f"{port.name}[{high}:{low}]" if high != low else f"{port.name}[{low}]"
