"""Mix dimming where the on-time runs out of resolution."""

from ledtwin.units import S
from ledtwin_sequences.procedures.base import Procedure

_SLOW_HZ = 500  # so that DIM's own pulse is still several clock periods long


class MixFaintest(Procedure):
    """The duty asks for an on-time of half a clock period, of chopped sinks and of steady ones."""

    needs = ("mix_dimming",)
    subject = ("led_on_o", "level_o")

    async def body(self) -> None:
        await self.dimming.light_dimly("mix")
        on_share = self.chip.tolerances.clock_ns / 2 / self.dimming.output_period_ns
        hz = self.dimming.rate_near(_SLOW_HZ * self.random.uniform(0.9, 1))
        faintest = max(
            on_share * self.dimming.chop_limit, 3 * self.chip.tolerances.clock_ns * hz / S
        )
        for duty in (faintest, 1.2 * self.dimming.chop_limit, faintest):
            await self.dimming.show(duty, hz)
        await self.dimming.show(0.4 * self.dimming.chop_limit)
