"""Duties that move by less than a design can resolve from one period to the next."""

from math import ceil

from ledtwin.units import S
from ledtwin_sequences.procedures.base import Procedure

_FAST_HZ = 19_000  # a fade takes a number of periods, so the fastest DIM is the cheapest
_DIRECT_STEPS = 50  # direct PWM has no codes to visit
_LAST_BIT_CODES = 20  # enough to show that the level takes both even and odd codes


class Fades(Procedure):
    """Each mode fades over its whole range, and creeps up and down through each threshold."""

    needs = ("level_o",)
    subject = ("led_on_o", "level_o", "deep_dim_o", "headroom_o")
    cost_s = 4.0

    async def body(self) -> None:
        dimming = self.dimming
        for mode in dimming.modes:
            await dimming.bring_up(mode)
            hz = dimming.rate_near(_FAST_HZ * self.random.uniform(0.97, 1), mode)
            await dimming.show(0.5, hz)
            error = dimming.duty_error
            for low, high in self._thresholds():
                await self._creep(max(low - 3 * error, error / 4), high + 3 * error, hz)
            await self._creep(1 - 7 * error, 1 - error, hz)
            if mode in dimming.pin_modes:
                await self._whole_range(hz)
        await self._at_factory_rates()

    def _thresholds(self) -> list[tuple[float, float]]:
        """The ranges of duty in which the present mode changes what it does, darkness first."""
        chip, dimming = self.chip, self.dimming
        found = [(0.0, 3 * dimming.duty_error)]
        if dimming.mode.startswith("mix"):
            found.append(self._hysteresis())
        if dimming.mode == "analog" and chip.has("headroom"):
            found.append((chip.figures["headroom_duty"].typical,) * 2)
        if dimming.chop_limit and chip.has("deep_dimming"):
            per_ns = dimming.chop_limit / dimming.chopping_period_ns
            found.append(
                (chip.timers.deep_dim.earliest * per_ns, chip.timers.deep_dim.latest * per_ns)
            )
        return found

    def _hysteresis(self) -> tuple[float, float]:
        point = self.dimming.transfer_point
        return point - self.chip.figures["transfer_hysteresis"].typical, point

    async def _creep(self, home: float, away: float, hz: float) -> None:
        """Fade to a duty and back, by less than a code and less than a clock period at a time."""
        step = 0.8 / (1 << self.chip.level_bits)
        if self.dimming.mode in self.dimming.pin_modes:
            step = min(step, 0.9 * self.chip.tolerances.clock_ns * hz / S)
        await self.dimming.show(home, hz)
        for duty in (away, home):
            await self.dimming.fade(duty, ceil(abs(away - home) / step))
            await self.dimming.settle()

    async def _whole_range(self, hz: float) -> None:
        """Fade down through every duty that a design can tell from the next."""
        error = self.dimming.duty_error
        await self.dimming.show(1 - error, hz)
        await self.dimming.fade(
            error, _DIRECT_STEPS if self.dimming.mode == "pwm" else ceil(1.05 / error)
        )
        await self.dimming.settle()

    async def _at_factory_rates(self) -> None:
        """Fade at the usual DIM rate, where a code and the hysteresis are many clocks wide."""
        dimming = self.dimming
        await dimming.power_up_in(dimming.first_mode("mix", "analog"), phase_shift=True)
        await dimming.show(self.random.uniform(0.3, 0.4))
        rise = _LAST_BIT_CODES / (1 << self.chip.level_bits)
        await dimming.fade(dimming.duty + rise, 2 * _LAST_BIT_CODES)
        if dimming.mode == "mix":
            low, high = self._hysteresis()
            await self._creep(high + dimming.duty_error, low - dimming.duty_error, dimming.hz)
