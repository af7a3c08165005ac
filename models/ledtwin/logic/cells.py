"""Brings writes, reads, power and the hardware's pins to the cells of a chip's special fields."""

from collections.abc import Callable, Iterator, Mapping

from ledtwin.chip import reach, wording
from ledtwin.chip.description import Chip, Field
from ledtwin.logic.access import Access
from ledtwin.logic.cell import Bits, Cell, Departure
from ledtwin.logic.facts import Moment
from ledtwin.units import NEVER, at


class Cells:
    def __init__(self, chip: Chip) -> None:
        self._chip, self._reaction_ns = chip, chip.tolerances.reaction_ns
        self.each = {
            name: Cell(
                field, reach.unwired(chip, field) if self._reaction_ns else (), self._reaction_ns
            )
            for name, field in chip.special.items()
        }
        keys = {
            chip.fields[f.lock.field].stored_in
            for f in chip.fields.values()
            if f.lock and f.lock.field
        }
        # Hypotheses that differ only in the other cells could never be told apart.
        self._telling = tuple(
            n for n, own in chip.special.items() if n in keys or reach.is_seen(chip, own)
        )
        self._open = {name for name, cell in self.each.items() if cell.due != NEVER}
        self.departures: list[Departure] = []  # for the model's user to drain
        self.windows_closed = 0

    def at(self, address: int) -> Iterator[tuple[Field, Cell]]:
        """The fields of a register that have a cell, each with that cell."""
        register = self._chip.register(address)
        for field in register.fields if register and self.each else ():
            if cell := self.each.get(field.stored_in):
                yield field, cell

    def _add(self, cell: Cell, access: Access) -> None:
        cell.add(access)
        if cell.field.hardware.pins:
            self._open.add(cell.field.name)

    def advance(self, now: int) -> None:
        """Close the windows that end before `now`."""
        for name in sorted(name for name in self._open if self.each[name].due < now):
            cell = self.each[name]
            while cell.due < now:
                self.departures += filter(None, [cell.close()])
                self.windows_closed += 1 if "value" in cell.field.hardware.pins else 0
            if cell.due == NEVER:
                self._open.remove(name)

    def power_reset(self, now: int, defaults: Mapping[int, int]) -> None:
        story = f"power reset began at {at(now)}"
        for cell in self.each.values():
            field = cell.field
            default = field.extract(defaults[field.address]) if field.readable else field.reset
            self._add(cell, Access("reset", field, now + self._reaction_ns, story, default))

    def power_up(self, now: int) -> None:
        ready = self._chip.timers.get("ready")
        closes = now + max(ready.latest if ready else 0, self._reaction_ns)
        for cell in self.each.values():
            self._add(cell, Access("power_up", cell.field, closes))

    def write(
        self, address: int, word: int, moment: Moment, codes: Callable[[Field], frozenset[int]]
    ) -> None:
        """`codes` gives what a field that is the key of a lock may hold, before this write."""
        accesses = []
        for field, cell in self.at(address):
            if not field.writable:
                continue
            data, lock, opens = field.extract(word), field.lock, {True}
            through = f" through {field.name}" if field.alias_of else ""
            story = f"{wording.code(field, data)} was written{through} at {at(moment.earliest)}"
            if lock and lock.field:
                opens = {code == lock.open_at for code in codes(self._chip.fields[lock.field])}
                story += "" if True in opens else f" while {lock.field} locked it"
            elif lock and not {"swwe", "swwel"}.isdisjoint(cell.unwired):
                opens = {True, False}
            closes = moment.latest + self._reaction_ns
            closes += self._chip.cycle.period_ps // 1000 if cell.field.pulse else 0  # to end it
            access = Access("write", field, closes, story, data, optional=False in opens)
            accesses.append((cell, access if True in opens else access._replace(kind="refused")))
        for cell, access in accesses:
            self._add(cell, access)

    def fetch(self, address: int, latest: int, clears: bool, surely: bool = True) -> None:
        """A read takes a register's value by `latest`. With `clears`, that has its effects."""
        for field, cell in self.at(address):
            if not field.readable:
                continue
            closes = latest + self._reaction_ns
            if clears and field.on_read:
                self._add(cell, Access("fetch", field, closes, _read(latest), optional=not surely))
            else:
                self._add(cell, Access("sample", field, closes))

    def sent(self, address: int, bits: int, moment: Moment, surely: bool) -> None:
        """These bits of a register have gone out, and the read has its effects on them."""
        for field, cell in self.at(address):
            if field.on_read and field.mask & bits:
                closes, story = moment.latest + self._reaction_ns, _read(moment.earliest)
                self._add(
                    cell, Access("sent", field, closes, story, field.extract(bits), not surely)
                )

    def drive(self, pin: str, value: int, now: int) -> None:
        for field, port in self._chip.hardware_pins[pin]:
            story = f"{'its input' if port == 'next' else port} went to {value} at {at(now)}"
            self.each[field.name].drive(
                port, value, now, now + self._reaction_ns, story if now else ""
            )
            self._open.add(field.name)

    def show(self, pin: str, shown: Bits, now: int) -> None:
        [(field, _)] = self._chip.hardware_pins[pin]
        self.departures += filter(None, [self.each[field.name].show(now, shown)])

    def summary(self) -> object:
        return [self.each[name].summary() for name in self._telling]


def _read(time_ns: int) -> str:
    return f"it was read at {at(time_ns)}"
