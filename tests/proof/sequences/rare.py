"""Stimulus that the built-in tests meet only by chance."""

from ledtwin_sequences.bus.base import BusSequence
from ledtwin_sequences.procedures.dimming import DimmingProcedure
from ledtwin_sequences.wire import Timing, word_bytes


class DimRunts(DimmingProcedure):
    """A change of DIM leaves a pulse or a gap that a design's clock may see, or may miss."""

    async def body(self):
        for mode in self.pin_modes:
            await self.bring_up(mode)
            for runt_ns in (10, 30, 50, 70, 90) * 2:
                await self.show(self.random.uniform(0.05, 0.9))
                await self.wait_periods(1)
                await self.wait(self.dim_high_ns + runt_ns)
                await self.dim(self.hz, self.duty, abrupt=True)
                await self.wait_periods(3)
                await self.wait(runt_ns)
                await self.hold_dim(0, abrupt=True)
                await self.wait(self.random.uniform(0.2e6, 1.5e6))
        await self.show(0.5, 200)
        await self.wait_periods(1)
        await self.wait(10)
        await self.hold_dim(0, abrupt=True)
        await self.hold_past_timeout(0)


class StartAtPowerUp(BusSequence):
    """Power comes just after a START, which a design's input stages may still be passing on."""

    async def body(self):
        await self.power_up(scramble=False, noise=False)
        register = self.scratch[0]
        for after_ns in (1, 20, 50, 120, 300, 4000):
            await self.power_down(by="en")
            wire = self.writing(register.address, *self.unlike(register)).stop()
            sending = self.fork(self.send(wire))
            await self.wait(after_ns, exact=True)
            await self._drive("power", en_i=1)
            self._low_pins.clear()
            await sending
            await self.wait(2 * self.chip.timers.ready.latest)
            await self.read(register.address)


class CutWriteOverwritten(BusSequence):
    """A write that may have been stored is overwritten before the outputs have been judged."""

    async def body(self):
        await self.power_on()
        fastest = Timing.fastest(self.bus, "low")
        for register in self.scratch * 2:
            kept = word_bytes(self.chip, self.mirror(register.address))
            levels = self.write_clocks(register.address, *self.unlike(register))
            await self.send(self.wire(fastest).start().bits(levels[:-2]).stop())
            levels = self.write_clocks(register.address, *kept)
            await self.send(self.wire(fastest).start().bits(levels).stop())
            await self.read(register.address)
