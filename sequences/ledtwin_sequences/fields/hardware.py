"""The fields' hardware inputs: alone, held across an access, and pulsed in each cycle of one."""

from collections.abc import Iterable, Iterator

from ledtwin.chip import reach
from ledtwin.chip.description import Field
from ledtwin_sequences.fields.base import FieldSequence, Group, patterns
from ledtwin_sequences.steps.hardware import in_step, set_inputs, strobe
from ledtwin_sequences.wire import Timing, Wire, word_bytes

# A design acts some cycles after an edge of SCL, and its inputs may be some cycles late too.
_CYCLES_BEFORE, _CYCLES_AFTER = 4, 10


class _HardwareSequence(FieldSequence):
    wanted = "hardware_inputs"

    @classmethod
    def concerns(cls, view: Field, own: Field) -> bool:
        return bool(reach.acting(own))

    def cases(self) -> Iterator[tuple[Group, str, int]]:
        """Each group, with each of its ports and the level that this takes it to."""
        for group in self.groups(self.chip):
            for port in reach.acting(self.own(group[0])):
                yield group, port, 0 if port == "hwclr" else 1

    async def arm(self, group: Group, port: str, level: int) -> dict[str, int]:
        """Bring fields to the other level. Returns the levels of the pins that then undo that."""
        await self.bring(group, 1 - level)
        fields = [self.own(view) for view in group]
        if port != "next":
            return {field.hardware.pins[port]: 1 for field in fields}
        data = {field.hardware.pins[port]: field.ones for field in fields}
        if not (gate := reach.gate(fields[0])):
            return data
        await set_inputs(self, data)
        await self.react()
        return {field.hardware.pins[gate]: reach.ACTIVE[gate] for field in fields}

    async def rest(self, levels: Iterable[str]) -> None:
        await set_inputs(self, {pin: self.chip.pins[pin].idle for pin in levels})
        await self.react()


class HardwareInputs(_HardwareSequence):
    """Each input acts alone, on its own field and no other. Data waits for its enable."""

    smoke = True

    async def body(self) -> None:
        await self.power_on()
        for group, port, level in self.cases():
            for view in group:
                own = self.own(view)
                for value in patterns(own.width) if port == "next" else [0]:
                    await self.bring(group, 1 - level)
                    await (
                        self._load(view, value)
                        if port == "next"
                        else self.strobe_ports([(own, port)])
                    )
                    await self.react()
                    await self.look([view])
                await self.look_around(view)
            for _ in range(2):  # a second event must not undo the first
                await self.bring(group, level, by=("hardware",))
            await self.wait(40 * self.reaction_ns)
            await self.look(group)

    async def _load(self, view: Field, value: int) -> None:
        own = self.own(view)
        await self.load({own.name: value})
        if reach.gate(own):
            await self.react()
            await set_inputs(self, {own.hardware.pins["next"]: value ^ own.ones})


class HardwareHeld(_HardwareSequence):
    """Each input is held across reads and writes, where the field's precedence decides."""

    async def body(self) -> None:
        await self.power_on()
        for group, port, level in self.cases():
            for releases_first in (False, True):
                await set_inputs(self, levels := await self.arm(group, port, level))
                await self.react()
                await self.turn(group, to_open=True)
                await self.look(group)
                for word in (0, self.ones, self.any_word()):
                    await self.put(self.spread(group, word))
                    await self.look(group)
                if not releases_first:
                    await self.put(self.towards(group, 1 - level))
                await self.react()
                await self.rest(levels)
                await self.look(group)


class HardwareRaces(_HardwareSequence):
    """Each input is pulsed in every cycle around those in which a read or a write can act."""

    cost_s = 15.0

    async def body(self) -> None:
        await self.power_on()
        self.timing = Timing.usual(self.bus, self.random)
        for group, port, level in self.cases():
            view = group[0]
            # An event may be lost to any access, and not only to one that changes its field.
            last = [] if reach.follows_input(self.own(view)) else [self._byte_ns(1)]
            ends = [*last, self._byte_ns(self.size + 1), self._byte_ns(self.size)] if last else []
            for delay in await self._delays(self._wire(group, None), ends):
                await self._race(group, port, level, delay, None)
            if view.on_read and (some := self._some(group, port)):
                for delay in await self._delays(self._wire(group, None), []):
                    await self._race(group, port, level, delay, None, first=some)
            for undoes in (True, False) if view.writable and last else (False,):
                for delay in await self._delays(self._wire(group, {}), last):
                    await self._race(group, port, level, delay, undoes)

    def _some(self, group: Group, port: str) -> dict[str, int]:
        """Levels that raise about half of the events, if they can be raised apart."""
        fields = [self.own(view) for view in group]
        if port != "next":
            return {field.hardware.pins[port]: 1 for field in fields[1::2]}
        if not fields[0].hardware.sticky:
            return {}
        return {f.hardware.pins[port]: f.extract(self.ones // 3) for f in fields}

    def _byte_ns(self, count: int) -> int:
        """How long before a transfer's last acknowledge ends that of the `count`th last does."""
        assert self.timing
        return (count - 1) * 9 * (self.timing.low_ns + self.timing.high_ns)

    def _wire(self, group: Group, data: dict[str, int] | None) -> Wire:
        """A write of this data, or else a read, with no STOP yet."""
        address = group[0].address
        if data is None:
            return self.then_read(self.writing(address))
        return self.writing(address, *word_bytes(self.chip, self.word_with(address, data)))

    async def _delays(self, wire: Wire, ends: list[int]) -> list[int]:
        """In cycles: one for each clock of the data, and all near the last edges of some bytes."""
        assert self.timing
        clock_ns, high_ns = self.timing.low_ns + self.timing.high_ns, self.timing.high_ns
        cycle_ns, length_ns = self.chip.cycle.period_ps / 1000, wire.length_ns
        coarse = range(length_ns - (9 * self.size + 2) * clock_ns, length_ns + clock_ns, clock_ns)
        delays = {int((ns + self.random.randrange(clock_ns)) / cycle_ns) for ns in coarse}
        edges = [
            length_ns - end - ns
            for end in ends
            for ns in (0, high_ns, clock_ns, clock_ns + high_ns)
        ]
        if ends and self.chip.assumed("write_moment") == "stop":
            edges.append(length_ns + self.timing.low_ns + self.timing.stop_setup_ns)
        if edges and self.bus.stretch_ns:  # a design that stretches the clock puts some edges off
            began_ns, stopped = self.now, wire.stop()
            await self.send(stopped)
            edges += [ns + self.now - began_ns - stopped.length_ns for ns in edges]
        for ns in edges:
            last = int((ns + self.bus.max_spike_ns) / cycle_ns) + _CYCLES_AFTER
            delays.update(range(int(ns / cycle_ns) - _CYCLES_BEFORE, last + 1))
        return sorted(delay for delay in delays if delay >= 0)

    async def _race(
        self,
        group: Group,
        port: str,
        level: int,
        delay: int,
        undoes: bool | None,
        first: dict[str, int] | None = None,
    ) -> None:
        """A read if `undoes` is None; else a write that undoes the event, or leaves it alone."""
        levels = await self.arm(group, port, level)
        if first:
            await strobe(self, first)
        if undoes is not None:
            await self.turn(group, to_open=True)
        undoing = {v.name: reach.data_towards(v, v.ones if level else 0, 1 - level) for v in group}
        data = {name: each for name, each in undoing.items() if undoes and each is not None}
        wire = self._wire(group, None if undoes is None else data)
        await in_step(self)
        transfer = self.fork(self.send(wire.stop()))
        await self.bench.sleep(max(delay * self.chip.cycle.period_ps // 1000 - 1, 1))
        await (set_inputs if reach.follows_input(self.own(group[0])) else strobe)(self, levels)
        await transfer
        await self.react()
        await (self.read(group[0].address) if group[0].readable else self.look(group))
