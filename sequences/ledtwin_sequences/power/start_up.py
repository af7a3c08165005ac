"""The start-up delay, and the check that ends it."""

from collections.abc import Iterable

from ledtwin_sequences.procedures.base import Procedure


class StartUp(Procedure):
    """Faults that end before the start-up check, span it, or follow it, on a cool die and a hot."""

    needs = ("start_up",)
    subject = ("led_fb_o", "boost_en_o", "pmos_on_o")
    smoke = True
    cost_s = 1.0

    async def body(self) -> None:
        await self._start()
        await self._finish()
        await self._ended_before_the_check()
        for fault in dict.fromkeys(["uvp", *self.protections.faults]):
            if fault != "comp_sat":
                await self._across_the_check(fault)
        await self._output_short_after_the_check()
        if self.chip.has("thermal"):
            await self._hot()

    async def _start(self, grounded: Iterable[int] = ()) -> None:
        """Begin a start-up after which the sinks are due on at once."""
        mode = self.dimming.first_mode("pwm")
        self.dimming.hz = self.dimming.rate_near(10_000, mode)
        self.dimming.duty = 1.0 if mode == "pwm" else self.random.uniform(0.6, 0.9)
        await self.dim(self.dimming.hz, self.dimming.duty, abrupt=True)
        await self.dimming.power_up_in(mode, strapped=True, grounded=grounded, wait=False)

    async def _before_the_check(self) -> None:
        await self.wait_until(
            self.powered_ns + self.protections.just_short(self.chip.timers.start_up)
        )

    async def _finish(self) -> None:
        await self.wait_until(self.checked_ns)
        await self.dimming.measure()
        await self.read_flags()
        await self.protections.end_all()
        await self.react()
        await self.read_flags()

    async def _ended_before_the_check(self) -> None:
        low, high = self.pick_strings(2)
        await self._start()
        await self.open(low)
        await self.short(high)
        await self.force("uvp", "ovp", "comp_sat", "ocp")
        await self.wait(self.chip.timers.start_up.earliest / 2)
        await self.release("ocp")
        await self._before_the_check()
        await self.protections.end_all()
        await self._finish()

    async def _across_the_check(self, fault: str) -> None:
        """The fault is there from power-up, so a timer that ran in start-up would fire early."""
        if self.powered:
            await self.power_down()
        await self.protections.begin(fault, *self.pick_strings(1))
        if fault == "open":
            await self.force("ovp")
        await self._start()
        await self.wait_until(self.checked_ns)
        await self.wait(self.protections.trip_ns(fault))
        await self._finish()

    async def _output_short_after_the_check(self) -> None:
        await self._start()
        await self._before_the_check()
        await self.force("uvp")
        await self.wait_until(self.checked_ns)
        await self.release("uvp")
        await self._finish()
        await self._start()
        await self.wait_until(self.checked_ns)
        await self.force("uvp")
        await self._finish()

    async def _hot(self) -> None:
        """Heat neither restarts the delay nor puts off the check."""
        await self._start()
        await self.wait(self.chip.timers.start_up.earliest / 4)
        await self.pulse("hot", self.chip.timers.start_up.earliest / 3)
        await self._finish()
        await self.protections.watch_release()
        for output_short in (False, True):
            await self._start(grounded=self.chip.strings[1:][-1:])
            await self.force("hot", *(["uvp"] if output_short else []))
            await self.wait_until(self.checked_ns)
            await self.release("uvp")
            await self.react()
            await self.release("hot")
            await self._finish()
