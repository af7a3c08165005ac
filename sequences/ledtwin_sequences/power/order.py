"""The orders in which a chip is brought up, and brought back."""

from itertools import permutations

from ledtwin.chip.description import Chip
from ledtwin_sequences.procedures.base import Procedure
from ledtwin_sequences.steps.power import Source

_SOURCES: tuple[Source, ...] = ("supply", "en")
_STOPS = ("all_open_latch", "all_marked_stop")


class PowerOrder(Procedure):
    """The supply, EN and DIM come up in each of their six orders."""

    needs = ("start_up",)
    subject = ("level_o", "led_fb_o", "boost_en_o", "pmos_on_o")

    async def body(self) -> None:
        for first, last in permutations(_SOURCES):
            for dim_after in ((), (first,), (first, last)):
                await self.hold_dim(0, abrupt=True)
                for source in _SOURCES:
                    if source == last or source not in dim_after:
                        await self.power_down(by=source)
                if last in dim_after:
                    await self.power_up(by=last)
                    await self.dimming.hasten()
                await self.dim(self.dimming.usual_hz, self.random.uniform(0.6, 0.9), abrupt=True)
                await self.wait(self.random.uniform(0, self.dim_period_ns))
                if last not in dim_after:
                    await self.power_up(by=last)
                await self.wait_periods(2)
                await self.wait(2 * self.chip.tolerances.settle_ns)


class RestartFromEveryString(Procedure):
    """Every string fails, which stops the chip for good. EN and the supply each bring it back."""

    subject = ("led_fb_o", "boost_en_o", "pmos_on_o")

    @classmethod
    def missing(cls, chip: Chip) -> tuple[str, ...]:
        stated = tuple(feature for feature in _STOPS if feature in chip.sources)
        return () if any(map(chip.has, _STOPS)) else stated or _STOPS

    async def body(self) -> None:
        faults = self.protections.string_faults if self.chip.has("all_marked_stop") else ["open"]
        await self.dimming.light_up()
        for fault in faults:
            for by in _SOURCES:
                await self.protections.provoke(fault, *self.chip.strings)
                await self.repair()
                await self.protections.watch_retries()
                await self.power_up(by=by)
                await self.wait_periods(2)
                await self.wait(2 * self.chip.tolerances.settle_ns)
