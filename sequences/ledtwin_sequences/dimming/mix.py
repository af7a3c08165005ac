"""Mix dimming from the DIM pin."""

from ledtwin.units import S
from ledtwin_sequences.procedures.base import Procedure

_HYSTERESIS_HZ = 1_000  # slow enough for a clock period to be a small part of the band


class MixSweep(Procedure):
    """The duty sweeps the chopped range at each transfer point, and then the analog range."""

    needs = ("mix_dimming",)
    subject = ("led_on_o", "level_o")
    smoke = True
    cost_s = 1.0

    async def body(self) -> None:
        await self.dimming.bring_up("mix")
        for point in self.settings.numbers("transfer_point") or [self.dimming.transfer_point]:
            await self.dimming.prefer(transfer_point=point)
            for share in self.shuffled([0.08, 0.2, 0.4, 0.65, 0.85]):
                await self.dimming.show(point * share * self.random.uniform(0.93, 1.07))
            await self.dimming.show(point * 1.2)
        for duty in (1 / 3, 0.51, 2 / 3, self.random.uniform(0.7, 0.98), 0.998):
            await self.dimming.show(duty)
        await self.dimming.show(self.dimming.duty_error / 2)


class TransferPoint(Procedure):
    """The duty creeps through each transfer point and its hysteresis, upwards and downwards."""

    needs = ("mix_dimming",)
    subject = ("led_on_o", "level_o")
    cost_s = 1.5

    async def body(self) -> None:
        hz = self.dimming.rate_near(_HYSTERESIS_HZ)
        await self.dimming.bring_up("mix")
        points = self.shuffled(
            self.settings.numbers("transfer_point") or [self.dimming.transfer_point]
        )
        for point in points:
            await self.dimming.prefer(transfer_point=point)
            for duty in self._path(point, hz):
                await self.dimming.show(duty, hz)
        for point in points[:-1]:  # the point moves, and the duty stays
            await self.dimming.show((point + self.dimming.transfer_point) / 2)
            await self.dimming.prefer(transfer_point=point)
            await self.dimming.hold()

    def _path(self, point: float, hz: float) -> list[float]:
        """The duties to visit. The first is in the hysteresis, where a new chip must chop."""
        tolerances, band = self.chip.tolerances, self.chip.figures.get("transfer_hysteresis")
        edge = 1.15 * (tolerances.transfer_edge + tolerances.clock_ns * hz / S)
        low = point - (band.typical if band else 0)
        up = [point - edge, point + edge]
        down = [point - edge, low + edge] if low < point else []
        # Near the point the two sides look alike at the pins, so step well clear of it too.
        return [*up, *down, low - edge, *down[::-1], point * 0.92, point * 1.08, low - edge]


class MixRates(Procedure):
    """Every rate of the chopped output, changed on the fly."""

    needs = ("mix_dimming", "i2c", "role:mix_rate")
    subject = ("led_on_o",)
    cost_s = 1.0

    async def body(self) -> None:
        await self.dimming.bring_up("mix")
        await self.dimming.show(self.dimming.transfer_point * self.random.uniform(0.5, 0.8))
        quick = self.settings.setting("mix_rate")
        rates = [rate for rate in self.shuffled(self.settings.choices("mix_rate")) if rate != quick]
        for rate in rates:
            await self.dimming.prefer(mix_rate=rate)
            await self.dimming.hold()
            if rate == "input":
                for hz in (700, 15_000, self.dimming.usual_hz):
                    await self.dimming.show(self.dimming.duty, self.dimming.rate_near(hz))
        if len(rates) == 1:  # with so few rates, there is time for the slow one at a second duty
            await self.dimming.prefer(
                transfer_point=min(self.settings.numbers("transfer_point"), default=None)
            )
            await self.dimming.show(self.dimming.transfer_point * self.random.uniform(0.1, 0.15))
        await self.dimming.prefer(mix_rate=quick)
        await self.dimming.hold()
