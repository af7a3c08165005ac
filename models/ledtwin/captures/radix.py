"""Bytes and addresses as Saleae's software shows them, which depends on its display settings."""

import re
from collections.abc import Collection, Mapping

from ledtwin.captures.source import Radix, Source, quoted
from ledtwin.captures.table import BadCell

MAX_SPELLINGS = 4_096  # no file spells its 256 values in more ways
_NAMED = {"comma": 44, "' '": 32, "\\t": 9, "\\n": 10, "\\r": 13, "\\0": 0, "\\\\": 92}
_NAMED |= {"\\a": 7, "\\b": 8, "\\v": 11, "\\f": 12}
_PLAIN = (
    (re.compile(r"(?:.{0,8}\(\s*)?0x([0-9a-f]{1,16})\)?"), 16),
    (re.compile(r"0b([01 ]{1,40})"), 2),
)
_ESCAPED = ((re.compile(r"'?([0-9]{1,3})'"), 10), (re.compile(r"\\x([0-9a-f]{2})"), 16))


def _matched(text: str, forms: tuple[tuple[re.Pattern[str], int], ...]) -> int | None:
    for pattern, base in forms:
        if match := pattern.fullmatch(text):
            return int(match[1].replace(" ", ""), base)
    return None


def _fits(cell: str) -> set[Radix]:
    """The radixes that could have written a cell which has no prefix."""
    text = cell.strip().lower()
    fits: set[Radix] = set()
    if len(text) <= 1 or text in _NAMED or _matched(text, _ESCAPED) is not None:
        fits.add("ascii")
    if re.fullmatch(r"(?:0|[1-9][0-9]{0,2})(?:[.,]0+)?", text):
        fits.add("decimal")
    if re.fullmatch(r"[0-9a-f]{2}", text):
        fits.add("hex")
    return fits


def settle_radix(source: Source, cells: Mapping[str, int]) -> Radix:
    """The radix of a file with these cells, each given with the line on which it first stands."""
    if source.options.radix:
        return source.options.radix
    left: set[Radix] = {"ascii", "decimal", "hex"}
    bare = [c for c in cells if _matched(c.strip().lower(), _PLAIN) is None and _fits(c)]
    for cell in bare:
        if not (left := left & _fits(cell)):
            problem = f"{quoted(cell)} is not in the radix of the values above it"
            raise source.error(f"{problem}; --radix hex, decimal or ascii sets one", cells[cell])
    if len(bare) < len(cells) / 2 and bare:
        problem = f"{quoted(bare[0])} has no prefix, unlike most values"
        raise source.error(f"{problem}; --radix hex, decimal or ascii reads it", cells[bare[0]])
    if not bare or len(left) == 1:
        return max(left)
    if "hex" in left:  # Saleae's own hexadecimal has a prefix
        source.warn("its numbers are read as decimal; --radix hex reads them otherwise")
        return "decimal"
    problem = f"{quoted(bare[0])} is either a number or a character"
    raise source.error(f"{problem}; give --radix decimal or --radix ascii", cells[bare[0]])


def byte_of(cell: str, radix: Radix) -> int:
    text = cell.strip()
    value = _matched(text.lower(), _PLAIN)
    if value is None and radix == "ascii":
        if cell and len(text) <= 1:
            value = ord(text or " ")
        else:
            value = _NAMED.get(text.lower(), _matched(text.lower(), _ESCAPED))
    elif value is None and radix == "hex":
        value = int(text, 16) if re.fullmatch(r"[0-9a-fA-F]{1,2}", text) else None
    elif value is None and (match := re.fullmatch(r"([0-9]{1,3})(?:[.,]0+)?", text)):
        value = int(match[1])
    if value is None or value > 0xFF:
        raise BadCell(f"{quoted(cell)} is not a byte" if cell else "its byte is missing")
    return value


def settle_address_bits(source: Source, uses: Collection[tuple[int, bool]], usual: int = 0) -> int:
    """Whether addresses are shown in 7 bits or in 8, from each one and whether it was read.

    `usual` is the tool's default, which is taken if neither width fits better.
    """
    if source.options.address_bits:
        return source.options.address_bits
    if any(address > 0x7F for address, _ in uses):
        return 8
    odd_reads = {address & 1 for address, reads in uses if reads}
    if not uses or len(odd_reads) > 1 or any(address & 1 and not r for address, r in uses):
        return 7
    known = {*source.addresses, source.options.address}
    fitting = [bits for bits in (7, 8) if any(a >> bits - 7 in known for a, _ in uses)]
    if not fitting:  # a device is usually both written and read
        written = {address for address, reads in uses if not reads}
        read = {address for address, reads in uses if reads}
        fitting = [bits for bits in (7, 8) if written & {a - (bits - 7) for a in read}]
    shown = min(uses)[0]
    choice = f"0x{shown:02X} in 7 bits, or 0x{shown >> 1:02X} in 8 with the R/W bit"
    if len(fitting) != 1 and usual:
        fitting = [usual]
    if len(fitting) != 1:
        raise source.error(f"its address is {choice}; give --address-bits 7 or --address-bits 8")
    source.warn(
        f"the file does not say whether its address is {choice}; {fitting[0]} bits fit best, "
        f"and --address-bits {15 - fitting[0]} reads it the other way"
    )
    return fitting[0]
