"""The faults that latch the chip off."""

from ledtwin_sequences.procedures.base import Procedure


class OverCurrent(Procedure):
    """One cycle too few, broken runs, a stopped converter, and the full count, at each rate."""

    needs = ("over_current",)
    subject = ("led_fb_o", "boost_en_o", "pmos_on_o", "ff_oe_o")
    smoke = True
    cost_s = 1.0

    async def body(self) -> None:
        cycles = round(self.protections.figure("over_current_cycles"))
        await self.dimming.bring_up(self.dimming.first_mode())
        await self.over_current(3 * cycles)
        await self.read_flags()
        rates = self.settings.numbers("switching_rate")
        for rate in self.shuffled(rates or [0.0]):
            await self.dimming.light_up()
            await self.dimming.prefer(switching_rate=rate or None)
            await self.react()
            for run in (1, cycles - 1, cycles - 1, cycles - 1):
                await self.over_current(max(run, 1))
            await self.react()
            await self._held_off(cycles)
            await self.over_current(cycles)
            await self.react()
            await self.read_flags()
        await self.dimming.light_dimly()
        await self.dimming.prefer(switching_rate=min(rates, default=None))
        await self._from_the_first_cycle(cycles)
        await self._broken_by_over_voltage(cycles)
        await self._while_the_sinks_are_off(cycles)

    async def _held_off(self, cycles: int) -> None:
        for cause, feature in (("ovp", "over_voltage"), ("hot", "thermal")):
            if self.chip.has(feature):
                await self.force(cause)
                await self.react()
                await self.over_current(2 * cycles)
                await self.react()
                await self.release(cause)
                await self.wait(self.chip.tolerances.settle_ns)

    async def _from_the_first_cycle(self, cycles: int) -> None:
        """Start the converter into too few cycles of over-current, so that a stale count trips."""
        if self.chip.has("over_voltage") and cycles > 2:
            await self.force("ovp")
            await self.react()
            await self.force("ocp")
            await self.release("ovp")
            await self.over_current(cycles - 2)
            await self.react()

    async def _broken_by_over_voltage(self, cycles: int) -> None:
        """The comparator stays high, but the converter stops between two short runs."""
        period_ns = self.protections.switching_period_ns
        run = cycles - 1 - -(-self.reaction_ns // period_ns)
        if self.chip.has("over_voltage") and run > 0:
            await self.force("ocp")
            await self.wait(run * period_ns)
            await self.pulse("ovp", (cycles + 1) * period_ns)
            await self.wait((run - 0.5) * period_ns)
            await self.release("ocp")
            await self.react()

    async def _while_the_sinks_are_off(self, cycles: int) -> None:
        await self.protections.next_pulse(1, 2 * self.dimming.output_period_ns)
        await self.wait_for("led_on_o", 0, string=1, timeout_ns=self.dimming.output_period_ns)
        await self.over_current(cycles)
        await self.protections.recover()


class OutputShort(Procedure):
    """Under-voltage just short of its filter, again and again, and then just past it."""

    needs = ("output_short_latch",)
    subject = ("led_fb_o", "boost_en_o", "pmos_on_o", "ff_oe_o")

    async def body(self) -> None:
        timer = self.chip.timers.output_short
        for light in (self.dimming.light_up, self.dimming.light_dimly, self._stay_dark):
            await light()
            for _ in range(6):
                await self.pulse("uvp", self.protections.just_short(timer))
                await self.wait(self.reaction_ns * self.random.uniform(1.05, 2))
            await self.read_flags()
            await self.pulse("uvp", timer.latest + self.chip.tolerances.clock_ns)
            await self.protections.recover()

    async def _stay_dark(self) -> None:
        await self.dimming.bring_up(self.dimming.first_mode())


class OutputShortPause(Procedure):
    """Under-voltage of any length stops the converter only while it lasts."""

    needs = ("output_short_pause",)
    subject = ("boost_en_o",)

    async def body(self) -> None:
        for light in (self.dimming.light_up, self.dimming.light_dimly):
            await light()
            for reactions in (1.1, 3, 20, 200):
                await self.pulse("uvp", reactions * self.reaction_ns)
                await self.wait(self.chip.tolerances.settle_ns)


class LedGround(Procedure):
    """COMP saturates just short of each timer and past it, at duty 0, and while sinks chop."""

    needs = ("led_ground",)
    subject = ("led_fb_o", "boost_en_o", "pmos_on_o", "ff_oe_o")
    cost_s = 1.5

    async def body(self) -> None:
        for name in self.settings.choices("comp_time") or ["comp"]:
            await self.dimming.bring_up(self.dimming.first_mode("pwm"))
            await self.dimming.prefer(comp_time=name)
            await self.force("comp_sat")
            await self.wait(self.protections.comp_timer.typical / 5)  # duty 0, which must not count
            await self._full_duty()
            await self.wait(self.protections.just_short(self.protections.comp_timer))
            await self.release()
            await self.wait(1.2 * self.reaction_ns)
            await self.protections.provoke("comp_sat")
            await self.release()
            await self.protections.recover()
        await self._across_a_reset()

    async def _full_duty(self) -> None:
        await self.dimming.set_duty(1.0 if self.dimming.mode == "pwm" else 0.8)

    async def _across_a_reset(self) -> None:
        """A reset clears the count. Chopping does not slow it, for it is elapsed time."""
        await self.dimming.light_up()
        await self.force("comp_sat")
        await self.wait(self.protections.comp_timer.typical / 5)
        await self.dimming.light_dimly()
        await self.wait(self.protections.trip_ns("comp_sat"))
        await self.read_flags()


class LatchOff(Procedure):
    """A latch ends the recoverable faults, hides all later ones, and yields only to a reset."""

    needs = ("pmos", "output_short_latch|over_current|led_ground")
    subject = ("led_on_o", "led_fb_o", "boost_en_o", "pmos_on_o", "ff_oe_o")
    cost_s = 1.0

    async def body(self) -> None:
        for latch in self.protections.latches:
            marked, counting = self.pick_strings(2)
            await self.dimming.light_up()
            for fault in self.protections.string_faults[:1]:
                await self.protections.provoke(fault, marked)
            if latch != "comp_sat" and "short" in self.protections.faults:
                await self.short(counting)
                await self.wait(self.protections.short_timer.earliest / 2)
            await self.protections.provoke(latch)
            await self.read_flags()
            await self.release()
            await self._later_faults(latch)
            await self._try_to_restart()

    async def _later_faults(self, latch: str) -> None:
        """Raise the other faults in latch-off; the slow ones only after the quickest latch."""
        others = [
            fault
            for fault in self.protections.faults
            if fault not in (latch, "hot", "open", "short")
        ]
        slow = (
            self.protections.faults
            if latch == self.protections.latches[0]
            else self.protections.among("ocp")
        )
        await self.force(*others)
        await self.wait(max((self.protections.trip_ns(fault) for fault in slow), default=0))
        await self.read_flags()
        await self.pulse("hot", 4 * self.reaction_ns)
        await self.protections.end_all()
        await self.protections.recover()

    async def _try_to_restart(self) -> None:
        for register in self.chip.registers if self.chip.has("i2c") else ():
            await self.write(register.address, register.reset)
        await self.dim(self.dimming.usual_hz, self.random.uniform(0.3, 0.9))
        await self.wait_periods(3)
        await self.settings.read_all()
