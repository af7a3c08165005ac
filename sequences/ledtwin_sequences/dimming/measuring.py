"""The duty counter: its first period, its time-out, and its range of rates."""

from itertools import permutations

from ledtwin.units import S
from ledtwin_sequences.procedures.base import Procedure


class FirstPeriod(Procedure):
    """Power comes up at awkward points of DIM's period. Only a whole period may light the LEDs."""

    needs = ("level_o",)
    subject = ("led_on_o", "level_o")
    cost_s = 1.0

    async def body(self) -> None:
        for mode in self.dimming.pin_modes:
            for powered_at in (0.3, 0.8):  # while DIM is high, and while it is low
                await self._in_mid_period(mode, powered_at)
            await self._one_pulse(mode)
            await self._measured_in_start_up(mode)

    async def _in_mid_period(self, mode: str, share: float) -> None:
        self.dimming.duty, self.dimming.hz = (
            self.random.uniform(0.55, 0.7),
            self.dimming.rate_near(500, mode),
        )
        await self.power_down()
        await self.dim(self.dimming.hz, self.dimming.duty, abrupt=True)
        await self.wait(share * self.dim_period_ns)
        await self.dimming.power_up_in(mode, strapped=True)
        await self.wait_until(self.powered_ns + (2 - share) * self.dim_period_ns)
        await self.wait(4 * self.chip.tolerances.settle_ns)

    async def _one_pulse(self, mode: str) -> None:
        """Send one pulse, which must not count as a period until the next one begins."""
        await self.dimming.bring_up(mode, strapped=True)
        await self.hold_dim(1)
        await self.wait(0.2 * S / self.dimming.usual_hz)
        await self.hold_dim(0)
        await self.wait(1.8 * S / self.dimming.usual_hz)
        await self.dimming.show(0.1)

    async def _measured_in_start_up(self, mode: str) -> None:
        await self.power_down()
        await self.dim(
            self.dimming.rate_near(12_000, mode), self.random.uniform(0.4, 0.9), abrupt=True
        )
        await self.dimming.power_up_in(mode, strapped=True)
        await self.dimming.measure()
        await self.dimming.measure()


class StuckDim(Procedure):
    """DIM sticks high and low, just short of the time-out and past it, and from power-up."""

    needs = ("level_o",)
    subject = ("led_on_o", "level_o")
    cost_s = 1.5

    async def body(self) -> None:
        mode = self.dimming.first_mode("mix", "analog")
        await self.hold_dim(1)
        await self.dimming.power_up_in(mode, strapped=True)
        await self.dimming.hasten()
        await self.wait_until(
            self.powered_ns + self.protections.just_past(self.chip.timers.dim_timeout)
        )
        self.dimming.duty = 1.0
        await self.dimming.hold()
        for level in self.shuffled([0, 1]):
            await self._just_short(level)
            await self._past(level)
        await self.dimming.show(self.random.uniform(0.3, 0.9))
        if "pwm" in self.dimming.modes:
            await self.dimming.set_mode("pwm")
            await self.dimming.hold_past_timeout(0)
            await self.dimming.show(self.random.uniform(0.1, 0.9))

    async def _just_short(self, level: int) -> None:
        await self.dimming.set_duty(self.random.uniform(0.55, 0.8))
        await self.wait_periods(2 + (self.dim_period_ns == 0))
        await self._stick(level)
        await self.wait(self.protections.just_short(self.chip.timers.dim_timeout))
        await self.hold_dim(1 - level)
        await self.wait(S / self.dimming.usual_hz / 2)
        await self.dimming.set_duty(self.dimming.duty)
        await self.wait_periods(2)

    async def _past(self, level: int) -> None:
        """Let DIM time out, long after its last edge but one, so timing that edge shows."""
        await self.dimming.show(
            self.dimming.chop_limit / 2 if level and self.dimming.chop_limit else 0.6
        )
        await self._stick(1 - level)
        await self.wait(self.chip.timers.dim_timeout.typical * 0.15)
        await self.dimming.hold_past_timeout(level)

    async def _stick(self, level: int) -> None:
        """Let DIM run to its next edge towards this level, and hold it there."""
        await self.wait_periods(1)
        if not level:
            await self.wait(self.dim_high_ns)
        await self.hold_dim(level, abrupt=True)


class DimRates(Procedure):
    """DIM's rate steps from the slowest to the fastest, and jumps about in mid-period."""

    needs = ("level_o",)
    subject = ("led_on_o", "level_o")
    cost_s = 2.0

    async def body(self) -> None:
        rates = self.chip.figures["dim_hz"]
        modes = [mode for mode in self.dimming.pin_modes if mode != "pwm"] or ["pwm"]
        await self.dimming.bring_up(modes[0])
        for hz in (rates.minimum, 330, 1_100, 4_700, rates.maximum):
            hz = self.dimming.rate_near(hz)
            await self.dimming.set_duty(self.random.uniform(0.75, 0.97), hz)
            await self.dimming.measure()
            await self._in_each(modes)
            await self.dimming.set_duty(
                self.dimming.transfer_point * self.random.uniform(0.4, 0.8), hz
            )
            await self.dimming.measure()
            await self._in_each(modes)
        for mode in self.dimming.pin_modes:
            await self.dimming.show(0.5)
            await self.dimming.set_mode(mode)
            for _ in range(4):
                await self._jump()

    async def _in_each(self, modes: list[str]) -> None:
        for mode in modes if self.settings.adjustable("dim_mode") else modes[:1]:
            await self.dimming.prefer(dim_mode=mode)
            await self.dimming.hold()

    async def _jump(self) -> None:
        hz = self.dimming.rate_near(1_000 * 20 ** self.random.random(), self.dimming.mode)
        await self.wait(self.random.uniform(0, self.dim_period_ns))
        await self.dimming.set_duty(self.random.uniform(0.05, 0.6), hz, abrupt=True)
        await self.wait_periods(1)
        await self.dimming.settle()


class ModeChanges(Procedure):
    """Every change from one dimming mode to another, at a low duty and at a high one."""

    needs = ("level_o", "i2c", "role:dim_mode")
    subject = ("led_on_o", "level_o")
    cost_s = 1.0

    async def body(self) -> None:
        await self.dimming.bring_up(self.dimming.first_mode())
        for duty in (self.random.uniform(0.04, 0.08), self.random.uniform(0.55, 0.7)):
            await self._both_duties(duty)
            for pair in self.shuffled(permutations(self.dimming.modes, 2)):
                for mode in pair:
                    if mode != self.dimming.mode:
                        await self._change(mode, duty)
            await self._reserved_codes(duty)

    async def _both_duties(self, duty: float) -> None:
        """The register's duty differs from the pin's, so listening to the wrong one shows."""
        if self.settings.adjustable("duty"):
            await self.write("duty", round(1.2 * duty * self.dimming.full_code("duty")))
        await self.dim(self.dimming.hz, duty)
        await self.wait_periods(1)
        await self._change(self.dimming.mode, duty)

    async def _change(self, mode: str, duty: float) -> None:
        await self.dimming.prefer(dim_mode=mode)
        self.dimming.duty = 1.2 * duty if mode.endswith("_register") else duty
        await self.dimming.hold()

    async def _reserved_codes(self, duty: float) -> None:
        field = self.chip.roles["dim_mode"]
        if field.meaning(field.reset) in self.dimming.modes:
            for code in self.settings.codes("dim_mode"):
                if code not in field.codes:
                    await self.write("dim_mode", code)
                    await self._change(self.dimming.mode, duty)
