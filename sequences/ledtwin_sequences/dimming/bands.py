"""Every dimming mode across its whole range."""

from ledtwin_sequences.procedures.base import Procedure
from ledtwin_sequences.procedures.dimming import USUAL_HZ

_DUTIES = ((0.03, 0.09), (0.13, 0.23), (0.55, 0.9))  # chopped, in mix mode, but for the last
_SLOW_HZ = 480


class DutyBands(Procedure):
    """Each mode at a low, a middling and a high duty, with a slow, a usual and the fastest DIM."""

    needs = ("level_o",)
    subject = ("led_on_o", "level_o")
    cost_s = 2.0

    async def body(self) -> None:
        for mode in self.dimming.modes:
            await self.dimming.bring_up(mode)
            if mode.endswith("_register"):
                await self._bands(None)
                for duty in (1.0, 0.005, 0.0):
                    await self.dimming.show(duty)
                continue
            fastest = [self.chip.figures[name].maximum for name in ("dim_hz", "measured_dim_hz")]
            rates = (*fastest, USUAL_HZ, _SLOW_HZ)
            for hz in dict.fromkeys(self.dimming.rate_near(hz, mode) for hz in rates):
                await self._bands(hz)
        await self._full_duty()

    async def _bands(self, hz: float | None) -> None:
        for band in _DUTIES:
            await self.dimming.show(self.random.uniform(*band), hz)

    async def _full_duty(self) -> None:
        """Hold DIM high in each mode; with one time-out, if a register can change the mode."""
        for number, mode in enumerate(self.dimming.pin_modes):
            if number and self.settings.adjustable("dim_mode"):
                await self.dimming.prefer(dim_mode=mode)
                await self.dimming.hold()
            else:
                await self.dimming.bring_up(mode)
                await self.dimming.hold_past_timeout(1)
