"""The slowest rates, where a design's counters are widest, and the fastest."""

from itertools import product

from ledtwin.chip.description import Meaning
from ledtwin.units import US, S
from ledtwin_sequences.backgrounds import BusyBus, JitteringDim
from ledtwin_sequences.procedures.base import Procedure

_DEEP_HZ = 300
_QUICK_HZ = 19_000
_MOVES = 80
_RACE_CLOCKS = 4


class RateExtremes(Procedure):
    """Each chopping mode at both ends of DIM's rates and of its own, with phase shift."""

    needs = ("level_o", "mix_dimming|direct_pwm")
    subject = ("led_on_o", "level_o", "deep_dim_o")
    cost_s = 2.5

    async def body(self) -> None:
        for mode in self.dimming.chopping_modes:
            await self.dimming.bring_up(mode, phase_shift=True)
            await (self._direct() if mode == "pwm" else self._mix())

    def _dim_rates(self) -> list[float | None]:
        if self.dimming.mode.endswith("_register"):
            return [None]
        rates = self.chip.figures["dim_hz"]
        return [
            self.dimming.rate_near(hz, self.dimming.mode) for hz in (rates.maximum, rates.minimum)
        ]

    async def _direct(self) -> None:
        for hz in filter(None, self._dim_rates()):
            await self.dimming.show(self._just_past_a_power_of_two(hz), hz)
            if self.chip.has("phase_shift"):
                await self._two_strings()

    def _just_past_a_power_of_two(self, hz: float) -> float:
        """The duty of a long pulse that looks very short to any counter too narrow for it."""
        clock_ns = self.chip.tolerances.clock_ns
        clocks = 1 << (int(0.9 * S / hz / clock_ns).bit_length() - 1)
        return (clocks + 20) * clock_ns * hz / S

    async def _two_strings(self) -> None:
        """Shift just two strings, which gives the longest step between phases."""
        if (code := self.settings.channel_code(self.chip.strings[:2])) is not None:
            every = self.mirror("channels")
            await self.write("channels", code)
            await self.dimming.hold()
            await self.write("channels", every)

    async def _mix(self) -> None:
        dimming, rates = self.dimming, self.settings.numbers("mix_rate")
        points = self.settings.numbers("transfer_point")
        follows = ["input"] if "input" in self.settings.choices("mix_rate") else []
        ends: list[Meaning | None] = [*rates[-1:], *follows, *rates[:1]]
        for rate, hz in product(ends or [None], self._dim_rates()):
            # Products are greatest at one end of the transfer points, and quotients at the other.
            slow_dim = hz == self.chip.figures["dim_hz"].minimum
            await dimming.prefer(
                mix_rate=rate, transfer_point=(max if slow_dim else min)(points, default=None)
            )
            await dimming.show(dimming.chop_limit * self.random.uniform(0.88, 0.92), hz)
            if dimming.output_period_ns < S / dimming.usual_hz:
                await dimming.show(dimming.chop_limit * self.random.uniform(0.08, 0.1), hz)
            if dimming.output_period_ns < S / dimming.usual_hz and slow_dim:
                await self._narrowest()
        if self.chip.has("deep_dimming"):
            await self._deep_dimming()

    async def _narrowest(self) -> None:
        """Chop with pulses and gaps of a few clock periods, which every sink must make alike."""
        dimming = self.dimming
        clock = self.chip.tolerances.clock_ns / dimming.chopping_period_ns
        narrow = [clocks * clock for clocks in (2.5, 4.5, 6.5, 7.5, 9.5)]
        for share in (*narrow, 1 - narrow[-1], 1 - narrow[0]):
            await dimming.show(share * dimming.chop_limit)

    async def _deep_dimming(self) -> None:
        """Cross the limit at the slowest mix rate. Only a slow DIM can give so small a duty."""
        dimming, limit = self.dimming, self.chip.timers.deep_dim
        for on_ns in (0.7 * limit.earliest, 2.5 * limit.latest):
            duty = dimming.chop_limit * on_ns / dimming.chopping_period_ns
            await dimming.show(duty, dimming.rate_near(_DEEP_HZ))


class RampExtremes(Procedure):
    """The level ramps over its whole range, up and down, at the fastest and the slowest slope.

    At the slowest it must also keep going while its target moves, and stop if that comes back.
    """

    needs = ("ramp", "level_o")
    subject = ("level_o",)
    cost_s = 3.5

    async def body(self) -> None:
        dimming, steps = self.dimming, self.settings.numbers("ramp_step")
        await dimming.power_up_in(dimming.first_mode("analog_register", "analog"))
        for step in dict.fromkeys([self.settings.setting("ramp_step"), *steps[:1], *steps[-1:]]):
            await dimming.prefer(ramp_step=step)
            for duty in (0.999, 0.004):
                await dimming.show(duty)
        await self._moving_target(dimming.first_mode("analog", "mix"))
        await self._target_returns(dimming.first_mode("analog", "mix"))

    async def _target_returns(self, mode: str) -> None:
        """The target moves by one code, and is back in each clock period around the step to it."""
        step_ns = round(float(self.settings.setting("ramp_step") or 0) * US)
        clock_ns = self.chip.tolerances.clock_ns
        if not step_ns or self.dimming.rate_near(S / step_ns, mode) != S / step_ns:
            return
        await self.dimming.set_mode(mode)
        await self.dimming.show(0.6, S / step_ns)
        code_ns = clock_ns * max(round(step_ns / clock_ns / (1 << self.chip.level_bits)), 1)
        for late, nudge_ns in product(range(-_RACE_CLOCKS, _RACE_CLOCKS + 1), (code_ns, -code_ns)):
            period_ns = step_ns + late * clock_ns
            high_ns = round(0.6 * period_ns / clock_ns) * clock_ns
            for moved_ns in (0, nudge_ns, 0):
                await self.dim_ns(period_ns, high_ns + moved_ns)
                await self.wait_periods(0 if moved_ns else 4)

    async def _moving_target(self, mode: str) -> None:
        """During a long leg the duty fades and jitters, and the host writes, at every step."""
        dimming = self.dimming
        await dimming.set_mode(mode)
        await dimming.set_duty(0.6, dimming.rate_near(_QUICK_HZ, mode))
        await dimming.fade(0.6 + _MOVES / (1 << self.chip.level_bits), _MOVES)
        async with self.under(JitteringDim(2 * self.chip.tolerances.clock_ns)):
            await self.wait_periods(_MOVES)
        async with self.under(BusyBus()):
            await self.wait_periods(_MOVES)
        if self.settings.adjustable("duty") and f"{mode}_register" in dimming.modes:
            await dimming.set_mode(f"{mode}_register")
            await dimming.fade(dimming.duty + _MOVES / (1 << self.chip.level_bits), _MOVES)
