"""The power reset, and the register bit that turns the chip off."""

from ledtwin.chip.vocabulary import SETTING_PINS
from ledtwin_sequences.procedures.base import Procedure
from ledtwin_sequences.steps.power import Source

_SOURCES: tuple[Source, ...] = ("en", "supply")


class PowerReset(Procedure):
    """EN and the supply each reset the chip from every state, and nothing of it survives."""

    subject = ("led_fb_o", "boost_en_o", "pmos_on_o")
    cost_s = 2.5

    async def body(self) -> None:
        quick_faults = [
            fault for fault in self.protections.faults if fault not in ("short", "comp_sat")
        ]
        for by in self.shuffled(_SOURCES):
            await self._from_start_up(by)
            await self._from_dimming(by)
            for fault in quick_faults:
                await self._from_fault(by, fault)
            await self._from_release(by)
            if self.chip.has("disable"):
                await self.settings.switch("disable", True)
                await self._reset(by)
            if self.chip.has("short_string"):
                await self._from_short(by)
        await self._faults_while_off()

    async def _reset(self, by: Source) -> None:
        """Reset briefly, with the faults gone, and look at everything."""
        await self.power_down(by=by, for_ns=self.reaction_ns * self.random.uniform(1.2, 6))
        await self.protections.end_all()
        await self.power_up(by=by, duty=self.random.uniform(0.6, 0.9), hz=self.dimming.usual_hz)
        await self.settings.read_all()
        await self.wait_periods(2)

    async def _from_start_up(self, by: Source) -> None:
        await self.power_up(by=by, duty=0.7, hz=self.dimming.usual_hz, wait=False)
        await self.wait((self.checked_ns - self.now) * self.random.uniform(0.3, 0.8))
        await self._reset(by)

    async def _from_dimming(self, by: Source) -> None:
        """Reset at duty 0, and while chopping. DIM stops meanwhile, so a kept duty would show."""
        await self.dimming.bring_up(self.dimming.first_mode())
        await self.settings.invert(SETTING_PINS.values())
        await self._reset(by)
        await self.dimming.light_dimly()
        await self.power_down(by=by)
        await self.hold_dim(0, abrupt=True)
        await self.power_up(by=by)
        await self.settings.read_all()
        await self.wait(3 * self.chip.tolerances.settle_ns)

    async def _from_fault(self, by: Source, fault: str) -> None:
        await self.dimming.light_up()
        await self.protections.provoke(fault, *self.pick_strings(1))
        await self._reset(by)

    async def _from_release(self, by: Source) -> None:
        """Reset while FF waits for its release."""
        if self.chip.has("thermal", "fault_pin"):
            await self.pulse("hot", 4 * self.reaction_ns)
            await self.react()
            await self._reset(by)

    async def _from_short(self, by: Source) -> None:
        """Reset with one string marked off, and another's short timer half run."""
        marked, counting = self.pick_strings(2)
        await self.dimming.light_up()
        await self.short(marked)
        await self.wait(self.protections.trip_ns("short") / 2)
        await self.short(counting)
        await self.wait(self.protections.trip_ns("short") / 2)
        await self.power_down(by=by)
        await self.repair(marked)
        await self.power_up(by=by, duty=0.8, hz=self.dimming.usual_hz)
        await self.wait(0.75 * self.protections.short_timer.earliest + 2 * self.dim_period_ns)
        await self.read_flags()
        await self.repair()

    async def _faults_while_off(self) -> None:
        await self.power_down()
        for fault in self.protections.faults:
            await self.protections.begin(fault, *self.pick_strings(1))
        await self.wait_periods(2)
        await self._reset(self.random.choice(_SOURCES))


class DisableIc(Procedure):
    """The disable bit clears timers and marks, keeps flags and latches, and reruns start-up."""

    needs = ("disable", "role:disable", "i2c")
    subject = ("led_fb_o", "boost_en_o", "pmos_on_o")
    cost_s = 2.0

    async def body(self) -> None:
        await self.dimming.light_dimly()
        await self._off_and_on()
        await self.settings.read_all()
        await self.dimming.hold()
        await self._marks_and_timers()
        await self._faults_while_disabled()
        for latch in self.protections.latches[:2]:
            await self.dimming.light_up()
            await self.protections.provoke(latch)
            await self.release()
            await self._off_and_on()
            await self.read_flags()
            await self.force("uvp")  # a latched chip detects nothing, at a new check either
            await self._off_and_on()
            await self.release()
            await self.read_flags()
        await self._check_runs_again()

    async def _enable(self) -> None:
        await self.settings.switch("disable", False)
        await self.wait_until(self.checked_ns)
        await self.wait(self.chip.tolerances.settle_ns)

    async def _off_and_on(self) -> None:
        await self.settings.switch("disable", True)
        await self.wait(self.chip.tolerances.settle_ns)
        await self._enable()

    async def _marks_and_timers(self) -> None:
        marked, counting = self.pick_strings(2)
        await self.dimming.light_up()
        for fault in self.protections.string_faults:
            await self.protections.provoke(fault, marked)
            await self.settings.switch("disable", True)
            await self.protections.watch_release()
            await self._enable()
            await self.repair()
            await self.read_flags()
            await self.read_flags()
        for fault in ("short", "comp_sat"):
            if fault in self.protections.faults:
                await self.protections.begin(fault, counting)
                await self.wait(self.protections.trip_ns(fault) / 5)
                await self._off_and_on()
                await self.wait(self.protections.trip_ns(fault))
                await self.protections.end(fault, counting)
                await self.read_flags()

    async def _faults_while_disabled(self) -> None:
        await self.dimming.light_up()
        await self.settings.switch("disable", True)
        for fault in self.protections.faults:
            if fault not in ("short", "comp_sat"):
                await self.protections.provoke(fault, *self.pick_strings(1))
                await self.protections.end_all()
        await self.read_flags()
        await self._enable()

    async def _check_runs_again(self) -> None:
        """Cut a restart short, and then let one find the output short."""
        await self.dimming.light_up(grounded=self.chip.strings[1:][-1:])
        await self.settings.switch("disable", True)
        await self.settings.switch("disable", False)
        await self._off_and_on()
        await self.settings.switch("disable", True)
        await self.force("uvp")
        await self._enable()
        await self.read_flags()
