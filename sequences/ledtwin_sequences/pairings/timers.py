"""Every timer under each background. `all_short_reset` and `long_standby` have the longest."""

from typing import ClassVar

from ledtwin.chip.description import Register
from ledtwin.units import MS
from ledtwin_sequences.backgrounds import BusyBus, GroundedBus, JitteringDim
from ledtwin_sequences.procedures.base import Procedure
from ledtwin_sequences.steps.bus import without_role
from ledtwin_sequences.wire import Wire, word_bytes

_DIM_HZ = 800  # each period that jitters costs the scoreboard some work
_TIMED_OUT_NS = 2 * MS
_PROTECTED = ("led_on_o", "level_o", "led_fb_o", "boost_en_o", "pmos_on_o", "ff_oe_o")


class _Timers(Procedure):
    """Each timer runs out. One that the background restarts, pauses or hurries is then off time."""

    needs: ClassVar[tuple[str, ...]] = ("level_o", "i2c")
    subject = _PROTECTED
    cost_s = 1.5

    async def body(self) -> None:
        self.dimming.usual_hz = self.dimming.rate_near(_DIM_HZ * self.random.uniform(0.9, 1))
        await self._light()
        for fault in self.protections.recoverable:
            await self._come_and_go(fault)
        for level in (1, 0):
            await self.dimming.hold_past_timeout(level)
            await self.read_flags()  # a step, after which a busy bus is at its busiest
            await self.wait(_TIMED_OUT_NS)
            await self.dimming.show(self.random.uniform(0.6, 0.7))
        if self.dimming.chop_limit and "short" in self.protections.faults:
            await self.dimming.show(0.8 * self.dimming.chop_limit)
            await self._come_and_go("short")
        for latch in self.protections.latches:
            times = self.settings.choices("comp_time") if latch == "comp_sat" else []
            for comp_time in [*times] if times else (None,):
                await self._light()
                await self.settings.prefer(comp_time=comp_time)
                await self.dimming.set_duty(0.2 * (self.dimming.chop_limit or 1))
                await self.dimming.measure()
                await self._come_and_go(latch)
                await self.wait_periods(3)

    async def _light(self) -> None:
        """DIM runs, and the sinks are steadily on."""
        await self.dim(self.dimming.usual_hz, 0.7, abrupt=True)
        await self.dimming.power_up_in(self.dimming.first_mode("mix", "analog"))
        await self.dimming.show(0.7)

    async def _come_and_go(self, fault: str) -> None:
        string = self.random.choice(self.chip.strings)
        await self.protections.provoke(fault, string)
        if fault in self.protections.string_faults:
            await self.protections.watch_retries()
        await self.protections.end(fault, string)
        await self.protections.recover()
        if fault in self.protections.string_faults and not self.chip.has("retry"):
            await self._light()


class TimersOnBusyBus(_Timers):
    """Each timer runs out at the factory's settings, while the bus is never idle for long."""

    backgrounds = (BusyBus(),)
    cost_s = 3.2


class TimersOnGroundedBus(_Timers):
    """Each timer runs out at the factory's settings, with SCL and SDA low from before power-up."""

    backgrounds = (GroundedBus(),)


class TimersWithJitter(_Timers):
    """Each timer runs out at the factory's settings, while DIM jitters."""

    needs = ("level_o",)
    backgrounds = (JitteringDim(),)


class BriefTimersMeetWrites(Procedure):
    """A START, and a write to each register, fall inside each timer that is shorter than a byte.

    A busy bus would meet these timers only by chance.
    """

    needs = (
        "level_o",
        "i2c",
        "output_short_latch|over_current|retry",
        "output_short_latch|over_current|open_string",
    )
    subject = _PROTECTED

    async def body(self) -> None:
        registers = [register for register in self.chip.registers if register.writable]
        meetings = [(registers[0], True), *((register, False) for register in registers)]
        for latch in self.protections.latches:
            for register, at_start in meetings if latch != "comp_sat" else ():
                await self._trip(latch, register, at_start)
        if self.chip.has("retry", "open_string") and self.chip.channels > 1:
            await self.dimming.light_up()
            await self.protections.provoke("open", 1)
            for register, at_start in meetings:
                await self._retry(register, at_start)

    def _refresh(self, register: Register, at_start: bool) -> tuple[Wire, int]:
        """A write of what the register holds, and the time to its START or its last acknowledge."""
        word = without_role(self.chip, register.address, self.mirror(register.address))
        wire = self.wire().start().address(self.address)
        wire.write(register.address, *word_bytes(self.chip, word))
        meets_ns = 0 if at_start else wire.length_ns - wire.timing.high_ns - wire.timing.low_ns
        return wire.stop(), meets_ns

    async def _send_at(self, time_ns: float, wire: Wire) -> None:
        await self.wait_until(time_ns, exact=True)
        await self.send(wire)

    async def _trip(self, latch: str, register: Register, at_start: bool) -> None:
        """The cause lasts just long enough, so a timer that the transfer restarts never fires."""
        await self.dimming.light_up()
        await self.wait_ready()
        wire, meets_ns = self._refresh(register, at_start)
        if latch == "ocp":
            cycles = round(self.protections.figure("over_current_cycles"))
            half_ns = (cycles / 2 + 0.5) * self.protections.switching_period_ns
            cause = self.over_current(cycles)
        else:
            timer = self.chip.timers.output_short
            half_ns = timer.earliest / 2
            cause = self.pulse(latch, timer.latest + self.chip.tolerances.clock_ns)
        writer = self.fork(self._send_at(self.now + half_ns, wire))
        await self.wait(meets_ns)
        await cause
        await writer
        await self.react()

    async def _retry(self, register: Register, at_start: bool) -> None:
        await self.wait_ready()
        wire, meets_ns = self._refresh(register, at_start)
        period_ns = await self.protections.retry_period_ns(1)
        middle_ns = self.now + period_ns + self.chip.timers.retry_pulse.earliest / 2
        await self._send_at(middle_ns - meets_ns, wire)
        await self.protections.watch_retries(1)
