"""An over-current that is still there while the chip reacts to it."""

from ledtwin_sequences.procedures.base import Procedure

_TRIPS = 4  # each meets the design's own clock at another phase


class OverCurrentLasts(Procedure):
    """At the highest rate, the current stays too high for many cycles after the trip."""

    needs = ("over_current",)

    async def body(self) -> None:
        cycles = round(self.protections.figure("over_current_cycles"))
        for _ in range(_TRIPS):
            await self.dimming.light_up()
            await self.dimming.prefer(
                switching_rate=max(self.settings.numbers("switching_rate"), default=None)
            )
            await self.react()
            await self.over_current(4 * cycles, after_cycles=self.random.randint(1, 20))
            await self.react()
        await self.read_flags()
