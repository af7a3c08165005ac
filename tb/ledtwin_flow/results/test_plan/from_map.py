"""The points that a register map makes, and what of it is not verified.

A register device has no other plan. A built-in chip's variant gets points for its special fields.
"""

from collections.abc import Iterator

from ledtwin.chip import reach, wording
from ledtwin.chip.description import Chip, Field
from ledtwin.chip.export.names import code_names
from ledtwin.chip.hardware import FieldPort, field_ports
from ledtwin.units import span
from ledtwin_flow.results.records import MapPoint
from ledtwin_tb.coverage.fields import point_name

BUS, FIELDS, HARDWARE, UNMODELLED = "I2C", "Fields", "The fields' hardware side", "Not modelled"
_INPUT_TESTS = ("hardware_inputs", "hardware_held", "hardware_races")
_DOES = {
    "hwset": "sets it",
    "hwclr": "clears it",
    "we": "loads it while high",
    "wel": "loads it while low",
    "swwe": "lets software write it while high",
    "swwel": "lets software write it while low",
}


def map_points(chip: Chip) -> list[MapPoint]:
    if chip.bus is None:
        return []
    points = list(_bus(chip)) if chip.is_device else []
    fields = [f for f in chip.fields.values() if chip.is_device or f.stored_in in chip.special]
    points += [_software(chip, field) for field in fields]
    points += [point for field in fields for point in _hardware(chip, field)]
    return [*points, *_unmodelled(chip)]


def _bus(chip: Chip) -> Iterator[MapPoint]:
    assert chip.bus
    bus = chip.bus

    def point(name: str, text: str, tests: str, cover: str = "") -> MapPoint:
        return MapPoint(f"bus.{name}", BUS, text, "[bus]", tests.split(), cover.split())

    text = f"It answers at {wording.addresses(chip)}, and at no other address."
    yield point("address", text, "i2c_addresses", "straps.address i2c.strangers")
    text = "A transfer is a START, the address, and then the pointer and data, or a read."
    yield point("framing", text, "i2c_repeated_start i2c_bursts i2c_endings", "i2c.shapes")
    text = f"It answers from {span(chip.timers['ready'].latest)} after power-up."
    yield point("ready", text, "power_up_on_busy_bus", "timers.ready")
    text = f"SCL may run at {bus.max_khz} kHz, with each time at its minimum."
    yield point("timing", text, "i2c_minimum_timings i2c_zero_hold", "i2c.timing")
    if bus.max_spike_ns:
        text = f"A spike of up to {bus.max_spike_ns} ns on SCL or SDA is ignored."
        yield point("spikes", text, "i2c_spikes", "i2c.spikes")
    text = "Each register is at its own address alone."
    yield point("decoding", text, "register_aliasing unmapped_registers", "i2c.registers")


def _software(chip: Chip, field: Field) -> MapPoint:
    own = chip.fields[field.stored_in]
    text = f"{field.path}, at {wording.place(field)}, is {wording.access(field)}."
    if field.has_reset and not field.alias_of and not reach.follows_input(own):
        label = f" ({field.labels[field.reset]})" if field.reset in field.labels else ""
        text += f" It resets to {wording.code(field, field.reset)}{label}."
    tests = ["register_bit_bash" if field.writable else "read_only_bits", "reset_values"]
    cover = f"registers.{field.role or field.name.lower()}"
    if own.name in chip.special:
        asked = {"read_effects": field.on_read, "write_once": field.once, "locks": field.lock}
        tests = ["field_access", *(f"field_{name}" for name, has in asked.items() if has), *tests]
        cover = cover if field.role else point_name(field)
    why = _doubt(chip, field, own)
    return MapPoint(f"fields.{field.path}", FIELDS, text, field.source, tests, [cover], why)


def _doubt(chip: Chip, field: Field, own: Field) -> str:
    """Why the tests cannot show all that a field's point says; empty if they can."""
    if field.untested:
        return f"it is donttest ({field.where})"
    if own.hardware.unmodelled or field.hardware.unmodelled:
        return "it has a property that is not modelled, so its value is not compared"
    if field.uncompared:
        return f"it is dontcompare ({field.where})"
    if not reach.is_seen(chip, own):
        return "it cannot be read, and its output has no line under [hardware]"
    if not reach.is_predicted(chip, own):
        return "an input with no line under [hardware] may change it, or its lock, at any time"
    if own.pulse and "value" not in own.hardware.pins:
        return "only its output shows the pulse, and that has no line under [hardware]"
    if field.lock and not all(reach.can_turn(chip, field, way) for way in (True, False)):
        return "no test can both open and close its lock"
    undone = {
        "rclr": 1,
        "woclr": 1,
        "wzc": 1,
        "wclr": 1,
        "rset": 0,
        "woset": 0,
        "wzs": 0,
        "wset": 0,
    }
    for effect in (field.on_read, field.on_write):
        if effect in undone and not own.pulse and not reach.reachable(chip, own, undone[effect]):
            return f"no test can bring it to {undone[effect]}, from where {effect} would show"
    return ""


def _hardware(chip: Chip, field: Field) -> Iterator[MapPoint]:
    side = field.hardware
    for port in field_ports(field):
        why = "" if port.port in side.pins else f"its {_kind(port)} has no line under [hardware]"
        if port.port == "next" and why and side.presumed_idle:
            continue
        if port.port in ("next", "we", "wel") and not reach.loads(field):
            why = why or "its data and its enable each need a line under [hardware]"
        if not reach.is_predicted(chip, field):
            why = why or f"the value of {field.path} is not verified"
        tests = ("field_locks",) if port.port.startswith("sw") else _INPUT_TESTS
        yield MapPoint(
            name=f"hardware.{port.key}",
            topic=HARDWARE,
            text=_port_text(port),
            section=field.source,
            tests=["field_access"] if port.port == "value" else list(tests),
            cover=[point_name(field)],
            unverified=why,
        )
    yield from _precedence(chip, field)


def _precedence(chip: Chip, field: Field) -> Iterator[MapPoint]:
    side, views = field.hardware, chip.views.get(field.name, ())
    is_written = any(view.writable for view in views)
    if not (reach.acting(field) and (is_written or any(view.on_read for view in views))):
        return
    # From the bus, only an event that is lost to a read can be told from one that came before it.
    is_shown = "value" in side.pins or (side.wins and not is_written)
    why = "" if is_shown else "only its output shows this, and that has no line under [hardware]"
    if not reach.is_predicted(chip, field):
        why = f"the value of {field.path} is not verified"
    text = f"In a race for {field.path}, {'hardware' if side.wins else 'software'} wins."
    name, tests = f"hardware.{field.path}.precedence", ["hardware_held", "hardware_races"]
    yield MapPoint(name, HARDWARE, text, field.source, tests, [point_name(field)], why)


def _kind(port: FieldPort) -> str:
    return "output" if port.port == "value" else "input"


def _port_text(port: FieldPort) -> str:
    field = port.field
    if port.port == "value":
        shows = "is high for one cycle when 1 is written" if field.pulse else "shows its value"
        return f"The output of {field.path} {shows}."
    if port.port == "next":
        does = "sets bits of it" if field.hardware.sticky else "gives its value"
        return f"The input of {field.path} {does}."
    return f"The {port.port} of {field.path} {_DOES[port.port]}."


def _unmodelled(chip: Chip) -> Iterator[MapPoint]:
    for path, what, where in chip.unmodelled:
        why = f"{what} is not modelled ({where})"
        yield MapPoint(f"map.{path}.{what}", UNMODELLED, f"{path} has {what}.", where, [], [], why)
    for field in (each for each in chip.roles.values() if each.labels and each.codes):
        usual = {code: f"{field.name}_{name}" for code, name in code_names(chip, field).items()}
        if field.labels != usual:
            text = f"{field.path} has an enum of its own."
            why = (
                f"its enum ({field.where}) only names codes; their meanings are codes.{field.role}"
            )
            yield MapPoint(f"map.{field.path}.encode", UNMODELLED, text, field.where, [], [], why)
