"""Shorted strings, while at least one is sound."""

from ledtwin.units import MS
from ledtwin_sequences.procedures.base import Procedure

_LONGEST_NS = 450 * MS  # a faster clock would ask for ever more pulses, and gains less on each


class ShortString(Procedure):
    """Each string is short until just before its timer, is mended for a moment, and then trips."""

    needs = ("short_string",)
    subject = ("led_on_o", "led_fb_o", "boost_en_o", "ff_oe_o")
    smoke = True
    cost_s = 1.0

    async def body(self) -> None:
        strings = self.shuffled(self.chip.strings)
        await self.dimming.light_up()
        for half in (strings[::2], strings[1::2]):
            # Each starts at its own time, so a timer that is shared or swapped shows.
            jobs = [self.fork(self._twice(string, place)) for place, string in enumerate(half)]
            for job in jobs:
                await job
            await self.read_flags()
            await self.protections.watch_retries()
            await self.repair()
            await self.protections.recover()

    async def _twice(self, string: int, place: int) -> None:
        await self.wait(place * 0.12 * self.protections.short_timer.typical)
        await self.short(string, for_ns=self.protections.just_short(self.protections.short_timer))
        await self.wait(1.2 * self.reaction_ns)
        await self.protections.provoke("short", string)


class ShortEachString(Procedure):
    """Each string alone is short. Heat, over-voltage and darkness then pass over one mark-off."""

    needs = ("short_string",)
    subject = ("led_fb_o", "ff_oe_o")
    cost_s = 1.0

    async def body(self) -> None:
        for string in self.shuffled(self.chip.strings):
            await self.repair()
            await self.dimming.light_up()
            await self.protections.provoke("short", string)
            await self.read_flags()
        if not self.chip.has("retry"):  # a mended string must stay off
            await self.repair()
        for cause in self.protections.among("hot", "ovp"):
            await self.pulse(cause, 4 * self.reaction_ns)
            await self.protections.watch_retries(1)
        await self.dimming.hold_past_timeout(0)
        await self.dimming.show(0.8)


class ShortLowDuty(Procedure):
    """The short timers add up on-time: they hold while a sink is off, and clear while it is on."""

    needs = ("short_string", "mix_dimming|direct_pwm")
    subject = ("led_on_o", "led_fb_o", "boost_en_o", "ff_oe_o")
    cost_s = 2.5

    async def body(self) -> None:
        spares = self.pick_strings(2)
        modes = (self.dimming.chopping_modes * 2)[:2]
        for mode, spare in zip(modes, spares, strict=False):
            await self.dimming.light_dimly(mode)
            if self.chip.has("phase_shift") and spare == spares[0]:
                await self.settings.switch("phase_shift", True)
                await self.dimming.hold()
            await self._all_but(spare)
        if mode_that_pauses := next(
            (m for m in self.dimming.modes if m == "pwm" or "register" in m), None
        ):
            await self._paused(mode_that_pauses)
        elif self.dimming.chopping_modes:
            await self._timed_out()

    async def _all_but(self, spare: int) -> None:
        """All but one of the strings trip. The spare is short too, but apart from the others."""
        strings = [string for string in self.shuffled(self.chip.strings) if string != spare]
        nearly_ns = self.protections.time_below_sum(
            self.protections.just_short(self.protections.short_timer)
        )
        broken_ns = self.dimming.output_period_ns + 2 * self.reaction_ns
        await self.short(spare, *strings[1:])
        await self.wait(nearly_ns / 4)
        await self.repair(*strings[1:2] or [spare])
        await self.wait(broken_ns)
        await self.short(*strings[1:2])
        await self.wait(max(nearly_ns * 3 / 4 - broken_ns, 0))
        await self.repair(spare)
        await self.wait(broken_ns)
        await self.protections.provoke("short", *strings)
        await self.read_flags()
        await self.repair()
        await self.protections.recover()

    async def _timed_out(self) -> None:
        """Pause a short's count by DIM's time-out, at a duty too low for it to fire first."""
        share = self.protections.short_timer.earliest / self.chip.timers.dim_timeout.latest / 2
        await self.dimming.light_dimly(share=min(share, 0.4))
        await self.short(self.random.choice(self.chip.strings))
        await self.dimming.hold_past_timeout(0)
        await self.wait(self.protections.short_timer.latest)

    async def _paused(self, mode: str) -> None:
        """The sink goes off for a while. What the string does meanwhile is never seen."""
        string = self.random.choice(self.chip.strings)
        await self.dimming.bring_up(mode)
        await self.dimming.show(1.0)
        await self.short(string)
        await self.wait(self.protections.short_timer.typical / 2)
        await self.dimming.show(0.0)
        await self.repair()
        await self.wait(self.protections.short_timer.typical / 4)
        await self.short(string)
        await self.dimming.set_duty(1.0)
        await self.wait(
            self.protections.trip_ns("short") - self.protections.short_timer.typical * 0.4
        )
        await self.read_flags()


class ShortNarrowPulses(Procedure):
    """A short over so many pulses that a timer which gains one clock period on each fires early."""

    needs = ("short_string", "mix_dimming")
    subject = ("led_on_o", "led_fb_o", "boost_en_o", "ff_oe_o")
    cost_s = 4.0

    async def body(self) -> None:
        await self.dimming.bring_up("mix")
        await self.dimming.prefer(
            switching_rate=max(self.settings.numbers("switching_rate"), default=None)
        )
        await self.dimming.show(self.dimming.chop_limit / 2)
        timer, period_ns = self.protections.short_timer, self.dimming.output_period_ns
        clock_ns = self.chip.tolerances.clock_ns
        clocks = int(timer.earliest / max(timer.typical - timer.earliest, clock_ns) / 1.1)
        await self.dimming.show(
            self.dimming.chop_limit * min((clocks + 0.4) * clock_ns / period_ns, 0.5)
        )
        await self.short(self.random.choice(self.chip.strings))
        pulses = 1.02 * timer.typical / ((clocks + 1) * clock_ns)
        await self.wait(min(pulses * period_ns, _LONGEST_NS))
        await self.read_flags()


class ShortSwitchingRates(Procedure):
    """A short at each switching rate, which moves the timer only if it counts switching cycles."""

    needs = ("short_string", "i2c", "role:switching_rate")
    subject = ("led_on_o", "led_fb_o", "boost_en_o", "ff_oe_o")
    cost_s = 1.0

    async def body(self) -> None:
        rates = self.settings.numbers("switching_rate")
        if self.chip.timers.short_string.at_switching_hz is None:
            rates = [rates[0], rates[-1]]
        for rate in self.shuffled(rates):
            trips, spared = self.pick_strings(2)
            await self.repair()
            await self.dimming.light_up()
            await self.configure(switching_rate=rate)
            await self.react()
            await self.short(trips)
            await self.short(
                spared, for_ns=self.protections.just_short(self.protections.short_timer)
            )
            await self.wait(
                self.protections.trip_ns("short")
                - self.protections.just_short(self.protections.short_timer)
            )
            await self.read_flags()
