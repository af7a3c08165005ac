"""Writes to a chip that a fault has stopped, or whose strings it has marked off."""

from ledtwin.chip.description import Field
from ledtwin_sequences.procedures.base import Procedure

_LAST = {"channels": 1, "disable": 2}  # these may rightly end a state, so they are written last


class _Rewriting(Procedure):
    async def rewrite_everything(self) -> None:
        """Change each field and restore it, write each register as it is, and read them all."""
        fields = [field for field in self.chip.fields.values() if field.writable]
        for field in sorted(self.shuffled(fields), key=lambda f: _LAST.get(f.role, 0)):
            old = self.mirror(field.name)
            for code in self._other_codes(field, old):
                await self.write(field.name, code)
                await self.react()
                await self.write(field.name, old)
                await self.react()
            await self.wait_until(self.checked_ns)
        for register in self.chip.registers:
            await self.write(register.address, self.mirror(register.address))
        await self.settings.read_all()
        await self.wait(self.chip.tolerances.settle_ns)

    def _other_codes(self, field: Field, old: int) -> list[int]:
        """The opposite of a code; and for the mode and the channels, more."""
        codes = [old ^ (1 << field.width) - 1]
        if field.role == "dim_mode":
            codes += field.codes
        elif field.role == "channels":
            codes += [*field.codes] or [old ^ 1, old & 1]
        return [code for code in dict.fromkeys(codes) if code != old]


class StopsOutlastWrites(_Rewriting):
    """Every field is rewritten after each latch, with each mark-off, in heat and while disabled.

    The cause of a latch has gone by then, so that only the latch keeps the chip off.
    """

    needs = ("i2c", "thermal|over_current|open_string|short_string|output_short_check|disable")
    subject = ("boost_en_o", "led_fb_o")
    cost_s = 1.5

    async def body(self) -> None:
        protections = self.protections
        for fault in (f for f in protections.faults if f != "ovp"):
            await self.dimming.light_up()
            await protections.provoke(fault, self.chip.strings[-1])
            if fault in protections.latches or not (fault == "hot" or self.chip.has("retry")):
                await protections.end_all()
            await self.rewrite_everything()
            await protections.end_all()
            await protections.recover()
        if self.chip.has("output_short_check"):
            await self.power_down()
            await self.force("uvp")
            await self.dimming.light_up()
            await self.release()
            await self.rewrite_everything()
        if self.chip.has("disable"):
            await self.dimming.light_up()
            await self.settings.switch("disable", True)
            await self.rewrite_everything()


class ChannelsAllMarked(_Rewriting):
    """Writes leave only marked-off strings in use, and bring in others when all are marked off."""

    needs = ("i2c", "role:channels", "open_string|short_string")
    subject = ("boost_en_o", "led_fb_o")
    cost_s = 2.0

    async def body(self) -> None:
        every, first = (self.settings.channel_code(s) for s in (self.chip.strings, [1]))
        if every is None or first is None:  # a variant's codes cannot select these
            await self.dimming.light_up()
            return
        for fault in self.protections.string_faults:
            await self.dimming.light_up()
            await self.protections.provoke(fault, self.chip.strings[-1])
            await self._select(first)
            await self.repair()
            await self._select(every)
            await self.protections.provoke(fault, 1)
            for code in (first, every, first):
                await self._select(code)
            await self.repair()
            await self.protections.recover()
            await self._select(every)
            if self.chip.has("all_marked_stop"):
                for strings in (self.chip.strings, range(1, 2)):
                    await self._stop(fault, strings, every)
        if self.chip.has("all_short", "role:all_short_enable"):
            await self._standby(every, first)

    async def _select(self, code: int | None) -> None:
        if code is not None:
            await self.write("channels", code)
            await self.protections.watch_retries(1)
            await self.read_flags()

    async def _stop(self, fault: str, strings: range, every: int) -> None:
        """Every string in use is marked off and then mended, so that only the stop is left."""
        await self.dimming.light_up()
        await self._select(self.settings.channel_code(strings))
        await self.protections.provoke(fault, *strings)
        await self.repair()
        await self._select(every)
        await self.rewrite_everything()
        for cause in (f for f in self.protections.faults if f in ("hot", "ovp")):
            await self.pulse(cause, 4 * self.reaction_ns)
            await self.wait(self.chip.tolerances.settle_ns)

    async def _standby(self, every: int, first: int) -> None:
        """DIM is held high, so that a design may stop its clock through the long timer."""
        await self.dimming.bring_up(self.dimming.first_mode("pwm", "mix"))
        rates = self.settings.numbers("switching_rate")
        await self.dimming.prefer(switching_rate=min(rates, default=None))
        await self.dimming.hold_past_timeout(1)
        await self.settings.switch("all_short_enable", True)
        await self.short(*self.chip.strings)
        await self.wait(self.protections.just_past(self.chip.timers.all_short))
        await self._select(first)
        await self.rewrite_everything()
        await self._select(every)
        if self.chip.has("disable"):  # the channels may have ended standby, so wait for it again
            await self.wait(self.protections.just_past(self.chip.timers.all_short))
            await self.settings.switch("disable", True)
            await self.settings.switch("disable", False)
            await self.wait_until(self.checked_ns)
        await self.repair()
        await self.protections.recover()
