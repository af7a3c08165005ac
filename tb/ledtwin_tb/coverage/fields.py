"""The points of the special fields: each access, each hardware input, and where the two meet.

A bin counts only once a read or the field's output has shown what came of it.
"""

from collections.abc import Iterator

from ledtwin.chip import reach
from ledtwin.chip.description import Chip, Field
from ledtwin.logic import Model
from ledtwin.logic.cell import Bits, Cell
from ledtwin.logic.facts import Moment
from ledtwin_tb.coverage.points import Point, Tally

_CHANGES, _LEAVES = "a write changes it", "a write leaves it"
_LOCKED, _SPENT = "a write is locked out", "a second write is refused"
_READ, _PULSES, _RESET = "a read changes it", "it pulses", "a power reset restores it"


def point_name(field: Field) -> str:
    return f"fields.{field.stored_in.lower()}"


def points(chip: Chip) -> Iterator[Point]:
    for own in chip.special.values() if chip.has("i2c") else ():
        if reach.is_predicted(chip, own) and not own.role:
            text = f"{own.name} is seen at each value, and after each access that it has"
            yield Point(point_name(own), text, tuple(_bins(chip, own)))


def _through(view: Field, what: str) -> str:
    return f"{what}, through {view.name}" if view.alias_of else what


def _bins(chip: Chip, own: Field) -> Iterator[str]:
    at_level = [reach.reachable(chip, own, level) for level in (0, 1)]
    shown = own.ones if "value" in own.hardware.pins else own.ones & ~own.uncompared
    for level, bits in enumerate(at_level):
        yield from (f"bit {n} is {level}" for n in range(own.width) if (bits & shown) >> n & 1)
    for name in reach.acting(own):
        port = (reach.gate(own) or "its input") if name == "next" else name
        yield f"{port} acts"
        yield f"{port} meets a read"
        yield f"{port} meets a write"
    if reach.follows_input(own):
        return
    if own.has_reset and (at_level[0] & own.reset or at_level[1] & ~own.reset):
        yield _RESET
    for view in (each for each in chip.views[own.name] if not each.untested):
        if view.on_read and at_level[1 if view.on_read == "rclr" else 0]:
            yield _through(view, _READ)
        if view.writable and reach.can_turn(chip, view, True):
            yield from (_through(view, what) for what in _write_bins(chip, own, view, at_level))


def _write_bins(chip: Chip, own: Field, view: Field, at_level: list[int]) -> Iterator[str]:
    if own.pulse:
        yield from [_PULSES] if "value" in own.hardware.pins else []
        return
    moves = [reach.data_towards(view, own.ones if n else 0, 1 - n) is not None for n in (0, 1)]
    if not any(bits and move for bits, move in zip(at_level, moves, strict=True)):
        return
    yield _CHANGES
    if view.on_write not in ("", "wclr", "wset"):
        yield _LEAVES
    if view.once and not view.on_write:
        yield _SPENT
    if view.lock and reach.can_turn(chip, view, False):
        yield _LOCKED


def _exact(cell: Cell) -> int | None:
    values = {(state.value, state.unknown) for state in cell.latest()}
    return next((value for value, unknown in values if not unknown and len(values) == 1), None)


class FieldSampler:
    """Each method is called before the model takes the event."""

    def __init__(self, model: Model, tally: Tally) -> None:
        self._model, self._tally = model, tally
        self._unseen: dict[str, frozenset[str]] = {}  # by the field's storage

    def _hit(self, field: Field, what: str) -> None:
        own = self._model.chip.fields[field.stored_in]
        if "value" in own.hardware.pins:
            self._tally.hit(point_name(own), what)
        else:
            self._unseen[own.name] = self._unseen.get(own.name, frozenset()) | {what}

    def _values(self, field: Field, code: int, mask: int) -> None:
        for n in (n for n in range(field.width) if mask >> n & 1):
            self._tally.hit(point_name(field), f"bit {n} is {code >> n & 1}")

    def output(self, field: Field, code: int) -> None:
        self._values(field, code, field.ones)
        if field.has_reset:  # which the output has shown, in the power reset
            self._values(field, field.reset, field.ones)
        if field.pulse and code:
            for view in self._model.chip.views[field.name]:
                self._tally.hit(point_name(field), _through(view, _PULSES))

    def read(self, field: Field, allowed: frozenset[Bits], mask: int) -> None:
        (code, unknown), *others = allowed
        if others or unknown:
            return
        if mask:
            self._values(field, code, mask)
            for what in self._unseen.pop(field.stored_in, ()):
                self._tally.hit(point_name(field), what)
        if field.on_read and code != (field.ones if field.on_read == "rset" else 0):
            self._hit(field, _through(field, _READ))

    def write(self, address: int, word: int, moment: Moment) -> None:
        model = self._model
        for view, cell in model.registers.cells.at(address):
            if not view.writable or (code := _exact(cell)) is None:
                continue
            changes = view.after_write(code, view.extract(word)) != code
            locked = cell.levels.get("swwel", 0) or not cell.levels.get("swwe", 1)
            if view.lock and view.lock.field:
                key = model.chip.fields[view.lock.field]
                locked = view.lock.open_at not in model.registers.codes(key, moment)
            if view.lock and locked:
                what = _LOCKED if changes else ""
            elif view.once and all(state.spent for state in cell.latest()):
                what = _SPENT if changes else ""
            else:
                what = _CHANGES if changes else _LEAVES
            self._hit(view, _through(view, what))

    def input(self, pin: str, value: int) -> None:
        model = self._model
        for field, port in model.chip.hardware_pins[pin] if model.powered and model.target else ():
            if port == "next" and not reach.gate(field):
                port = "its input"
            elif reach.ACTIVE.get(port) != value:
                continue
            self._hit(field, f"{port} acts")
            assert model.target
            addresses = [view.address for view in model.chip.views[field.name]]
            if model.target.state in ("read", "write") and model.target.pointer in addresses:
                self._hit(field, f"{port} meets a {model.target.state}")

    def power_reset(self) -> None:
        self._unseen.clear()
        for cell in self._model.registers.cells.each.values():
            if _exact(cell) not in (None, cell.field.reset):
                self._hit(cell.field, _RESET)
