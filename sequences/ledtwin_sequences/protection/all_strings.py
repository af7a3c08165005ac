"""Every string short at once."""

from typing import ClassVar

from ledtwin.chip.description import Timer
from ledtwin.units import S
from ledtwin_sequences.backgrounds import GroundedBus, JitteringDim
from ledtwin_sequences.procedures.base import Procedure


class EveryStringShort(Procedure):
    """Every string in use is short for longer than one string may be, and then one is mended."""

    needs = ("short_string",)
    subject = ("led_on_o", "led_fb_o", "boost_en_o", "ff_oe_o")
    cost_s = 1.5

    async def body(self) -> None:
        strings = self.chip.strings
        await self.dimming.light_up()
        await self.short(*strings[1:])
        await self.wait(self.protections.short_timer.typical / 3)
        await self._outlast(strings)
        await self.dimming.light_dimly(share=0.8)
        if self.chip.has("phase_shift"):
            await self.settings.switch("phase_shift", True)
            await self.dimming.hold()
        await self._outlast(strings)
        await self._at_factory_rate(strings)
        if (code := self.settings.channel_code([1])) is not None:
            await self.dimming.light_up()
            await self.write("channels", code)
            await self._outlast(strings[:1])
        if self.chip.has("open_string") and len(strings) > 1:
            await self.dimming.light_up()
            await self.protections.provoke("open", strings[-1])
            await self.protections.provoke("short", *strings[:-1])
            await self.protections.watch_retries()
            await self.repair()
            await self.protections.recover()

    async def _at_factory_rate(self, strings: range) -> None:
        """A string must go on counting as short through the long gaps of a slow output."""
        if self.chip.has("all_short") and "mix" in self.dimming.modes:
            await self.dimming.power_up_in("mix", phase_shift=True)
            await self.dimming.show(0.4 * self.dimming.chop_limit)
            await self.protections.provoke("short", *strings)
            await self.repair()

    async def _outlast(self, strings: range) -> None:
        await self.protections.provoke("short", *strings)
        await self.read_flags()
        await self.protections.watch_retries(1)
        await self.repair(self.random.choice(strings))
        if self.chip.has("all_short") and len(strings) > 1:  # the others' timers start only now
            await self.wait(self.protections.trip_ns("short"))
        await self.protections.watch_retries(1)
        await self.repair()
        await self.protections.recover()


class _AllShortProcedure(Procedure):
    needs: ClassVar[tuple[str, ...]] = ("all_short", "i2c", "role:all_short_enable")

    @property
    def timer(self) -> Timer:
        return self.chip.timers.all_short

    @property
    def telling_ns(self) -> float:
        """An error in the count that puts any design outside the timer's tolerance."""
        return 1.1 * (self.timer.latest - self.timer.earliest)

    async def leave_standby(self, strings: range) -> None:
        await self.read_flags()
        await self.protections.watch_retries(3)
        await self.read_flags()
        await self.repair(self.random.choice(strings))
        await self.protections.watch_retries()
        await self.repair()
        await self.protections.recover()


class AllShort(_AllShortProcedure):
    """The long timer, mostly with DIM held high: disabled, broken just short, and run out."""

    subject = ("led_on_o", "led_fb_o", "boost_en_o", "ff_oe_o")
    cost_s = 2.3

    async def body(self) -> None:
        strings = self.chip.strings
        await self.dimming.bring_up(self.dimming.first_mode("pwm", "mix"))
        await self.settings.switch("all_short_enable", False)
        await self.dimming.hold_past_timeout(1)
        await self.short(*strings)
        await self.wait(self.protections.just_past(self.timer))
        await self.read_flags()
        await self.settings.switch("all_short_enable", True)
        await self.wait(self.protections.just_short(self.timer) - 20 * self.reaction_ns)
        mended = self.random.choice(strings)
        await self.repair(mended)
        await self.react()
        await self.short(mended)
        await self._mostly_off()
        await self.wait(self.protections.just_past(self.timer))
        await self.leave_standby(strings)
        if len(strings) > 1:  # the enable bit gates nothing else
            await self.protections.provoke("short", mended)
            await self.read_flags()

    async def _mostly_off(self) -> None:
        """Chop for a while, so that a timer which counts elapsed time fires too soon."""
        if self.dimming.chop_limit:
            await self.dimming.set_duty(2 * self.protections.figure("all_short_duty"))
            await self.wait(
                self.telling_ns / (1 - min(self.dimming.duty / self.dimming.chop_limit, 0.5))
            )
            await self.dimming.hold_past_timeout(1)


class AllShortGate(_AllShortProcedure):
    """The long timer in analog mode, with the duty just below its gate, at 0, and just above.

    Each of them lasts longer than the timer's tolerance. DIM is then held high for the rest of the
    time, which is much cheaper to simulate. LED1 is unused, and heat has cleared an earlier count.
    """

    needs = (*_AllShortProcedure.needs, "analog_dimming")
    subject = ("led_on_o", "led_fb_o", "boost_en_o", "ff_oe_o")
    cost_s = 1.5

    async def body(self) -> None:
        gate, margin = self.chip.figures["all_short_duty"], 1.15 * self.dimming.duty_error
        without_first = self.chip.has("unused_detection") and self.chip.channels > 1
        strings = self.chip.strings[1 if without_first else 0 :]
        await self.dimming.bring_up("analog", grounded=[1] if without_first else [])
        await self.settings.switch("all_short_enable", True)
        if self.chip.has("thermal"):
            await self.dimming.hold_past_timeout(1)
            await self.short(*strings)
            await self.wait(self.telling_ns)
            await self.force("hot")
        await self.dimming.show(gate.minimum - margin)
        await self.dimming.settle()
        await self.release()
        await self.short(*strings)
        await self.wait(self.telling_ns)
        await self.dimming.hold_past_timeout(0)
        await self.wait(self.telling_ns)
        await self.dimming.show(gate.maximum + margin)
        began_ns = self.now
        await self.wait(max(self.telling_ns - self.chip.timers.dim_timeout.earliest, 0))
        await self.dimming.hold_past_timeout(1)
        await self.wait_until(began_ns + self.protections.just_past(self.timer))
        await self.leave_standby(strings)


class AllShortReset(_AllShortProcedure):
    """EN and the supply each end standby, and the long timer then starts from nothing.

    The first count runs on a grounded bus. Part of the second is chopped by a DIM that jitters,
    and must be added to the steady part.
    """

    subject = ("led_on_o", "led_fb_o", "boost_en_o", "ff_oe_o")
    cost_s = 3.0

    async def body(self) -> None:
        await self.short(*self.chip.strings)
        await self.hold_dim(1)
        for by in ("en", "supply"):
            await self.dimming.power_up_in(self.dimming.first_mode("pwm", "mix"))
            await self.read_flags()
            # DIM times out first, so that the write alone starts the timer.
            await self.dimming.hold_past_timeout(1)
            await self.settings.switch("all_short_enable", True)
            began_ns = self.now
            async with self.under(JitteringDim() if by == "supply" else GroundedBus()):
                if by == "supply" and self.dimming.mode == "pwm":
                    began_ns += await self._mostly_on()
                await self.wait_until(began_ns + self.protections.just_past(self.timer))
            await self.power_down(by=by)
        await self.repair()
        await self.dimming.light_up()
        await self.read_flags()

    async def _mostly_on(self) -> int:
        """Chop for a while, and hold DIM high again. Returns the time that need not count."""
        await self.wait(self.telling_ns)
        began_ns, periods = self.now, 20
        await self.dimming.set_duty(
            0.98, self.dimming.rate_near(S / self.telling_ns * periods, "pwm")
        )
        await self.wait(self.telling_ns - self.chip.timers.dim_timeout.earliest)
        await self.hold_dim(1)
        return round(0.03 * (self.now - began_ns))


class AllShortChopped(_AllShortProcedure):
    """The long timer adds up on-time in each chopping mode. It is slow, so it runs when named."""

    subject = ("led_on_o", "led_fb_o", "boost_en_o", "ff_oe_o")
    default = False
    cost_s = 45.0

    async def body(self) -> None:
        for mode in self.dimming.chopping_modes:
            await self.dimming.light_dimly(mode, share=0.75)
            await self.settings.switch("all_short_enable", True)
            await self.short(*self.chip.strings)
            await self.wait(self.protections.time_to_sum(self.protections.just_past(self.timer)))
            await self.leave_standby(self.chip.strings)
