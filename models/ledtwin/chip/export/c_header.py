"""A C header of macros, each prefixed with the chip's name."""

import re
import unicodedata
from collections.abc import Iterator

from ledtwin.chip import wording
from ledtwin.chip.description import Chip, Field, Register
from ledtwin.chip.export.names import code_names, flat, identifier
from ledtwin.chip.listing import heading
from ledtwin.chip.steps import step_of
from ledtwin.errors import InputError
from ledtwin.units import US

_Group = tuple[str, list[tuple[str, str]]]  # a comment, and the macros under it
_STEPS = {"mA": ("STEP_UA", 1_000), "%": ("STEP_PPM", 10_000)}  # as whole numbers


def c_header(chip: Chip) -> str:
    prefix = identifier(chip.name)
    guard = f"LEDTWIN_{prefix}_H"
    lines = [
        _comment(heading(chip)),
        _comment(
            "Written by ledtwin export. Masks are in place; defaults and codes are not shifted."
        ),
        f"#ifndef {guard}",
        f"#define {guard}",
    ]
    defined: set[str] = set()
    for comment, macros in _groups(chip):
        lines += ["", _comment(comment)]
        width = max(len(name) for name, _ in macros)
        for name, value in macros:
            if name in defined:
                raise InputError(f"two macros would be named {prefix}_{name}; rename a field")
            defined.add(name)
            lines.append(f"#define {prefix}_{name:<{width}} {value}u")
    return "\n".join([*lines, "", f"#endif {_comment(guard)}", ""])


def _comment(text: str) -> str:
    """One printable line, with nothing in it that ends or opens a comment, or makes a trigraph."""
    text = "".join(filter(str.isprintable, " ".join(unicodedata.normalize("NFC", text).split())))
    text = re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", text)
    return f"/* {text} */"


def _groups(chip: Chip) -> Iterator[_Group]:
    if not chip.is_device:
        yield "The chip", [("CHANNELS", str(chip.channels)), ("LEVEL_BITS", str(chip.level_bits))]
    if bus := chip.bus:
        macros = [("I2C_ADDRESS", f"0x{bus.addresses[0]:02X}")]
        if len(bus.addresses) > 1:
            macros += [
                (f"I2C_ADDRESS_{n}", f"0x{each:02X}") for n, each in enumerate(bus.addresses)
            ]
        macros += [("I2C_MAX_KHZ", str(bus.max_khz)), ("REGISTER_BYTES", str(bus.register_bytes))]
        macros += (
            [("POINTER_BYTES", str(bus.pointer_bytes))]
            if chip.is_device or bus.pointer_bytes > 1
            else []
        )
        order = chip.assumed("word_order")
        yield "7-bit addresses" + (f"; bytes go {order} (assumed)" if order else ""), macros
    timers = [(f"{name.upper()}_US", str(round(t.typical / US))) for name, t in chip.timers.items()]
    clocked = (
        f"; {name} at {wording.hertz(timer.at_switching_hz)}"
        for name, timer in chip.timers.items()
        if timer.at_switching_hz
    )
    yield f"Typical times, some of them assumed{''.join(clocked)}", timers
    for register in chip.registers:
        yield _register(chip, register)
        yield from (_field(chip, register, field) for field in register.fields)


def _register(chip: Chip, register: Register) -> _Group:
    name = f"REG_{flat(register.name)}"
    macros = [
        (name, f"0x{register.address:02X}"),
        (f"{name}_RESET", wording.word(chip, register.reset)),
        (f"{name}_WRITABLE", wording.word(chip, register.writable)),
    ]
    if read_clears := sum(
        field.mask for field in register.fields if field.clears == "read" or field.on_read == "rclr"
    ):
        macros.append((f"{name}_READ_CLEARS", wording.word(chip, read_clears)))
    notes, ones = (
        [f"Register 0x{register.address:02X}"],
        (1 << 8 * wording.register_bytes(chip)) - 1,
    )
    if register.uncertain:
        macros.append((f"{name}_CERTAIN_MASK", wording.word(chip, ones & ~register.uncertain)))
        notes.append(_uncertain(chip, register.uncertain))
    if unset := sum(f.mask for f in register.fields if f.readable and not f.has_reset):
        known = ones & ~(unset | register.uncertain)
        macros.append((f"{name}_RESET_MASK", wording.word(chip, known)))
        notes.append(f"bits {wording.word(chip, unset)} have no reset value: see RESET_MASK")
    return "; ".join(notes), macros


def _uncertain(chip: Chip, mask: int) -> str:
    lsb, msb = (mask & -mask).bit_length() - 1, mask.bit_length() - 1
    is_range = msb > lsb and mask.bit_count() == msb - lsb + 1
    bits = f"{msb}:{lsb}" if is_range else wording.word(chip, mask)
    return f"bits {bits} are uncertain, and may read as anything: compare under CERTAIN_MASK"


def _field(chip: Chip, register: Register, field: Field) -> _Group:
    macros = [
        ("REG", f"0x{field.address:02X}"),
        ("MASK", wording.word(chip, field.mask)),
        ("SHIFT", str(field.lsb)),
        *([("DEFAULT", wording.code(field, field.reset))] if field.has_reset else []),
        *((name, str(code)) for code, name in code_names(chip, field).items()),
    ]
    notes = [field.description, wording.access(field)]
    if step := step_of(chip, field):
        name, scale = _STEPS[step.unit]
        macros += [(name, str(round(step.size * scale))), ("MAX", wording.code(field, field.ones))]
        notes.append(f"{step}, and {step.times(field.ones)} at MAX")
    if field.readable and (uncertain := field.mask & register.uncertain):
        macros.append(("CERTAIN_MASK", wording.word(chip, field.mask & ~uncertain)))
        notes.append(_uncertain(chip, uncertain))
    comment = "; ".join(filter(None, notes))
    return f"{field.name}: {comment}", [
        (f"{flat(field.name)}_{key}", value) for key, value in macros
    ]
