"""Open strings, and the over-voltage that reveals them."""

from ledtwin_sequences.procedures.base import Procedure


class OpenString(Procedure):
    """Each string opens, at full duty and at low. Only over-voltage while it is on marks it off."""

    needs = ("open_string",)
    subject = ("led_on_o", "led_fb_o", "boost_en_o", "ff_oe_o")
    smoke = True
    cost_s = 1.0

    async def body(self) -> None:
        await self.dimming.light_up()
        for string in self.shuffled(self.chip.strings):
            await self._near_misses(string)
            await self.open(string)
            await self.react()
            await self.pulse("ovp", self.reaction_ns + self.chip.tolerances.clock_ns)
            await self._mend()
        for mode in self.dimming.chopping_modes[:2]:
            await self.dimming.light_dimly(mode)
            await self._while_the_sink_is_off()
            for strings in self._halves():
                await self.protections.provoke("open", *strings)
                await self._mend()

    def _halves(self) -> list[list[int]]:
        strings = self.shuffled(self.chip.strings)
        return [half for half in (strings[::2], strings[1::2]) if half]

    async def _near_misses(self, string: int) -> None:
        """Give each sign of an open string alone, one straight after the other."""
        await self.open(string, for_ns=10 * self.reaction_ns)
        await self.react()
        await self.pulse("ovp", 4 * self.reaction_ns)
        await self.react()

    async def _while_the_sink_is_off(self) -> None:
        string, period_ns = self.random.choice(self.chip.strings), self.dimming.output_period_ns
        await self.open(string)
        for _ in range(3):
            await self.protections.next_pulse(string, 2 * period_ns)
            await self.wait_for("led_on_o", 0, string=string, timeout_ns=period_ns)
            await self.wait(period_ns * 0.2)
            await self.pulse("ovp", period_ns * 0.2)
        await self.react()
        await self.repair()

    async def _mend(self) -> None:
        await self.protections.watch_retries(1)
        await self.read_flags()
        await self.repair()
        await self.protections.recover()


class AllOpen(Procedure):
    """Every string in use opens: one at a time, all at once, and with fewer in use."""

    needs = ("open_string",)
    subject = ("led_on_o", "led_fb_o", "boost_en_o", "ff_oe_o")
    cost_s = 1.0

    async def body(self) -> None:
        strings = self.chip.strings
        await self.dimming.light_up()
        for string in self.shuffled(strings):
            await self.protections.provoke("open", string)
            await self.wait(self.chip.tolerances.settle_ns)
        await self._aftermath()
        if self.chip.has("all_open_latch"):  # which hides every later fault
            for fault in self.protections.faults:
                await self.protections.provoke(fault, *self.pick_strings(1))
                await self.protections.end_all()
        await self.dimming.light_dimly()
        await self._at_once(strings)
        if self.chip.has("unused_detection") and len(strings) > 1:
            await self.dimming.light_up(grounded=strings[-1:])
            await self._at_once(strings[:-1])
        if len(strings) > 2 and (code := self.settings.channel_code(strings[:2])) is not None:
            await self.dimming.light_up()
            await self.write("channels", code)
            await self._at_once(strings[:2])
        await self.dimming.light_up()

    async def _at_once(self, strings: range) -> None:
        await self.force("ovp")
        await self.protections.provoke("open", *strings)
        await self._aftermath()

    async def _aftermath(self) -> None:
        await self.protections.watch_retries()
        await self.read_flags()
        await self.release()
        await self.protections.watch_retries(1)
        await self.repair(1)
        await self.protections.watch_retries(1)
        await self.repair()
        await self.protections.recover()


class OverVoltage(Procedure):
    """Over-voltage with every string sound, in each state of the chip."""

    needs = ("over_voltage",)
    subject = ("boost_en_o", "ff_oe_o")

    async def body(self) -> None:
        await self.dimming.bring_up(self.dimming.first_mode())
        await self._surge()
        await self.dimming.light_dimly()
        await self._surge()
        await self.dimming.light_up()
        await self._surge()
        await self.force("ovp")
        await self.protections.watch_release()
        await self.protections.watch_retries()

    async def _surge(self) -> None:
        for reactions in (1.1, 3, 20):
            await self.pulse("ovp", reactions * self.reaction_ns)
            await self.react()
        await self.read_flags()
        await self.force("ovp")
        await self.react()
        await self.read_flags()
        await self.read_flags()
        await self.release("ovp")
        await self.react()
        await self.read_flags()
        await self.read_flags()
