"""Retry pulses that something else interrupts."""

from ledtwin_sequences.procedures.base import Procedure
from ledtwin_sequences.wire import Timing


class RetryCut(Procedure):
    """Heat begins or ends where a retry pulse falls; a disabled channel and a reset cut one."""

    needs = ("retry", "open_string")
    subject = ("led_on_o", "led_fb_o", "boost_en_o", "ff_oe_o")

    async def body(self) -> None:
        string = self.chip.channels
        await self.dimming.light_up()
        await self.protections.provoke("open", string)
        if self.chip.has("thermal"):
            for share in (0.1, 0.4, 0.7):
                await self._heat(string, share * self.chip.timers.retry_pulse.earliest)
            await self._cool_as_a_pulse_would_end(string)
        fewer = self.settings.channel_code(self.chip.strings[:-1])
        if fewer is not None and string > 2:
            await self._disable(string, fewer)
        await self.repair()
        await self.protections.recover()
        for fault in self.protections.string_faults:
            await self._reset(fault, string)

    async def _heat(self, string: int, into_pulse_ns: float) -> None:
        """Overheat from inside one retry pulse to inside the next. The string must stay off."""
        period_ns = await self.protections.retry_period_ns(string)
        await self.wait(into_pulse_ns)
        await self.pulse("hot", period_ns)
        await self.protections.watch_retries(1)

    async def _cool_as_a_pulse_would_end(self, string: int) -> None:
        """Cool just before a pulse would end: a sliver of it must not bring the string back."""
        clock_ns = self.chip.tolerances.clock_ns
        for clocks in range(8):
            period_ns = await self.protections.retry_period_ns(string)
            await self.wait_for("led_on_o", 0, string=string, timeout_ns=period_ns)
            await self.wait(period_ns / 2, exact=True)
            await self.pulse("hot", max(period_ns / 2 - clocks * clock_ns, self.reaction_ns))
            await self.react()

    async def _reset(self, fault: str, string: int) -> None:
        """Reset during a retry pulse. The comparator's reading must be forgotten."""
        await self.dimming.light_up()
        await self.protections.provoke(fault, string)
        await self.protections.next_pulse(string, 2 * self.chip.timers.retry_period.latest)
        await self.wait(0.7 * self.chip.timers.retry_pulse.earliest)
        await self.power_down()
        await self.repair()
        await self.dimming.light_up()
        await self.read_flags()

    async def _disable(self, string: int, fewer: int) -> None:
        """Disable a channel with a write that ends at each part of its retry pulse."""
        every = self.mirror("channels")
        self.timing = Timing.fastest(self.bus, "low")
        for reactions in (0.8, 1.2):
            began_ns = self.now
            await self.write("channels", every)
            write_ns = self.now - began_ns
            await self.react()
            await self.protections.provoke("open", 1, string)  # LED1 keeps the design's pulse going
            period_ns = await self.protections.retry_period_ns(string)
            await self.wait(max(period_ns - write_ns + reactions * self.reaction_ns, 0))
            await self.write("channels", fewer)
            await self.protections.watch_retries(1)
