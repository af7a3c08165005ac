"""The protections at each rate of the switching clock, its own or an external one."""

from ledtwin_sequences.procedures.base import Procedure

_TRIPS = 3  # each meets the design's own clock at another phase


class OverCurrentLasts(Procedure):
    """At each rate, the current stays too high for many cycles after the trip."""

    needs = ("over_current",)
    subject = ("boost_en_o",)
    cost_s = 1.0

    async def body(self) -> None:
        cycles = round(self.protections.figure("over_current_cycles"))
        rates: list[float | None] = [*self.settings.numbers("switching_rate")] or [None]
        for index, rate in enumerate([*rates, *[rates[-1]] * _TRIPS]):
            await (self.dimming.light_dimly() if index % 3 == 2 else self.dimming.light_up())
            await self.dimming.prefer(switching_rate=rate)
            await self.react()
            await self.over_current(4 * cycles, after_cycles=self.random.randint(1, 20))
            await self.react()
        await self.read_flags()


class ExternalClock(Procedure):
    """FREQ/SYNC makes the switching clock much slower, and much faster, than the register says.

    Over-current is counted in the real cycles, and no timer and no setting follows them.
    """

    needs = ("external_clock",)
    subject = ("boost_en_o", "fsw_o")
    cost_s = 1.0

    async def body(self) -> None:
        rates = self.settings.numbers("switching_rate") or [self.chip.switching_hz()]
        cycles = round(self.protections.figure("over_current_cycles"))
        for selected, hz in ((rates[-1], 1.15 * rates[0]), (rates[0], 0.9 * rates[-1])):
            await self.external_clock(hz * self.random.uniform(0.95, 1.05))
            await self._light_up(selected)
            await self._timers()
            for run in (cycles - 1, cycles - 1, cycles):
                await self.over_current(max(run, 1))
            await self.protections.recover()
            await self._light_up(selected)
            await self.over_current(4 * cycles)
            await self.react()
            if "uvp" in self.protections.latches:
                await self._light_up(selected)
                await self.pulse("uvp", self.protections.just_short(self.chip.timers.output_short))
                await self.react()
                await self.protections.provoke("uvp")
                await self.release()
        # The clock goes away under a running chip.
        await self._light_up(rates[-1])
        await self.external_clock(None)
        await self.over_current(max(cycles - 1, 1))
        await self.over_current(cycles)
        await self.protections.recover()

    async def _light_up(self, selected_hz: float) -> None:
        await self.dimming.light_up()
        await self.dimming.prefer(switching_rate=selected_hz)
        await self.react()

    async def _timers(self) -> None:
        """A short, its retries and the release of FF, unless the short timer counts cycles."""
        if self.chip.has("short_string") and not self.chip.timers.short_string.at_switching_hz:
            await self.protections.provoke("short", *self.pick_strings(1))
            await self.protections.watch_retries()
            await self.repair()
            await self.protections.recover()
