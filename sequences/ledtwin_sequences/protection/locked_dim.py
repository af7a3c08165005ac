"""A short under a DIM that keeps step with the timer clock."""

from ledtwin.units import US, S
from ledtwin_sequences.procedures.base import Procedure

_TICK_NS = 10 * US  # of clk_slow_i


class ShortLockedDim(Procedure):
    """DIM's pulses last a whole number of slow ticks and a half, so sampling them miscounts."""

    needs = ("short_string", "direct_pwm")
    subject = ("led_on_o", "led_fb_o", "boost_en_o", "ff_oe_o")

    async def body(self) -> None:
        ticks = round(S / self.chip.figures["dim_hz"].maximum / _TICK_NS)
        await self.dimming.bring_up("pwm")
        await self.dimming.show((ticks - 1.5) / ticks, S / (ticks * _TICK_NS))
        await self.protections.provoke("short", *self.pick_strings(1))
        await self.read_flags()
