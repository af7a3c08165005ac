"""Retry pulses, and the release of the fault pin."""

from ledtwin_sequences.procedures.base import Procedure

_RACE_CLOCKS = 8


class Retry(Procedure):
    """A marked string returns only if its own comparator is quiet as a retry pulse ends."""

    needs = ("retry",)
    subject = ("led_on_o", "led_fb_o", "boost_en_o", "ff_oe_o")
    cost_s = 1.0

    async def body(self) -> None:
        for fault in self.protections.string_faults:
            await self.dimming.light_up()
            strings = self.pick_strings(3)[: max(self.chip.channels - 1, 1)]
            await self.protections.provoke(fault, *strings)
            await self.protections.watch_retries(3)
            await self._mended_between_pulses(fault, strings[0])
            await self._mended_as_a_pulse_begins(fault, strings[0])
            await self._mended_as_a_pulse_ends(strings[0])
            await self._other_comparator(fault, strings[1:])
            await self.protections.end_all()
            await self.protections.recover()
        if self.protections.string_faults:
            await self._dimmed(self.protections.string_faults[0])

    async def _next_retry(self, string: int) -> None:
        await self.protections.next_pulse(string, 2 * self.chip.timers.retry_period.latest)

    async def _mended_between_pulses(self, fault: str, string: int) -> None:
        period_ns = self.chip.timers.retry_period.earliest
        await self._next_retry(string)
        await self.wait(period_ns * 0.1)
        await self.repair(string)
        await self.wait(period_ns * 0.8)
        await self.protections.begin(fault, string)

    async def _mended_as_a_pulse_begins(self, fault: str, string: int) -> None:
        await self._next_retry(string)
        await self.wait(self.chip.timers.retry_period.earliest / 2)
        await self.repair(string)
        await self._into_the_next_pulse(string)
        await self.protections.begin(fault, string)
        await self.protections.watch_retries(1)

    async def _mended_as_a_pulse_ends(self, string: int) -> None:
        await self._into_the_next_pulse(string)
        await self.repair(string)
        await self.protections.watch_retries(1)

    async def _into_the_next_pulse(self, string: int) -> None:
        """Wait until one reaction time before the next retry pulse may end."""
        await self._next_retry(string)
        await self.wait(
            max(self.protections.just_short(self.chip.timers.retry_pulse) - self.reaction_ns, 0)
        )

    async def _other_comparator(self, fault: str, strings: list[int]) -> None:
        """The strings return, since what marked them is gone, and then trip the other way."""
        other = "short" if fault == "open" else "open"
        if strings and other in self.protections.faults:
            await self.protections.begin(other, *strings)
            await self.protections.watch_retries()
            await self.read_flags()
            await self.protections.provoke(other, *strings)
            await self.protections.watch_retries()
            await self.read_flags()

    async def _dimmed(self, fault: str) -> None:
        """Pulses keep their own time while the others chop, and stop at duty 0."""
        first, second = self.pick_strings(2)
        await self.dimming.light_dimly()
        for string in (first, second):
            await self.protections.provoke(fault, string)
            await self.protections.watch_retries(2.4)
        await self.repair(first)
        await self.protections.watch_retries()
        await self.hold_dim(0)
        await self.dimming.hold_past_timeout(0)
        await self.repair()
        await self.protections.watch_retries(3)
        await self.read_flags()
        await self.dimming.show(self.random.uniform(0.5, 0.9))
        await self.protections.recover()


class FaultPin(Procedure):
    """FF is released after the last fault ends, and a new fault starts that wait again."""

    needs = ("fault_pin",)
    subject = ("ff_oe_o",)
    cost_s = 1.0

    async def body(self) -> None:
        causes = self.protections.among("hot") + self.protections.string_faults[:1]
        timer = self.chip.timers.ff_release
        await self.dimming.light_up()
        for first in causes:
            await self._come_and_go(first)
            await self.read_flags()
            await self.protections.watch_release()
            for second in causes:
                await self._come_and_go(first)
                await self.wait(self.protections.just_short(timer) - 2 * self.reaction_ns)
                await self._come_and_go(second)
                await self.protections.watch_release()
        if "hot" in causes:
            await self._race_the_release()
        await self._overlapping(causes)
        if causes and self.protections.latches:
            await self._come_and_go(causes[0])
            await self.wait(timer.earliest / 2)
            await self.protections.provoke(self.protections.latches[0])
            await self.release()
            await self.protections.watch_release()

    async def _come_and_go(self, fault: str) -> None:
        string = self.random.choice(self.chip.strings)
        await self.protections.provoke(fault, string)
        await self.protections.end(fault, string)
        if fault in self.protections.string_faults and self.chip.has("retry"):
            timeout_ns = 2 * self.chip.timers.retry_period.latest
            await self.wait_for("led_fb_o", 1, string=string, timeout_ns=timeout_ns)

    async def _race_the_release(self) -> None:
        """Heat returns in the wait's last tick, and in each clock period around its end."""
        cooled_ns = await self._heat()
        timeout_ns = self.protections.just_past(self.chip.timers.ff_release)
        await self.wait_for("ff_oe_o", 0, timeout_ns=timeout_ns)
        release_ns = self.now - cooled_ns
        races = [n * self.chip.tolerances.clock_ns for n in range(-_RACE_CLOCKS, 2)]
        cooled_ns = await self._heat()
        for late_ns in (-self.protections.last_tick_ns, *races):
            await self.wait_until(cooled_ns + release_ns + late_ns, exact=True)
            cooled_ns = await self._heat()
        await self.protections.watch_release()

    async def _heat(self) -> int:
        """Overheat briefly. Returns the time at which that ends."""
        await self.protections.provoke("hot")
        await self.protections.align()
        await self.release("hot")
        return self.now

    async def _overlapping(self, causes: list[str]) -> None:
        """Overlap several faults. FF must stay low until the last has ended."""
        faults = [fault for fault in causes if fault != "hot"] * 2 + self.protections.among("hot")
        begun = list(zip(faults, self.pick_strings(len(faults)), strict=True))
        for fault, string in begun:
            await self.protections.provoke(fault, string)
        for fault, string in reversed(begun):
            await self.protections.end(fault, string)
            await self.protections.recover()
