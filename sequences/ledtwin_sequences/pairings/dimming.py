"""Every dimming mode at the factory's settings, under each background."""

from collections.abc import Iterable
from typing import ClassVar

from ledtwin.units import MS, US, S
from ledtwin_sequences.backgrounds import BusyBus, GroundedBus, JitteringDim
from ledtwin_sequences.procedures.base import Procedure

_DWELL_NS = 4 * MS  # a busy bus gets round to every kind of transfer in this time
_SLOW_HZ = 200
_FIXED_HZ = 800
_HYSTERESIS_HZ = 1_000


class _Tour(Procedure):
    needs: ClassVar[tuple[str, ...]] = ("level_o", "i2c")
    subject = ("led_on_o", "level_o", "deep_dim_o", "headroom_o")

    async def body(self) -> None:
        await self._tour(self.dimming.modes)

    async def _tour(self, modes: Iterable[str]) -> None:
        for mode in modes:
            await self.dimming.power_up_in(mode)
            for duty in self._duties():
                await self._show(duty)
            if self.dimming.chop_limit and self.chip.has("phase_shift"):
                await self.dimming.power_up_in(mode, phase_shift=True)
                await self._show(self._duties()[-1])

    def _duties(self) -> list[float]:
        """A duty for each thing that the mode can do. The last one chops, if the mode can."""
        dimming, spread = self.dimming, self.random.uniform(0.9, 1.1)
        if dimming.mode == "pwm":
            return [3 * US * dimming.usual_hz / S, 0.4 * spread]
        return [0.6 * spread, (0.4 * dimming.chop_limit or 0.06) * spread]

    async def _show(self, duty: float) -> None:
        await self.dimming.show(duty)
        await self.wait(_DWELL_NS)


class DimmingOnBusyBus(_Tour):
    """Each mode at the factory's rates, while the bus is never idle for long.

    Mix dimming also runs at a slow fixed rate, at its fastest, and inside its hysteresis.
    """

    backgrounds = (BusyBus(),)
    cost_s = 2.5

    async def body(self) -> None:
        await self._tour(self.dimming.modes)
        if "mix" in self.dimming.modes and (rates := self.settings.numbers("mix_rate")):
            await self.dimming.power_up_in("mix")
            others = {self.settings.nearest("mix_rate", _FIXED_HZ) or 0, rates[-1]}
            for rate in sorted(others - {self.settings.setting("mix_rate")}):
                await self.dimming.prefer(mix_rate=rate)
                await self._show(self._duties()[-1])
        if "mix" in self.dimming.modes:
            await self._inside_the_hysteresis()

    async def _inside_the_hysteresis(self) -> None:
        """Come from each side. No transfer may make the chip forget which that was."""
        dimming = self.dimming
        await dimming.bring_up("mix")
        hz, point = dimming.rate_near(_HYSTERESIS_HZ), dimming.transfer_point
        if band := self.chip.figures["transfer_hysteresis"].typical:
            for start in (1.1 * point, 0.9 * point):
                await dimming.show(start, hz)
                await dimming.show(point - 0.8 * band, hz)
                await self.wait(_DWELL_NS)


class DimmingOnGroundedBus(_Tour):
    """Each mode at the factory's rates, with SCL and SDA grounded.

    They are low from before power-up, unless only a register can select the mode.
    """

    async def body(self) -> None:
        async with self.under(GroundedBus()):
            without_bus = self.dimming.modes
            await self._tour(without_bus)
        for mode in self.dimming.modes:
            if mode not in without_bus:
                await self.dimming.power_up_in(mode)
                for duty in self._duties():
                    await self.dimming.set_duty(duty)
                    async with self.under(GroundedBus()):
                        await self.dimming.settle()
                        await self.wait(_DWELL_NS)


class DimmingWithJitter(_Tour):
    """Each mode at the factory's rates, with DIM's edges off by a clock period, by less and more.

    Jitter that crosses the transfer point, but not its hysteresis, must not make the light flicker.
    """

    needs = ("level_o",)
    backgrounds = (JitteringDim(),)
    cost_s = 2.0

    async def body(self) -> None:
        dimming = self.dimming
        await self._tour(dimming.modes)
        for mode in dimming.pin_modes:
            await dimming.bring_up(mode)
            for jitter_ns, hz in ((10, 19_000), (2 * US, _SLOW_HZ if mode != "pwm" else 1_000)):
                async with self.under(JitteringDim(jitter_ns)):
                    await dimming.show(self._duties()[-1], dimming.rate_near(hz, mode))
                    await self.wait_periods(2)
        if "mix" in dimming.modes:
            await dimming.bring_up("mix")
            await self._on_the_transfer_point()

    async def _on_the_transfer_point(self) -> None:
        band = self.chip.figures["transfer_hysteresis"].typical
        hz, point = self.dimming.rate_near(_HYSTERESIS_HZ), self.dimming.transfer_point
        async with self.under(JitteringDim(round(max(band, 0.002) / 2 * S / hz))):
            for start, threshold in ((1.1 * point, point), (0.9 * point, point - band)):
                await self.dimming.show(start, hz)
                await self.dimming.show(threshold, hz)
                await self.wait_periods(8)
