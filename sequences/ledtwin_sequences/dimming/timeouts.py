"""Edges of DIM that race its time-out."""

from ledtwin.units import MS, US, S
from ledtwin_sequences.procedures.base import Procedure

_TICK_NS = 10 * US  # of clk_slow_i
_CLOCKS = (-3, -2, -1, 20)  # from the moment at which level_o shows the time-out


class TimeoutEdges(Procedure):
    """DIM moves again in the very clock periods in which the design times it out, at each level.

    The design's own time-out is measured first, from the same phase of its clocks.
    """

    needs = ("level_o",)
    subject = ("led_on_o", "level_o")
    cost_s = 1.7

    async def body(self) -> None:
        await self.dimming.bring_up(self.dimming.first_mode("mix", "analog"))
        for level in (0, 1):
            timeout_ns = await self._measure(await self._rest(level))
            for clocks in _CLOCKS:
                began_ns = await self._rest(level)
                edge_ns = began_ns + timeout_ns + clocks * self.chip.tolerances.clock_ns
                await self.wait_until(edge_ns, exact=True)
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
        await self.wait(-self.now % _TICK_NS, exact=True)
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
