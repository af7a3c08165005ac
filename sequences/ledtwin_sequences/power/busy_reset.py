"""Power resets of a chip that is at work, while its bus is too."""

from ledtwin_sequences.procedures.base import Procedure
from ledtwin_sequences.steps.power import Source
from ledtwin_sequences.wire import Wire

_SOURCES: tuple[Source, ...] = ("en", "supply")
_TRAFFIC = ("idle", "stalled", "own", "other")


class ResetOnBusyBus(Procedure):
    """EN and the supply each fall in each state, on an idle, a stalled and a running bus."""

    needs = ("i2c", "start_up")
    subject = ("sda_oe_o", "boost_en_o")
    cost_s = 1.0

    async def body(self) -> None:
        faults = [f for f in self.protections.faults if f not in ("short", "comp_sat")]
        for by in _SOURCES:
            for traffic in _TRAFFIC:
                await self.dimming.light_up()
                await self._reset(by, traffic)
            for traffic in ("idle", "own"):
                await self.dimming.light_dimly()
                await self._reset(by, traffic)
            for fault in faults:
                await self.dimming.light_up()
                await self.protections.provoke(fault, *self.pick_strings(1))
                await self._reset(by, self.random.choice(_TRAFFIC[1:]))
                await self.protections.end_all()

    async def _reset(self, by: Source, traffic: str) -> None:
        await self.wait_ready()
        wire = self._transfer(traffic)
        sending = self.fork(self.send(wire))
        await self.wait(wire.length_ns * self.random.uniform(0.25, 0.75))
        await self.power_down(by=by)
        await sending
        await self.power_down(by="supply" if by == "en" else "en")

    def _transfer(self, traffic: str) -> Wire:
        wire, count = self.wire(), self.bus.register_bytes
        if traffic == "idle":
            return wire.drive(1, 1, 4 * self.reaction_ns)
        wire.start().address(self.address ^ 0x40 if traffic == "other" else self.address)
        wire.write(self.random.choice(self.chip.registers).address)
        if traffic == "stalled":
            return wire.drive(0, None, 4 * wire.length_ns).stop()
        address = self.address ^ 0x40 if traffic == "other" else self.address
        return wire.restart().address(address, read=True).read(count).stop()
