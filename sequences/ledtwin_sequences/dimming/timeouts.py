"""Edges of DIM that race its time-out."""

from ledtwin.units import MS, S
from ledtwin_sequences.procedures.base import Procedure

_CLOCKS = (-3, -2, -1, 20)  # from the moment at which level_o shows the time-out
_PIPELINE_CLOCKS = ((-4, -6), (-5, -7))  # the same race behind more stages, shared by the levels


class TimeoutEdges(Procedure):
    """DIM moves again in its time-out's last tick, and in the very clock periods of its end.

    The design's own time-out is measured first, at each level, from the same phase of its clocks.
    """

    needs = ("level_o",)
    subject = ("led_on_o", "level_o")
    cost_s = 2.6

    async def body(self) -> None:
        await self.dimming.bring_up(self.dimming.first_mode("mix", "analog"))
        clock_ns = self.chip.tolerances.clock_ns
        for level in (0, 1):
            timeout_ns = await self._measure(await self._rest(level))
            clocks = (*_PIPELINE_CLOCKS[level], *_CLOCKS)
            for late_ns in (-self.protections.last_tick_ns, *(n * clock_ns for n in clocks)):
                began_ns = await self._rest(level)
                await self.wait_until(began_ns + timeout_ns + late_ns, exact=True)
                await self.hold_dim(1 - level, abrupt=True)
                await self.wait(self.random.uniform(0.1, 0.3) * MS)
        await self._dim_anew()

    async def _dim_anew(self) -> None:
        """Give a new duty, which must be measured whether the edge or the time-out won."""
        await self.dimming.set_duty(self.random.uniform(0.55, 0.8))
        await self.wait_periods(1)
        await self.dimming.settle()

    async def _rest(self, level: int) -> int:
        """Dim, and then give DIM a last edge to this level. Returns the time of that edge."""
        await self._dim_anew()
        await self.hold_dim(1)
        await self.wait(self.dimming.duty * S / self.dimming.hz)
        if level:
            await self.hold_dim(0)
            await self.wait((1 - self.dimming.duty) * S / self.dimming.hz)
        await self.protections.align()
        await self.hold_dim(level)
        return self.now

    async def _measure(self, began_ns: int) -> int:
        timer = self.chip.timers.dim_timeout
        await self.wait_until(began_ns + self.protections.just_short(timer))
        before = self.pin("level_o")
        await self.bench.watch("level_o", lambda now: now != before, timer.latest - timer.earliest)
        timeout_ns = self.now - began_ns
        await self.wait_until(began_ns + self.protections.just_past(timer) + MS // 2)
        return timeout_ns
