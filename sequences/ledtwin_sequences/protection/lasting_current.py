"""An over-current that is still there while the chip reacts to it."""

from ledtwin_sequences.procedures.faults import FaultProcedure

_TRIPS = 4  # each meets the design's own clock at another phase


class OverCurrentLasts(FaultProcedure):
    """At the highest rate, the current stays too high for many cycles after the trip."""

    needs = ("over_current",)

    async def body(self) -> None:
        cycles = round(self.figure("over_current_cycles"))
        for _ in range(_TRIPS):
            await self.light_up()
            await self.prefer(switching_rate=max(self.numbers("switching_rate"), default=None))
            await self.react()
            await self.over_current(4 * cycles, after_cycles=self.random.randint(1, 20))
            await self.react()
        await self.read_flags()
