"""Match the lines of `[hardware]` to the fields' ports and the design's."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from ledtwin.chip.description import Chip, Pin
from ledtwin.chip.hardware import FieldPort, field_ports
from ledtwin.errors import InputError, unknown
from ledtwin.tomlfile import Table
from ledtwin_flow.dut.expression import Expression, Net, bits, spelling, translate
from ledtwin_flow.dut.pin_map import UNMAPPED, PinMap, located, namesake, output_nets
from ledtwin_flow.dut.ports import Port
from ledtwin_tb.harness.layout import MAX_FIELD_BITS

_RANGE = re.compile(r"\s*([~!]?)\s*([A-Za-z_][\w$]*)\s*(?:\[\s*(\d+)\s*(?::\s*(\d+)\s*)?\])?\s*")
_PROPERTIES = ("value", "next", "we", "wel", "hwset", "hwclr", "swwe", "swwel")


def read_lines(table: Table, prefix: str = "") -> Iterator[tuple[str, str]]:
    """Each key and its text. TOML makes nested tables of a key that has dots and no quotes."""
    for key in table:
        if isinstance(table.value(key), dict):
            yield from read_lines(table.table(key), f"{prefix}{key}.")
        else:
            yield prefix + key, table.text(key)


@dataclass
class _Wires:
    pins: dict[tuple[str, str], Pin] = field(default_factory=dict)  # by field name and port
    names: set[str] = field(default_factory=set)  # of those
    outputs: dict[str, Expression] = field(default_factory=dict)  # by pin
    # By design input: the pin that drives each range, from its lowest bit, and a ~ to invert it.
    inputs: dict[str, dict[range, tuple[Pin, str]]] = field(default_factory=dict)


def wire_fields(
    chip: Chip, lines: Mapping[str, str], ports: Mapping[str, Port], pin_map: PinMap
) -> tuple[dict[tuple[str, str], Pin], PinMap]:
    """The pins that the lines add to the chip, and a pin map that wires them."""
    wires, nets = _Wires(), output_nets(ports)
    for key, text in lines.items():
        with located(f'hardware."{key}"'):
            if text.strip().upper() == UNMAPPED:
                raise InputError(
                    f"replace {UNMAPPED} with a port of the design, or remove the line"
                )
            parts = _RANGE.fullmatch(text)
            name = namesake(parts[2], ports) if parts else None
            drives = name is not None and ports[name].direction == "input"
            _wire(wires, _port_of(chip, key, drives), text, ports, nets)
    for direction in ("input", "output"):
        widths = {pin.name: pin.width for pin in wires.pins.values() if pin.direction == direction}
        if sum(widths.values()) > MAX_FIELD_BITS:
            raise InputError(f"hardware: its {direction}s may have {MAX_FIELD_BITS} bits in all")
    for name in wires.inputs:
        if namesake(name, {**pin_map.inputs, **pin_map.clocks, **pin_map.extra_inputs}):
            raise InputError(f"hardware: {name} is driven here, and by another table too")
    wired = {name: _joined(ports[name], ranges) for name, ranges in wires.inputs.items()}
    return wires.pins, replace(pin_map, field_inputs=wired, field_outputs=wires.outputs)


def _port_of(chip: Chip, key: str, drives: bool) -> FieldPort:
    """The port that a key names. For `hw = rw`, a bare path goes the way of the design's port."""
    key = "".join(key.split()).replace("->", ".")
    path, _, port = key.lower().rpartition(".")
    if found := chip.find_field(key):
        port = ""
    elif port in _PROPERTIES:
        found = chip.find_field(path)
    if found is None:
        keys = [each.key for one in chip.fields.values() for each in field_ports(one)]
        raise unknown("field or port of a field", key, keys)
    has = {each.port: each for each in field_ports(chip.fields[found.stored_in])}
    port = port or ("next" if "value" not in has or (drives and "next" in has) else "value")
    if port not in has:
        others = ", ".join(f'"{each.key}"' for each in has.values())
        raise InputError(
            f"the register map gives {found.path} no such port; it has {others or 'none'}"
        )
    return has[port]


def _wire(
    wires: _Wires, port: FieldPort, text: str, ports: Mapping[str, Port], nets: Mapping[str, Net]
) -> None:
    if (port.field.name, port.port) in wires.pins:
        raise InputError(f"{port.key} is given twice")
    pin = port.pin
    while pin.name in wires.names:  # a.b_c and a_b.c
        pin = replace(pin, name=pin.name.replace("hw_", "hw_x_", 1))
    if pin.direction == "output":
        wires.outputs[pin.name] = translate(text, pin.width, nets, "design output")
    else:
        pin = _drive(wires, pin, text, ports)
    wires.pins[port.field.name, port.port] = pin
    wires.names.add(pin.name)


def _drive(wires: _Wires, pin: Pin, text: str, ports: Mapping[str, Port]) -> Pin:
    """Give a range of a design's input to a pin. Returns the pin that drives it."""
    if (parts := _RANGE.fullmatch(text)) is None:
        raise InputError(f"the bench drives this, so {text!r} must be an input or a range of one")
    inputs = {name: port for name, port in ports.items() if port.direction == "input"}
    if namesake(parts[2], ports) and not namesake(parts[2], inputs):
        raise InputError(f"the bench drives this, but {parts[2]} is not an input of the design")
    port = inputs[spelling(parts[2], inputs, "design input")]
    ends = (int(parts[3]), int(parts[4] or parts[3])) if parts[3] else (port.left, port.right)
    high, low = (end - port.right if port.left >= port.right else port.right - end for end in ends)
    if not 0 <= low <= high < port.width:
        raise InputError(f"{text!r} is not a range of {port.name}[{port.left}:{port.right}]")
    span, inverts = range(low, high + 1), "~" if parts[1] else ""
    if len(span) != pin.width:
        raise InputError(f"{text!r} is {bits(len(span))} wide, and must be {bits(pin.width)}")
    taken = wires.inputs.setdefault(port.name, {})
    for other, (earlier, sign) in taken.items():
        if other.start < span.stop and span.start < other.stop and (other, sign) != (span, inverts):
            raise InputError(f"{text!r} overlaps the line of {earlier.description}")
    return taken.setdefault(span, (pin, inverts))[0]


def _joined(port: Port, ranges: Mapping[range, tuple[Pin, str]]) -> Expression:
    """The pins side by side, with 0 on the bits that no line names."""
    parts, top = [], port.width
    for span, (pin, inverts) in sorted(ranges.items(), key=lambda item: -item[0].start):
        parts += [f"{top - span.stop}'d0"] if span.stop < top else []
        parts.append(inverts + pin.name)
        top = span.start
    parts += [f"{top}'d0"] if top else []
    return Expression("{" + ", ".join(parts) + "}", frozenset(), port.width)
