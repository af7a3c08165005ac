"""Transfers that meet a fault or a power reset."""

from ledtwin_sequences.bus.base import BusSequence, clocks
from ledtwin_sequences.wire import Timing

_FINE_STEP_NS = 83  # under one period of clk_i, so that no cycle is stepped over


class ReadRacesFault(BusSequence):
    """A fault begins or ends at every moment of a read of its flag, and is never lost."""

    needs = ("i2c", "thermal", "role:flag_hot")
    cost_s = 3.0

    async def body(self) -> None:
        await self.power_on()
        self.timing = timing = Timing.usual(self.bus, self.random)
        clock_ns = timing.low_ns + timing.high_ns
        whole_ns = self.reading().stop().length_ns
        first_bit_ns = self.reading(0).length_ns + timing.low_ns
        # A design takes the byte's value somewhere in here, and must clear just what it took.
        sampling = range(
            first_bit_ns - 2 * clock_ns - self.reaction_ns, first_bit_ns, _FINE_STEP_NS
        )
        for delay_ns in sampling:
            await self.race(max(delay_ns, 0))
        for delay_ns in range(self.random.randrange(clock_ns // 2), whole_ns, clock_ns // 2):
            await self.race(delay_ns)
            await self.set_flag()
            await self.race(delay_ns)
            await self.force("hot")
            await self.react()
            await self.race(delay_ns, ending=True)
        await self.other_flag(whole_ns)

    async def race(self, delay_ns: int, ending: bool = False) -> None:
        await self.point(self.flag_register)
        read = self.fork(self.bare_read())
        await self.wait(delay_ns, exact=True)
        await (self.release("hot") if ending else self.pulse("hot", self.reaction_ns + 100))
        await read
        await self.react()
        await self.read_flags()

    async def other_flag(self, whole_ns: int) -> None:
        """While one flag is being read and cleared, another is set."""
        if not self.chip.has("open_string", "over_voltage"):
            return
        await self.dim(2_000, 0.75)
        await self.wait_periods(3)
        for string in self.chip.strings[1:]:
            await self.set_flag()
            await self.open(string)
            await self.point(self.flag_register)
            read = self.fork(self.bare_read())
            await self.wait(whole_ns * (string - self.random.random()) / self.chip.channels)
            await self.pulse("ovp", self.reaction_ns + 100)
            await read
            await self.read_flags()
            # An open string may hold its flag, so heat is the fault that a careless clear loses.
            for _ in range(4):
                await self.pulse("ovp", self.reaction_ns + 100)
                await self.react()
                await self.race(self.random.randrange(whole_ns // 3, whole_ns))
            await self.repair(string)
            if retry := self.chip.timers.get("retry_period"):
                await self.wait(retry.latest + 10 * self.reaction_ns)
            await self.read_flags()
            await self.read_flags()


class ResetMidAccess(BusSequence):
    """Power goes at every clock of a write and of a read, and the controller carries on."""

    cost_s = 1.5

    async def body(self) -> None:
        await self.power_on()
        register = self.scratch[1]
        for count in range(len(self.write_clocks(register.address, *self.unlike(register))) + 1):
            await self.interrupt(self.write_clocks(register.address, *self.unlike(register)), count)
            await self.read(register.address)
        for count in range(len(self.read_clocks()) + 1):
            # Zeros have the chip holding SDA, which the reset must let go.
            await self.write(register.address, self.any_word() & self.any_word())
            await self.point(register.address)
            await self.interrupt(self.read_clocks(), count)

    async def interrupt(self, levels: list[int], count: int) -> None:
        head = self.wire().start().bits(levels[:count])
        if self.random.getrandbits(1):
            head.drive(0, None, head.timing.low_ns)
        await self.send(head)
        await self.power_down()
        tail = self.wire().bits(levels[count:]).stop()
        if self.random.getrandbits(1):
            await self.send(tail)
            await self.power_cycle()
        else:
            await self.power_cycle()
            await self.send(tail)
        await self.bare_read()


class PowerUpOnBusyBus(BusSequence):
    """The chip wakes inside another device's transfer, and joins the bus only at a true START."""

    cost_s = 1.0

    async def body(self) -> None:
        await self.power_on()
        for scl in (1, 0):
            for sda in (0, 1):
                for late in (False, True):
                    await self.wake_inside(scl, sda, late)
        for _ in range(3):
            await self.wake_in_traffic()
        for source in ("en", "supply"):
            await self.power_down(by=source)
            await self.power_cycle(wait=False)
            await self.wait_until(self.powered_ns + self.chip.timers.ready.latest, exact=True)
            await self.bare_read()

    async def wake_inside(self, scl: int, sda: int, late: bool) -> None:
        """What follows is a write, to a chip that takes the levels it wakes to for a START."""
        register = self.random.choice(self.scratch)
        await self.power_down()
        head = self.wire().start().bits(clocks([(self.address ^ 0x40) << 1], sda))
        await self.send(head if scl else head.drive(0, None, head.timing.low_ns))
        await self.power_cycle(wait=late)
        await self.react()
        lookalike = self.write_clocks(register.address, *self.unlike(register))
        await self.send(self.wire().bits(lookalike).stop())
        await self.read(register.address)

    async def wake_in_traffic(self) -> None:
        """Transfers to the chip and to others run from before power-up until after it is ready."""
        await self.power_down()
        waking = self.fork(self.wake_soon())
        ready_ns = self.chip.timers.ready.latest
        end_ns = self.now + ready_ns + ready_ns // 4
        stranger = 0x51 if self.address == 0x50 else 0x50
        while self.now < end_ns:
            data = self.random.randbytes(self.random.randint(1, 3))
            await self.send(self.wire().start().bits(clocks([stranger << 1, *data], 0)).stop())
            register = self.random.choice(self.scratch)
            if self.random.getrandbits(1):
                await self.send(self.writing(register.address, *self.unlike(register)).stop())
            else:
                await self.bare_read()
        await waking
        await self.read_all()

    async def wake_soon(self) -> None:
        await self.wait(self.random.randrange(20_000))
        await self.power_cycle()
