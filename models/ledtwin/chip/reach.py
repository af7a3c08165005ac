"""How a test can bring a field to all zeros or all ones. Stimulus and coverage both go by it."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from ledtwin.chip.description import Chip, Field, Register

ACTIVE = {"hwset": 1, "hwclr": 1, "we": 1, "wel": 0}  # each strobe, and its level when it acts
_MOST_LOCKS = 4  # in a chain of keys that are locked themselves


class Route(NamedTuple):
    kind: Literal["hardware", "write", "read"]
    field: Field  # through which it goes, which may be an alias
    port: str = ""


def loads(field: Field) -> bool:
    """Whether the bench drives all that hardware needs to write a value into the field."""
    side = field.hardware
    needed = {"next", "we", "wel"}.intersection(side.inputs)
    return "next" in needed and needed <= side.pins.keys()


def acting(field: Field) -> list[str]:
    """The inputs with which a test can change a field. `next` stands for its enable too."""
    strobes = [port for port in ("hwset", "hwclr") if port in field.hardware.pins]
    return [*strobes, "next"] if loads(field) else strobes


def gate(field: Field) -> str:
    """The port that lets `next` in; empty if it has none."""
    return next((port for port in ("we", "wel") if port in field.hardware.inputs), "")


def follows_input(field: Field) -> bool:
    """Whether hardware writes it in every cycle, so that nothing else lasts."""
    return loads(field) and not (gate(field) or field.hardware.sticky)


def data_towards(field: Field, code: int, level: int) -> int | None:
    """The data whose write takes a field from `code` to all zeros or all ones, if any does."""
    wanted = field.ones if level else 0
    choices = (wanted, wanted ^ field.ones, code ^ wanted, code ^ wanted ^ field.ones)
    return next((data for data in choices if field.after_write(code, data) == wanted), None)


def routes(chip: Chip, own: Field, level: int, depth: int = 0) -> Iterator[Route]:
    """Each way to bring a field to a level, the most direct first."""
    if own.untested:
        return
    port = "hwset" if level else "hwclr"
    if loads(own) and (level or not own.hardware.sticky):
        yield Route("hardware", own, "next")
    if port in own.hardware.pins:
        yield Route("hardware", own, port)
    for view in sorted(chip.views[own.name], key=lambda each: each.once):
        if view.on_read == ("rset" if level else "rclr"):
            yield Route("read", view)
        toggles_unknown = view.on_write in ("wot", "wzt") and not own.has_reset
        moves = data_towards(view, 0 if level else own.ones, level) is not None
        lasts = not (own.pulse and level) and not toggles_unknown and not view.untested
        if view.writable and moves and lasts and can_turn(chip, view, True, depth):
            yield Route("write", view)


def reachable(chip: Chip, own: Field, level: int, depth: int = 0) -> int:
    """The bits of a field that a test can have at a level."""
    if any(routes(chip, own, level, depth)):
        return own.ones
    return (own.reset if level else own.reset ^ own.ones) if own.has_reset else 0


def can_turn(chip: Chip, field: Field, to_open: bool, depth: int = 0) -> bool:
    """Whether a test can open a field's lock, or close it."""
    if (lock := field.lock) is None:
        return to_open
    if not lock.field:
        is_wired = not field.hardware.pins.keys().isdisjoint(("swwe", "swwel"))
        return is_wired or (to_open and chip.assumed("unwired_hardware") == "quiet")
    key = chip.fields[chip.fields[lock.field].stored_in]
    level = lock.open_at if to_open else 1 - lock.open_at
    if depth == _MOST_LOCKS:
        return key.has_reset and key.reset == level
    return bool(reachable(chip, key, level, depth + 1))


def unwired(chip: Chip, field: Field) -> tuple[str, ...]:
    """The inputs of a field that may act at any time, unseen."""
    return () if field.role or chip.assumed("unwired_hardware") == "quiet" else field.unwired


def is_seen(chip: Chip, own: Field) -> bool:
    """Whether a read or an output shows what a field holds."""
    read = any(view.readable and view.uncompared != view.ones for view in chip.views[own.name])
    return read or "value" in own.hardware.pins


def is_predicted(chip: Chip, own: Field) -> bool:
    """Whether the bench knows of all that changes a field, and sees the result."""
    views = chip.views[own.name]
    keys = [chip.fields[view.lock.field] for view in views if view.lock and view.lock.field]
    loose = any(unwired(chip, each) or each.hardware.unmodelled for each in (*views, *keys))
    return is_seen(chip, own) and not (loose or own.untested)


def scratch(chip: Chip) -> list[Register]:
    """The two registers with the most plain bits, of those that may be sent any data."""

    def shows(register: Register) -> tuple[int, int]:
        return -register.storage.bit_count(), -(register.writable & register.readable).bit_count()

    tested = [register for register in chip.registers if not chip.spares(register.address)]
    return (sorted(tested or chip.registers, key=shows) * 2)[:2]
