"""Sequences that start others. Each states what it expects."""

import cocotb

from ledtwin_sequences import BoardSequence, ChipSequence
from ledtwin_sequences.bus.registers import ResetValues
from ledtwin_sequences.closed_loop.stage import BoardHeat


class _Power(ChipSequence):
    async def body(self):
        await self.power_up(mode="pwm", duty=1.0)


class _ShortSecond(ChipSequence):
    def __init__(self, name="short_second"):
        super().__init__(name)

    async def body(self):
        self.expect(self.powered, "the chip is on")
        await self.short(2)


class InSeries(ChipSequence):
    def __init__(self):
        super().__init__("in_series")
        self.state = self._prepare = self._owner = "a test's own names do not clash with the steps'"

    async def body(self):
        await _Power(self.bench).run()
        await self.short(1)
        await _ShortSecond.create("second").start(self.sequencer)
        await self.wait(self.chip.timers.short_string.latest + 200_000)
        self.expect(self.pin("led_fb_o") == 0b111100, "both strings are marked off")
        self.expect(_Power().random.random() != _Power().random.random(), "streams of their own")


class _Field(ChipSequence):
    async def body(self):
        for code in self.codes:
            await self.write(self.field, code)
            self.expect(await self.read(self.field) == code, f"{self.field} keeps its code")


class _Piecemeal(ChipSequence):
    """Draws each read of the ID in three pieces, with pauses between them."""

    async def body(self):
        while True:
            await self.send(self.wire().start().address(self.address).write(0x03))
            await self.wait(30_000)
            reply = await self.send(self.wire().restart().address(self.address, read=True).read(1))
            self.expect(reply.data == b"\x67", "the ID")
            await self.wait(30_000)
            await self.send(self.wire().stop())


class SideBySide(ChipSequence):
    async def body(self):
        await self.power_up()
        await self.wait_ready()
        self.fork(_Piecemeal().start())
        first, second = _Field("first"), _Field(self.bench)
        first.field, first.codes = "short_threshold", (0, 3, 2)
        second.field, second.codes = "switching_rate", (3, 0, 2)
        for job in (self.fork(first.run()), cocotb.start_soon(second.start())):
            await job
        for job in [self.fork(self.write(each.field, 1)) for each in (first, second)]:
            await job
        self.expect([await self.read(each.field) for each in (first, second)] == [1, 1])
        async with self.hold_bus():
            await self.send(self.wire().start().address(self.address).write(0x00).stop())
            await self.wait(200_000)
            wire = self.wire().start().address(self.address, read=True).read(1).stop()
            self.expect((await self.send(wire)).data[0] == self.mirror(0x00), "the pointer stayed")


class CancelledAnywhere(ChipSequence):
    async def body(self):
        await self.power_up()
        await self.wait_ready()
        for after_ns in (0, 1, *range(7_000, 200_000, 23_000)):
            jobs = [self.fork(_Piecemeal().start()) for _ in range(2)]
            jobs += [self.fork(self.dim(2_000, duty)) for duty in (0.4, 0.5)]
            jobs.append(self.fork(self.wait_for("ff_oe_o", 1, timeout_ns=1e9)))
            await self.wait(after_ns, exact=True)
            for job in jobs * 2:
                job.cancel()
            self.expect(await self.read("ID") == 0x67, "the bus is usable")
        await self.hold_dim(0)


class _Look(BoardSequence):
    async def body(self):
        self.seen = self.board


class _Shares(BoardSequence):
    async def body(self):
        await self.enable()
        child = _Look()
        await child.start()
        self.expect(child.seen is self.board, "one board")


class ReusesBuiltIns(ChipSequence):
    async def body(self):
        await self.power_up(duty=0.5)
        await self.short(3)
        for sequence in (BoardHeat(), _Shares(), ResetValues()):
            await sequence.start()
        await self.pulse("hot", 20_000)
