"""Sinks that take turns."""

from ledtwin.units import S
from ledtwin_sequences.procedures.base import Procedure


class PhaseShift(Procedure):
    """Phase shift in each chopping mode: every channel count, a mark-off, the bit and the strap."""

    needs = ("phase_shift",)
    subject = ("led_on_o",)
    cost_s = 1.5

    async def body(self) -> None:
        for mode in self.dimming.chopping_modes:
            if self.settings.adjustable("phase_shift"):
                await self._by_register(mode)
            await self._by_strap(mode)
        await self._slowest_rate()

    async def _chop(self, share: float) -> None:
        """Chop at this share of the period; in direct PWM with a quick DIM, to save time."""
        hz = (
            self.dimming.rate_near(self.random.uniform(4_000, 6_000), "pwm")
            if self.dimming.mode == "pwm"
            else None
        )
        await self.dimming.show(self.dimming.chop_limit * share * self.random.uniform(0.9, 1.1), hz)

    async def _by_register(self, mode: str) -> None:
        await self.dimming.bring_up(mode)
        await self._chop(0.5)
        await self.settings.switch("phase_shift", True)
        await self.dimming.hold()
        for count in [*self.shuffled(self.chip.strings[:-1]), self.chip.channels]:
            if (code := self.settings.channel_code(range(1, count + 1))) is not None:
                await self.write("channels", code)
                await self.dimming.hold()
        for share in (0.1, 0.85):  # pulses that never overlap, and pulses that wrap round
            await self._chop(share)
        await self._with_mark_offs()
        await self.dimming.show(self.dimming.chop_limit * 1.5)
        await self._chop(0.3)
        await self.settings.switch("phase_shift", False)
        await self.dimming.hold()

    async def _with_mark_offs(self) -> None:
        if not self.chip.has("open_string") or self.chip.channels < 3:
            return
        for string in (self.random.choice(self.chip.strings[1:-1]), 1, self.chip.channels):
            await self.protections.provoke("open", string)
            await self.dimming.hold()
            await self.protections.watch_retries(1)
            await self.repair()
            await self.protections.watch_retries(1)
            await self.dimming.hold()

    async def _by_strap(self, mode: str) -> None:
        """The strap beats the bit, and grounded channels do not count."""
        unused = self.random.randint(0, 1) + 1 if self.chip.has("unused_detection") else 0
        grounded = self.chip.strings[max(self.chip.channels - unused, 2) :]
        await self.dimming.bring_up(mode, strapped=True, phase_shift=True, grounded=grounded)
        await self._chop(0.4)
        for on in (True, False):
            await self.settings.switch("phase_shift", on)
            await self.dimming.hold()

    async def _slowest_rate(self) -> None:
        if self.chip.has("mix_dimming") and self.settings.adjustable("mix_rate"):
            by_bit = self.settings.adjustable("phase_shift")  # and the mode by its strap
            await self.dimming.bring_up("mix", strapped=True, phase_shift=not by_bit)
            await self.settings.switch("phase_shift", True)
            await self.dimming.prefer(mix_rate=min(self.settings.numbers("mix_rate")))
            await self._chop(0.6)


class PhaseShiftNarrow(Procedure):
    """Shifted sinks keep the width of narrow pulses and gaps, which began before power-up."""

    needs = ("phase_shift", "direct_pwm")
    subject = ("led_on_o",)

    async def body(self) -> None:
        hz = self.chip.figures["dim_hz"].maximum * 0.9993  # its edges drift across the clock's
        clock = self.chip.tolerances.clock_ns * hz / S
        await self.dim(hz, 0.5)
        await self.dimming.power_up_in("pwm", strapped=True, phase_shift=True)
        for duty in (3.3 * clock, 1 - 3.3 * clock, 0.5):
            await self.dimming.show(duty, hz)
