"""A chip's facts in words, the same in every listing, export and comparison."""

from collections.abc import Iterable

from ledtwin.chip.assumptions import value_text
from ledtwin.chip.description import Assumption, Chip, Field, Figure, Pin, Timer
from ledtwin.units import US, span

_UNITS = {"us": "µs", "fraction": "", "hex": ""}
_ACCESS = {"read": "flag, cleared by a read", "power_reset": "flag, kept until power reset"}
EFFECTS = {
    "woset": "writing 1 sets a bit",
    "woclr": "writing 1 clears a bit",
    "wot": "writing 1 toggles a bit",
    "wzs": "writing 0 sets a bit",
    "wzc": "writing 0 clears a bit",
    "wzt": "writing 0 toggles a bit",
    "wclr": "any write clears it",
    "wset": "any write sets it",
    "rclr": "a read clears it",
    "rset": "a read sets it",
}


def hertz(rate: float) -> str:
    for scale, unit in ((1e6, "MHz"), (1e3, "kHz")):
        if rate >= scale:
            return f"{rate / scale:g} {unit}"
    return f"{rate:g} Hz"


def percent(fraction: float) -> str:
    return f"{fraction * 100:g} %"


def strings(mask: int) -> str:
    count = mask.bit_length()
    if count > 1 and mask == (1 << count) - 1:
        return f"LED1 to LED{count}"
    return " and ".join(f"LED{bit + 1}" for bit in range(count) if mask >> bit & 1) or "none"


def word(chip: Chip, value: int) -> str:
    """A register's value, with as many digits as the register has."""
    return f"0x{value:0{2 * register_bytes(chip)}X}"


def register_bytes(chip: Chip) -> int:
    if chip.bus:
        return chip.bus.register_bytes
    return 2 if any(field.mask > 0xFF for field in chip.fields.values()) else 1


def addresses(chip: Chip) -> str:
    return ", ".join(f"0x{address:02X}" for address in chip.bus.addresses) if chip.bus else "none"


def bits(field: Field) -> str:
    return f"{field.lsb + field.width - 1}:{field.lsb}" if field.width > 1 else str(field.lsb)


def place(field: Field) -> str:
    return f"0x{field.address:02X}[{bits(field)}]"


def access(field: Field) -> str:
    if field.clears in _ACCESS:
        return _ACCESS[field.clears]
    kind = "read-only" if not field.writable else "read-write" if field.readable else "write-only"
    key = field.lock and f"while {field.lock.field or 'an input'} is {field.lock.open_at}"
    remarks = (
        "written once" if field.once else "",
        f"writable {key}" if key else "",
        EFFECTS.get(field.on_write, ""),
        EFFECTS.get(field.on_read, ""),
        "a 1 lasts one cycle" if field.pulse else "",
        f"an alias of {field.alias_of}" if field.alias_of else "",
    )
    return ", ".join([kind, *filter(None, remarks)])


def labelled(field: Field, value: int) -> str:
    """A code, with the name that the field's enum gives it."""
    return f"{value} ({field.labels[value]})" if value in field.labels else str(value)


def code(field: Field, value: int) -> str:
    return f"0x{value:0{(field.width + 3) // 4}X}" if field.width > 4 else str(value)


def meaning(chip: Chip, field: Field, value: int) -> str:
    """What one of a field's codes stands for."""
    if not field.codes:
        return code(field, value)
    if (meant := field.codes.get(value)) is None:
        return "reserved"
    if isinstance(meant, str):
        return span(chip.timers[meant].typical) if field.role == "comp_time" else meant
    if field.unit == "mask":
        return strings(int(meant))
    if field.unit == "us":
        return span(meant * US)
    words = {"Hz": hertz, "fraction": percent}.get(field.unit)
    return words(meant) if words else f"{meant:g} {field.unit}".strip()


def hardware(field: Field) -> str:
    """What the design's own logic may do to a field that has no role."""
    inputs = ["hardware writes it" if port == "next" else port for port in field.unwired]
    return ", ".join(
        [*inputs, *(["hardware wins a race"] if inputs and field.hardware.wins else [])]
    )


def meanings(chip: Chip, field: Field) -> str:
    if not field.codes:
        return "; ".join(f"{value}: {label}" for value, label in field.labels.items())
    return "; ".join(f"{value}: {meaning(chip, field, value)}" for value in field.codes)


def default(chip: Chip, field: Field) -> str:
    if not field.has_reset:
        return "none"
    text = code(field, field.reset)
    label = meaning(chip, field, field.reset) if field.codes else field.labels.get(field.reset)
    return f"{text} ({label})" if label else text


def timer(time: Timer) -> str:
    text = span(time.typical)
    if time.earliest != time.latest:
        text += f" ({span(time.earliest)} to {span(time.latest)})"
    return text + (f" at {hertz(time.at_switching_hz)}" if time.at_switching_hz else "")


def figure(number: Figure) -> str:
    def shown(value: float) -> str:
        if number.name.endswith("_hz"):
            return hertz(value)
        return f"{value:g}" if number.name.endswith(("_cycles", "_ratio")) else percent(value)

    if number.minimum == number.maximum:
        return shown(number.typical)
    return f"{shown(number.minimum)} to {shown(number.maximum)}"


def pin(port: Pin) -> str:
    return f"{port.name}[{port.width - 1}:0]" if port.width > 1 else port.name


def assumed(assumption: Assumption) -> str:
    """An assumption's value with its unit; empty if it has none."""
    if assumption.value is None:
        return ""
    unit = _UNITS.get(assumption.unit, assumption.unit)
    return f"{value_text(assumption, assumption.value)} {unit}".strip()


def alternatives(assumption: Assumption) -> str:
    others = (choice for choice in assumption.choices if choice != assumption.value)
    return ", ".join(value_text(assumption, choice) for choice in others)


def markdown_table(head: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    """A table whose cells stay text, whatever they hold."""

    def line(cells: Iterable[str]) -> str:
        return "| " + " | ".join(markdown_text(cell) for cell in cells) + " |"

    titles = list(head)
    return "\n".join([line(titles), "|" + "---|" * len(titles), *map(line, rows)])


def markdown_text(text: str) -> str:
    escapes = {"\\": "\\\\", "|": "\\|", "<": "&lt;", "&": "&amp;"}
    return " ".join(text.translate(str.maketrans(escapes)).replace("](", "]\\(").split())
