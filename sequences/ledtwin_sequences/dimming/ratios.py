"""The deepest dimming that the datasheets promise."""

from ledtwin_sequences.procedures.base import Procedure

_DIRECT_HZ = 200
_ANALOG_RATIO = 200
_MIX_RATIO, _MIX_HZ = 100, 22_000


class DimmingRatios(Procedure):
    """Each mode is held at its stated dimming ratio, at the rate for which that is stated."""

    needs = ("level_o",)

    async def body(self) -> None:
        for mode in self.dimming.modes:
            await self.dimming.bring_up(mode)
            if mode == "pwm":
                await self.dimming.set_duty(
                    1 / self.protections.figure("direct_ratio"),
                    self.dimming.rate_near(_DIRECT_HZ, mode),
                )
                await self.wait_periods(2)
                await self.wait(self.chip.tolerances.settle_ns)
            elif mode.startswith("analog"):
                await self.dimming.show(1 / _ANALOG_RATIO)
            else:
                rates = self.settings.numbers("mix_rate")
                await self.dimming.prefer(
                    mix_rate=min(rates, key=lambda hz: abs(hz - _MIX_HZ), default=None)
                )
                await self.dimming.show(1 / _MIX_RATIO)
