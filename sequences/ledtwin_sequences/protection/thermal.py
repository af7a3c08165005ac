"""Thermal shutdown."""

from ledtwin_sequences.procedures.base import Procedure


class Thermal(Procedure):
    """Heat stops the chip, clears its fault timers, and keeps its registers and mark-offs."""

    needs = ("thermal",)
    subject = ("level_o", "led_on_o", "led_fb_o", "boost_en_o", "ff_oe_o")
    cost_s = 1.5

    async def body(self) -> None:
        await self.dimming.bring_up(self.dimming.first_mode())
        await self._overheat()
        for mode in self.dimming.chopping_modes:
            await self.dimming.light_dimly(mode)
            await self._overheat()
        await self._duty_changes_meanwhile()
        await self.dimming.light_up()
        await self._keeps_marks()
        await self._clears_timers()

    async def _overheat(self) -> None:
        await self.protections.provoke("hot")
        await self.settings.read_all()
        await self.release("hot")
        await self.dimming.hold()
        await self.protections.recover()

    async def _duty_changes_meanwhile(self) -> None:
        await self.force("hot")
        await self.dimming.show(self.random.uniform(0.55, 0.7))
        await self.release("hot")
        await self.dimming.settle()

    async def _keeps_marks(self) -> None:
        """One string is mended while the die is hot, and must still wait for its retry."""
        mended, broken = self.pick_strings(2)
        for fault in self.protections.string_faults[:1]:
            await self.protections.provoke(fault, mended, broken)
            await self.protections.provoke("hot")
            await self.repair(mended)
            await self.protections.watch_retries()
            await self.release("hot")
            await self.protections.watch_retries()
            await self.repair()
            await self.protections.recover()

    async def _clears_timers(self) -> None:
        """Overheat a fifth of the way through each timer. One that only paused fires early."""
        for fault in ("short", "comp_sat"):
            if fault in self.protections.faults:
                await self.dimming.light_up()
                await self.protections.begin(fault, *self.pick_strings(1))
                await self.wait(self.protections.trip_ns(fault) / 5)
                await self.pulse("hot", 4 * self.reaction_ns)
                await self.wait(self.protections.trip_ns(fault) + self.chip.tolerances.settle_ns)
                await self.read_flags()
                await self.protections.end_all()
