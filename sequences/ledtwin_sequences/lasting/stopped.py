"""Long stays in a chip that a fault or the host has stopped. DIM asks for light throughout."""

from ledtwin.chip.description import Chip
from ledtwin_sequences.backgrounds import BusyBus
from ledtwin_sequences.lasting.base import LongProcedure
from ledtwin_sequences.power.order import RestartFromEveryString

_STOPPED = ("led_on_o", "level_o", "led_fb_o", "boost_en_o", "pmos_on_o", "ff_oe_o")


class LongLatchOff(LongProcedure):
    """1.8 s in each latch-off, the start-up check's too, with its cause gone."""

    needs = ("pmos", "level_o")
    subject = _STOPPED
    cost_s = 3.0

    async def body(self) -> None:
        for latch in self.protections.latches:
            await self.light_steadily()
            await self.protections.provoke(latch)
            await self._stay_off()
        if self.chip.has("output_short_check"):
            await self.hold_dim(1, abrupt=True)
            await self.force("uvp")
            await self.power_up()
            await self.leave_defaults()
            await self._stay_off()
        await self.dimming.light_up()

    async def _stay_off(self) -> None:
        await self.release()
        await self.stay()
        await self.carry_on()


class LongStop(LongProcedure):
    """1.8 s after every string has failed and stopped the chip for good, with all mended."""

    subject = ("led_on_o", "led_fb_o", "boost_en_o", "pmos_on_o")
    cost_s = 2.3

    @classmethod
    def missing(cls, chip: Chip) -> tuple[str, ...]:
        return RestartFromEveryString.missing(chip)

    async def body(self) -> None:
        for fault in (
            self.protections.string_faults if self.chip.has("all_marked_stop") else ["open"]
        ):
            await self.light_steadily()
            await self.protections.provoke(fault, *self.chip.strings)
            await self.repair()
            await self.stay()
            await self.carry_on()
        await self.dimming.light_up()


class LongStandby(LongProcedure):
    """Every string is short until standby, on a busy bus. The strings return after 1.8 s more."""

    needs = ("all_short", "i2c", "role:all_short_enable")
    subject = _STOPPED
    cost_s = 2.3

    async def body(self) -> None:
        await self.light_steadily()
        await self.settings.switch("all_short_enable", True)
        async with self.under(BusyBus()):
            await self.short(*self.chip.strings)
            await self.wait(self.protections.just_past(self.chip.timers.all_short))
        await self.stay()
        await self.dimming.show(0.3 * (self.dimming.chop_limit or 1))
        await self.repair()
        await self.dimming.hold()
        await self.carry_on()


class LongThermal(LongProcedure):
    """1.8 s too hot: alone, and with a string marked off. The chip then carries on as it was."""

    needs = ("thermal", "level_o")
    subject = _STOPPED
    cost_s = 2.0

    async def body(self) -> None:
        await self.light_steadily()
        await self._overheat()
        if "open" in self.protections.faults and self.chip.channels > 1:
            await self.dimming.hold_past_timeout(1)
            await self.protections.provoke("open", *self.pick_strings(1))
            await self._overheat()

    async def _overheat(self) -> None:
        await self.force("hot")
        await self.stay()
        await self.release("hot")
        await self.protections.watch_retries()
        await self.carry_on()


class LongDisable(LongProcedure):
    """1.8 s with the disable bit set and a flag unread, and then a new start-up."""

    needs = ("disable", "role:disable", "i2c", "level_o")
    subject = _STOPPED
    cost_s = 1.0

    async def body(self) -> None:
        await self.light_steadily()
        await self.protections.provoke("hot")
        await self.release()
        await self.settings.switch("disable", True)
        await self.stay()
        await self.settings.switch("disable", False)
        await self.wait_until(self.checked_ns)
        await self.protections.watch_retries()
        await self.carry_on()
