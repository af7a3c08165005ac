"""Long stays in a chip that runs."""

from itertools import cycle

from ledtwin.units import MS
from ledtwin_sequences.backgrounds import GroundedBus
from ledtwin_sequences.lasting.base import LONG_NS, LongProcedure

_SLOW_HZ = 200
_SLOW_PERIOD_NS = 2 * MS  # an output that is at least this slow has long gaps between its pulses


class LongDimHigh(LongProcedure):
    """1.8 s at a steady current in each mode: sound, and with each lasting fault by itself.

    DIM is high, or low where the duty comes from a register. Both lines of the bus are low in the
    sound chip, and each line alone beside a string's fault.
    """

    needs = ("level_o",)
    subject = ("led_on_o", "level_o", "led_fb_o", "boost_en_o", "ff_oe_o")
    cost_s = 4.5

    async def body(self) -> None:
        pauses = [fault for fault in self.protections.recoverable if fault in ("ovp", "uvp")]
        faults = [
            None,
            *pauses,
            *(self.protections.string_faults if self.chip.channels > 1 else ()),
        ]
        faults += [None] * (len(self.dimming.modes) - len(faults))
        for fault, mode in zip(faults, cycle(self.dimming.modes)):
            await self.light_steadily(mode)
            await (self._with_fault(fault) if fault else self._sound())
            await self.carry_on()

    async def _sound(self) -> None:
        await self.leave_flags()
        await self.stay(GroundedBus())

    async def _with_fault(self, fault: str) -> None:
        await self.protections.provoke(fault, *self.pick_strings(1))
        if not self.chip.has("retry"):  # a mended string must stay off
            await self.repair()
        stuck = {"open": [GroundedBus(sda=False)], "short": [GroundedBus(scl=False)]}
        await self.stay(*stuck.get(fault, ()))


class LongDimLow(LongProcedure):
    """1.8 s in the dark in each chopping mode. A mark-off and half of a short's time outlast it.

    Last, the chip waits as long for the first pulse of DIM since power-up.
    """

    needs = ("level_o",)
    subject = ("led_on_o", "level_o", "led_fb_o", "boost_en_o")
    cost_s = 3.5

    async def body(self) -> None:
        modes = [mode for mode in self.dimming.pin_modes if mode != "analog"]
        for mode in modes or self.dimming.pin_modes:
            marked, counting = self.pick_strings(2)
            await self.dimming.bring_up(mode)
            await self.leave_defaults()
            await self.dimming.show(0.5 * (self.dimming.chop_limit or 1))
            last = mode in modes[-1:]  # a mark-off hides FF, so the other modes go without
            if last and "open" in self.protections.faults and self.chip.channels > 2:
                await self.protections.provoke("open", marked)
            await self._go_dark(counting)
            await self.repair(marked)
            await self.stay()
            await self.dimming.show(0.9)
            if "short" in self.protections.faults:
                await self.wait(self.protections.trip_ns("short"))
            await self.carry_on()
        await self.dimming.bring_up(self.dimming.first_mode("analog"))
        await self.leave_defaults()
        await self.stay()
        await self.carry_on()

    async def _go_dark(self, string: int) -> None:
        """Short a string for as long before the sinks stop as sums to about half of its timer."""
        if "short" in self.protections.faults:
            half_ns = 0.55 * self.protections.short_timer.earliest
            lead_ns = 2 * half_ns if self.dimming.chop_limit else half_ns
            if self.dimming.mode == "pwm":
                await self.short(string)
                await self.wait(lead_ns)
            else:  # the sinks go on until DIM times out
                await self.hold_dim(0)
                low_ns = self.chip.timers.dim_timeout.typical - lead_ns
                await self.wait(max(low_ns, 0))
                await self.short(string)
        await self.dimming.hold_past_timeout(0)


class LongChopping(LongProcedure):
    """1.8 s of chopping at the factory's rate and one duty, with phase shift, on a grounded bus.

    Where the rate is slow the pulses are narrow, and a short adds up over some fifty of them.
    """

    needs = ("level_o",)
    subject = ("led_on_o", "level_o")
    cost_s = 12.5

    def chosen_modes(self) -> list[str]:
        return self.dimming.chopping_modes[:1]

    async def body(self) -> None:
        for mode in self.chosen_modes() or [self.dimming.first_mode()]:
            await self.dimming.power_up_in(mode, phase_shift=True)
            follows_dim = mode == "pwm" or self.settings.setting("mix_rate") == "input"
            hz = _SLOW_HZ * self.random.uniform(0.95, 1) if follows_dim else None
            await self.dimming.show(0.6)
            await self.leave_flags()
            await self._set_narrow(hz)
            async with self.under(GroundedBus()):
                ends_ns = self.now + LONG_NS + MS
                if self._is_slow and "short" in self.protections.faults:
                    await self.protections.provoke("short", *self.pick_strings(1))
                    await self.repair()
                await self.wait_until(ends_ns)
            await self.settings.read_all()
            await self.carry_on()

    @property
    def _is_slow(self) -> bool:
        return self.dimming.output_period_ns >= _SLOW_PERIOD_NS

    async def _set_narrow(self, hz: float | None) -> None:
        dimming = self.dimming
        await dimming.set_duty(0.3 * (dimming.chop_limit or 1), hz)
        await dimming.show(dimming.duty / 8 if self._is_slow else dimming.duty, hz)


class LongDimming(LongChopping):
    """1.8 s with DIM running in each of the other modes. It is slow, so it runs when named."""

    default = False
    cost_s = 30.0

    def chosen_modes(self) -> list[str]:
        return [mode for mode in self.dimming.modes if mode not in self.dimming.chopping_modes[:1]]
