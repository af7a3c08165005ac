"""Direct PWM, and the regulation of very short pulses."""

from ledtwin.logic.ratios import DIRECT_HZ
from ledtwin.units import S
from ledtwin_sequences.procedures.base import Procedure


class DirectPwm(Procedure):
    """The sinks follow DIM, down to the stated ratio and up to a gap as short."""

    needs = ("direct_pwm",)
    subject = ("led_on_o",)
    smoke = True
    cost_s = 1.5

    async def body(self) -> None:
        rates = self.chip.figures["dim_hz"]
        slowest_ns = round(S / rates.minimum)
        shortest_ns = round(
            S / self.dimming.rate_near(DIRECT_HZ, "pwm") / self.protections.figure("direct_ratio")
        )
        await self.dimming.bring_up("pwm", strapped=self.random.random() < 0.5)
        await self.dim_ns(slowest_ns, shortest_ns)
        await self.wait_periods(2)
        await self.wait(self.chip.tolerances.settle_ns * 2)
        for hz in (self.dimming.usual_hz, rates.maximum):
            period_ns = round(S / hz)
            anywhere = [self.random.randrange(shortest_ns, period_ns) for _ in range(3)]
            for high_ns in (shortest_ns, 3 * shortest_ns, *anywhere, period_ns - shortest_ns):
                await self.dim_ns(period_ns, high_ns, abrupt=high_ns == shortest_ns)
                await self.wait_periods(4)
        await self.dim(rates.maximum, 0.5)
        await self.wait_periods(300)  # more than a byte can count
        for level in (0, 1) * 12:  # no two periods alike
            await self.hold_dim(level, abrupt=True)
            await self.wait(self.random.uniform(S / rates.maximum / 2, 4 * S / rates.maximum))


class DeepDimming(Procedure):
    """The chopped on-time crosses the deep dimming limit both ways. Retry pulses do not count."""

    needs = ("deep_dimming",)
    subject = ("deep_dim_o", "led_on_o")
    cost_s = 1.5

    async def body(self) -> None:
        for mode in self.dimming.chopping_modes:
            await self.dimming.bring_up(mode)
            short, long = await self._either_side()
            for duty in (long, short, long, 3 * long, short / 2, long, short):
                await self.dimming.show(duty)
            if self.chip.has("open_string", "retry"):
                await self._with_retries(short, long)
            await self.dimming.show(short)
            await self.dimming.show(self.dimming.chop_limit * 1.5)
        if "mix" in self.dimming.modes and self.settings.adjustable("mix_rate"):
            await self._slowest_rate()
        if "analog" in self.dimming.modes:
            await self.dimming.set_mode("analog")
            await self.dimming.show(self.chip.timers.deep_dim.earliest / 2 * self.dimming.hz / S)
        if "pwm" in self.dimming.modes:
            await self.dimming.set_mode("pwm")
            for level in (1, 0):  # a pin at rest has no on-time, however short its last pulse was
                await self.dimming.show(
                    self.chip.timers.deep_dim.earliest / 2 * self.dimming.hz / S
                )
                await self.dimming.hold_past_timeout(level)

    async def _either_side(self) -> tuple[float, float]:
        """Duties whose on-times must lie just below the limit, and just above it."""
        await self.dimming.show(self.dimming.chop_limit / 2)
        limit, tolerances = self.chip.timers.deep_dim, self.chip.tolerances
        per_ns = self.dimming.chop_limit / self.dimming.output_period_ns
        clocks_ns = (tolerances.on_time_clocks + 1) * tolerances.clock_ns
        short, long = (limit.earliest - clocks_ns) * per_ns, (limit.latest + clocks_ns) * per_ns
        if self.dimming.mode == "pwm":
            return short, long
        spread = tolerances.on_time_fraction + 2 * tolerances.rate_fraction
        return max(short - self.dimming.duty_error, short / 2), long * (
            1 + spread
        ) + self.dimming.duty_error

    async def _slowest_rate(self) -> None:
        """A design may be dark at so small a duty. If it chops, the pulses are below the limit."""
        dimming = self.dimming
        await dimming.set_mode("mix")
        await dimming.prefer(mix_rate=min(self.settings.numbers("mix_rate"), default=None))
        on_share = self.chip.timers.deep_dim.earliest / 2 / dimming.chopping_period_ns
        await dimming.show(on_share * dimming.chop_limit, dimming.rate_near(DIRECT_HZ))
        await dimming.hasten()

    async def _with_retries(self, short: float, long: float) -> None:
        """Cross the limit with LED1 marked off, since a design is likeliest to time LED1."""
        await self.dimming.show(3 * long)
        await self.protections.provoke("open", 1)
        for duty in (short, long):
            await self.dimming.show(duty)
            await self.protections.watch_retries(1)
        await self.repair()
        await self.protections.watch_retries(1)
