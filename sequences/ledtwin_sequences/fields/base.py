"""What the tests of special fields share: bringing a field to a level, and turning its lock."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import ClassVar

from ledtwin.chip import reach
from ledtwin.chip.description import Chip, Field
from ledtwin_sequences.bus.base import BusSequence
from ledtwin_sequences.steps.bus import word_with
from ledtwin_sequences.steps.hardware import set_inputs, strobe

Group = Sequence[Field]  # fields of one register that behave alike, and are tested together
_EVERY_WAY = ("hardware", "write", "read", "reset")


def patterns(width: int) -> list[int]:
    """Words in which each bit has both levels, and any two bits differ both ways."""
    ones = (1 << width) - 1
    stripes = (
        sum(1 << bit for bit in range(width) if bit >> n & 1)
        for n in range((width - 1).bit_length())
    )
    return [word for each in (0, *stripes) for word in (each, each ^ ones)]


class FieldSequence(BusSequence):
    """A test of those fields for which `concerns` holds. It runs on a chip that has any."""

    wanted: ClassVar[str] = "special_fields"  # what a chip with none is said to lack

    @classmethod
    def concerns(cls, view: Field, own: Field) -> bool:
        """`view` is the field `own`, or one of its aliases."""
        return True

    @classmethod
    def groups(cls, chip: Chip) -> list[Group]:
        found: dict[object, list[Field]] = {}
        for own in chip.special.values():
            for view in chip.views[own.name]:
                if view.untested != view.ones and cls.concerns(view, own):
                    access = view.writable, view.on_read, view.on_write, view.once, view.lock
                    side = own.pulse, own.hardware.sticky, tuple(sorted(own.hardware.pins))
                    found.setdefault((view.address, access, side), []).append(view)
        return list(found.values())

    @classmethod
    def missing(cls, chip: Chip) -> tuple[str, ...]:
        return super().missing(chip) or (() if cls.groups(chip) else (cls.wanted,))

    def own(self, view: Field) -> Field:
        return self.chip.fields[view.stored_in]

    def spread(self, group: Group, word: int) -> dict[str, int]:
        """A register's word as data for each of these fields."""
        return {view.name: view.extract(word) for view in group}

    def words(self, group: Group) -> list[int]:
        """The patterns, over the bits that these fields span."""
        low = min(view.lsb for view in group)
        return [word << low for word in patterns(max(v.lsb + v.width for v in group) - low)]

    def word_with(self, address: int, data: Mapping[str, int]) -> int:
        """What to write to give some fields this data, and leave the others as they are."""
        fields = ((self.chip.fields[name], code) for name, code in data.items())
        kept = [
            (f, code & ~f.untested | f.keeping(self.mirror(f.name)) & f.untested)
            for f, code in fields
        ]
        return word_with(self, address, kept)

    async def put(self, data: Mapping[str, int]) -> None:
        """Write data to fields by name, with one transfer for each register."""
        for address in dict.fromkeys(self.chip.fields[name].address for name in data):
            await self.write(address, self.word_with(address, data))

    async def look(self, group: Group) -> None:
        """Read these fields wherever they can be read, and again if a read changes them."""
        views = [each for view in group for each in self.chip.views[view.stored_in]]
        views = sorted((each for each in views if each.readable), key=lambda each: not each.on_read)
        addresses = list(dict.fromkeys(each.address for each in views))
        for address in addresses + addresses[: 1 if any(each.on_read for each in views) else 0]:
            await self.read(address)

    def neighbours(self, address: int) -> list[int]:
        """The addresses that a slip in decoding would take for this one."""
        largest = self.pointer_rules.largest
        near = {address - 1, address + 1, *(address ^ 1 << n for n in range(largest.bit_length()))}
        return [other for other in sorted(near) if 0 <= other <= largest and self.usable(other)]

    async def look_around(self, view: Field) -> None:
        if register := self.chip.register(view.address):
            await self.read_near(register)

    async def bring(self, group: Group, level: int, by: Collection[str] = _EVERY_WAY) -> None:
        """Bring fields to all zeros or all ones, as far as these ways can."""
        routes, needs_reset = [], False
        for own in map(self.own, group):
            ways = (r for r in reach.routes(self.chip, own, level) if r.kind in by)
            route = next((r for r in ways if "once" in by or not _spends(r)), None)
            routes += [route] if route else []
            is_driven = own.hardware.pins.keys() - {"value"}
            has_moved = is_driven or self.mirror(own.name) != own.reset
            helps = own.has_reset and own.reset != (0 if level else own.ones)
            needs_reset |= _spends(route) if route else bool(has_moved and helps)
        if needs_reset and "reset" in by:
            await self.power_cycle()
        await self._write_towards([r.field for r in routes if r.kind == "write"], level)
        for address in dict.fromkeys(r.field.address for r in routes if r.kind == "read"):
            await self.read(address)
        if driven := [route for route in routes if route.kind == "hardware"]:
            await self.load(
                {r.field.name: r.field.ones if level else 0 for r in driven if r.port == "next"}
            )
            await self.strobe_ports((r.field, r.port) for r in driven if r.port != "next")
            await self.react()

    async def _write_towards(self, views: Group, level: int) -> None:
        await self.turn(views, to_open=True)
        await self.look([view for view in views if view.on_write in ("wot", "wzt")])
        await self.put(self.towards(views, level))

    def towards(self, group: Group, level: int) -> dict[str, int]:
        """The data that takes each field to a level. One that no write can take there has none."""
        data = {v.name: reach.data_towards(v, self.mirror(v.stored_in), level) for v in group}
        return {name: each for name, each in data.items() if each is not None}

    async def turn(self, group: Group, to_open: bool, by: Collection[str] = _EVERY_WAY) -> None:
        """Open the locks of these fields, or close them."""
        for view in group:
            if view.lock is None or not reach.can_turn(self.chip, view, to_open):
                continue
            level = view.lock.open_at if to_open else 1 - view.lock.open_at
            if view.lock.field:
                key = self.own(self.chip.fields[view.lock.field])
                is_sure = key.has_reset and not key.hardware.pins.keys() - {"value"}
                if not is_sure or self.mirror(key.name) != level:
                    await self.bring([key], level, (*by, "once"))
            elif pin := view.hardware.pins.get("swwe" if view.lock.open_at else "swwel"):
                await set_inputs(self, {pin: level})
                await self.react()

    async def load(self, values: Mapping[str, int]) -> None:
        """Have hardware write these values, by field name."""
        fields = [self.chip.fields[name] for name in values]
        pins = {f.hardware.pins["next"]: values[f.name] for f in fields if not f.hardware.sticky}
        if pins:
            await set_inputs(self, pins)
            await self.react()
        await self.strobe_ports((f, reach.gate(f)) for f in fields if reach.gate(f))
        if events := {f.hardware.pins["next"]: values[f.name] for f in fields if f.hardware.sticky}:
            await strobe(self, events)

    async def strobe_ports(self, ports: Iterable[tuple[Field, str]]) -> None:
        if levels := {field.hardware.pins[port]: reach.ACTIVE[port] for field, port in ports}:
            await strobe(self, levels)


def _spends(route: reach.Route) -> bool:
    return route.kind == "write" and route.field.once
