"""The deepest dimming that the datasheets promise."""

from ledtwin.logic.ratios import DIRECT_HZ, MIX_HZ, deepest
from ledtwin_sequences.procedures.base import Procedure


class DimmingRatios(Procedure):
    """Each mode is held at its stated dimming ratio, with and without phase shift.

    That is at the rates for which the ratio is stated, the factory's included.
    """

    needs = ("level_o",)
    subject = ("led_on_o", "level_o")
    cost_s = 2.0

    async def body(self) -> None:
        for mode in self.dimming.modes:
            for shifted in (False, True) if self.chip.has("phase_shift") else (False,):
                await self.hold_dim(0, abrupt=True)
                await self.dimming.power_up_in(mode, phase_shift=shifted)
                if mode == "pwm":
                    await self._direct(shifted)
                elif mode.startswith("analog"):
                    await self._analog(shifted)
                else:
                    await self._mix()

    async def _direct(self, shifted: bool) -> None:
        duty = deepest(self.chip, "pwm")
        for hz in (DIRECT_HZ, self.chip.figures["dim_hz"].minimum):
            await self.dimming.set_duty(duty, self.dimming.rate_near(hz, "pwm"))
            await (self.dimming.settle() if shifted else self.wait_periods(2))
        await self.wait(2 * self.chip.tolerances.settle_ns)

    async def _analog(self, shifted: bool) -> None:
        """Reach the ratio from darkness, and from a higher level."""
        dimming, rates = self.dimming, self.chip.figures["dim_hz"]
        ends = [] if shifted or dimming.mode != "analog" else [rates.minimum, rates.maximum]
        for hz in (dimming.usual_hz, *map(dimming.rate_near, ends)):
            await dimming.show(deepest(self.chip, "analog"), hz)
            await self.wait_periods(1)
            await dimming.show(0.05)
        await dimming.show(deepest(self.chip, "analog"))

    async def _mix(self) -> None:
        await self.dimming.show(deepest(self.chip, "mix"))
        await self.dimming.prefer(mix_rate=self.settings.nearest("mix_rate", MIX_HZ))
        await self.dimming.hold()
        for point in self.settings.numbers("transfer_point"):
            await self.dimming.prefer(transfer_point=point)
            await self.dimming.hold()
