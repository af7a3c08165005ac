"""Channels that are not in use."""

from ledtwin_sequences.procedures.base import Procedure


class GroundedChannels(Procedure):
    """Each string is grounded at start-up: unused where the chip detects that, and else open."""

    needs = ("start_up",)
    subject = ("led_on_o", "led_fb_o")
    cost_s = 1.0

    async def body(self) -> None:
        strings = self.chip.strings
        several = self.pick_strings(self.random.randint(1, max(len(strings) - 1, 1)))
        for grounded in [*([string] for string in self.shuffled(strings)), several, list(strings)]:
            await self.dimming.light_up(grounded=grounded)
            if self.chip.has("open_string|over_voltage"):
                await self.pulse("ovp", 4 * self.reaction_ns)
            await self.protections.watch_retries(1)
            await self.read_flags()
        await self._with_the_register()
        await self._never_a_short()

    async def _with_the_register(self) -> None:
        """The register takes channels away, and cannot give a grounded one back."""
        if self.chip.has("unused_detection") and self.settings.adjustable("channels"):
            await self.dimming.light_up(grounded=self.chip.strings[1:2])
            for code in self.shuffled(self.settings.codes("channels"))[:3]:
                await self.write("channels", code)
            await self.write("channels", self.chip.roles["channels"].reset)

    async def _never_a_short(self) -> None:
        if self.chip.has("unused_detection", "short_string"):
            unused = self.pick_strings(1)
            await self.dimming.light_up(grounded=unused)
            await self.protections.provoke("short", *unused)
            await self.read_flags()


class ChannelSelect(Procedure):
    """Every code of the channel field. A channel that it disables forgets its faults."""

    needs = ("start_up", "i2c", "role:channels")
    subject = ("led_on_o", "led_fb_o")
    cost_s = 1.0

    async def body(self) -> None:
        await self.dimming.light_up()
        for code in self.shuffled(self.settings.codes("channels")):
            await self.write("channels", code)
            await self.read("channels")
        await self.dimming.light_dimly()
        for code in self.shuffled(self.settings.codes("channels"))[:4]:
            await self.write("channels", code)
            await self.dimming.hold()
        *others, last = self.chip.strings
        every, fewer = (
            self.settings.channel_code(self.chip.strings),
            self.settings.channel_code(others),
        )
        if others and every is not None and fewer is not None:
            await self.dimming.light_up()
            await self.write("channels", every)
            for fault in self.protections.string_faults:
                await self._forgets(fault, last, every, fewer)

    async def _forgets(self, fault: str, string: int, every: int, fewer: int) -> None:
        await self.protections.provoke(fault, string)
        await self.write("channels", fewer)
        await self.protections.provoke(fault, string)
        await self.protections.recover()
        await self.write("channels", every)
        await self.protections.watch_retries(1)
        await self.repair()
        await self.react()
        await self.read_flags()
