"""The duty counter: its first period, its time-out, and its range of rates."""

from itertools import permutations

from ledtwin.units import S
from ledtwin_sequences.procedures.faults import FaultProcedure


class FirstPeriod(FaultProcedure):
    """Power comes up at awkward points of DIM's period. Only a whole period may light the LEDs."""

    needs = ("level_o",)
    cost_s = 1.0

    async def body(self) -> None:
        for mode in self.pin_modes:
            for powered_at in (0.3, 0.8):  # while DIM is high, and while it is low
                await self._in_mid_period(mode, powered_at)
            await self._one_pulse(mode)
            await self._measured_in_start_up(mode)

    async def _in_mid_period(self, mode: str, share: float) -> None:
        self.duty, self.hz = self.random.uniform(0.55, 0.7), self.rate_near(500, mode)
        await self.power_down()
        await self.dim(self.hz, self.duty, abrupt=True)
        await self.wait(share * self.dim_period_ns)
        await self.power_up_in(mode, strapped=True)
        await self.wait_until(self.powered_ns + (2 - share) * self.dim_period_ns)
        await self.wait(4 * self.chip.tolerances.settle_ns)

    async def _one_pulse(self, mode: str) -> None:
        """A lone pulse is no period, until the next one begins."""
        await self.bring_up(mode, strapped=True)
        await self.hold_dim(1)
        await self.wait(0.2 * S / self.usual_hz)
        await self.hold_dim(0)
        await self.wait(1.8 * S / self.usual_hz)
        await self.show(0.1)

    async def _measured_in_start_up(self, mode: str) -> None:
        await self.power_down()
        await self.dim(self.rate_near(12_000, mode), self.random.uniform(0.4, 0.9), abrupt=True)
        await self.power_up_in(mode, strapped=True)
        await self.measure()
        await self.measure()


class StuckDim(FaultProcedure):
    """DIM sticks high and low, just short of the time-out and past it, and from power-up."""

    needs = ("level_o",)
    cost_s = 1.5

    async def body(self) -> None:
        mode = self.first_mode("mix", "analog")
        await self.hold_dim(1)
        await self.power_up_in(mode, strapped=True)
        await self.hasten()
        await self.wait_until(self.powered_ns + self.just_past(self.chip.timers.dim_timeout))
        self.duty = 1.0
        await self.hold()
        for level in self.shuffled([0, 1]):
            await self._just_short(level)
            await self._past(level)
        await self.show(self.random.uniform(0.3, 0.9))
        if "pwm" in self.modes:
            await self.set_mode("pwm")
            await self.hold_past_timeout(0)
            await self.show(self.random.uniform(0.1, 0.9))

    async def _just_short(self, level: int) -> None:
        await self.set_duty(self.random.uniform(0.55, 0.8))
        await self.wait_periods(2 + (self.dim_period_ns == 0))
        await self._stick(level)
        await self.wait(self.just_short(self.chip.timers.dim_timeout))
        await self.hold_dim(1 - level)
        await self.wait(S / self.usual_hz / 2)
        await self.set_duty(self.duty)
        await self.wait_periods(2)

    async def _past(self, level: int) -> None:
        """The last edge is far from the one before it, so timing the wrong one shows."""
        await self.show(self.chop_limit / 2 if level and self.chop_limit else 0.6)
        await self._stick(1 - level)
        await self.wait(self.chip.timers.dim_timeout.typical * 0.15)
        await self.hold_past_timeout(level)

    async def _stick(self, level: int) -> None:
        """Let DIM run to its next edge towards this level, and hold it there."""
        await self.wait_periods(1)
        if not level:
            await self.wait(self.dim_high_ns)
        await self.hold_dim(level, abrupt=True)


class DimRates(FaultProcedure):
    """DIM's rate steps from the slowest to the fastest, and jumps about in mid-period."""

    needs = ("level_o",)
    cost_s = 2.0

    async def body(self) -> None:
        rates = self.chip.figures["dim_hz"]
        modes = [mode for mode in self.pin_modes if mode != "pwm"] or ["pwm"]
        await self.bring_up(modes[0])
        for hz in (rates.minimum, 330, 1_100, 4_700, rates.maximum):
            hz = self.rate_near(hz)
            await self.set_duty(self.random.uniform(0.75, 0.97), hz)
            await self.measure()
            await self._in_each(modes)
            await self.set_duty(self.transfer_point * self.random.uniform(0.4, 0.8), hz)
            await self.measure()
            await self._in_each(modes)
        for mode in self.pin_modes:
            await self.show(0.5)
            await self.set_mode(mode)
            for _ in range(4):
                await self._jump()

    async def _in_each(self, modes: list[str]) -> None:
        for mode in modes if self.adjustable("dim_mode") else modes[:1]:
            await self.prefer(dim_mode=mode)
            await self.hold()

    async def _jump(self) -> None:
        hz = self.rate_near(1_000 * 20 ** self.random.random(), self.mode)
        await self.wait(self.random.uniform(0, self.dim_period_ns))
        await self.set_duty(self.random.uniform(0.05, 0.6), hz, abrupt=True)
        await self.wait_periods(1)
        await self.settle()


class ModeChanges(FaultProcedure):
    """Every change from one dimming mode to another, at a low duty and at a high one."""

    needs = ("level_o", "i2c", "role:dim_mode")
    cost_s = 1.0

    async def body(self) -> None:
        await self.bring_up(self.first_mode())
        for duty in (self.random.uniform(0.04, 0.08), self.random.uniform(0.55, 0.7)):
            await self._both_duties(duty)
            for pair in self.shuffled(permutations(self.modes, 2)):
                for mode in pair:
                    if mode != self.mode:
                        await self._change(mode, duty)
            await self._reserved_codes(duty)

    async def _both_duties(self, duty: float) -> None:
        """The register's duty differs from the pin's, so listening to the wrong one shows."""
        if self.adjustable("duty"):
            await self.write("duty", round(1.2 * duty * self.full_code("duty")))
        await self.dim(self.hz, duty)
        await self.wait_periods(1)
        await self._change(self.mode, duty)

    async def _change(self, mode: str, duty: float) -> None:
        await self.prefer(dim_mode=mode)
        self.duty = 1.2 * duty if mode.endswith("_register") else duty
        await self.hold()

    async def _reserved_codes(self, duty: float) -> None:
        field = self.chip.roles["dim_mode"]
        if field.meaning(field.reset) in self.modes:
            for code in self.codes("dim_mode"):
                if code not in field.codes:
                    await self.write("dim_mode", code)
                    await self._change(self.mode, duty)
