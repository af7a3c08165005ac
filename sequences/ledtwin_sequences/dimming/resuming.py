"""The first chopped periods after a pause, at the factory's rate."""

from ledtwin.units import MS
from ledtwin_sequences.procedures.base import Procedure

_SHARE = 0.3  # small enough for one whole period of light to be a flash
_WATCHED_PERIODS = 3.3


class ChoppingResumes(Procedure):
    """The sinks chop again after start-up, each recoverable fault, a disable and a duty of 0."""

    needs = ("mix_dimming",)
    subject = ("led_on_o", "level_o")
    cost_s = 1.5

    async def body(self) -> None:
        dimming, protections = self.dimming, self.protections
        duty = _SHARE * dimming.transfer_point * self.random.uniform(0.9, 1.1)
        await dimming.set_duty(duty)
        await dimming.power_up_in("mix")
        await dimming.settle()
        for fault in protections.recoverable:
            string = self.random.choice(self.chip.strings)
            if fault not in protections.string_faults:
                await self.pulse(fault, self._pause_ns())
            elif self.chip.has("retry") and self.chip.channels > 1:
                await protections.provoke(fault, string)
                await self.repair()
            await self._watch()
        if self.chip.has("disable") and self.settings.adjustable("disable"):
            await self._off_and_on("disable", 1)
        fewer = self.settings.channel_code(self.chip.strings[:1])
        if fewer is not None:
            await self._off_and_on("channels", fewer)
        await dimming.hold_past_timeout(0)
        await dimming.show(duty)

    def _pause_ns(self) -> float:
        return max(self.random.uniform(1.1, 1.9) * self.dimming.output_period_ns, MS)

    async def _watch(self) -> None:
        await self.wait(_WATCHED_PERIODS * self.dimming.output_period_ns + MS)

    async def _off_and_on(self, role: str, off: int) -> None:
        on = self.mirror(role)
        await self.write(role, off)
        await self.wait(self._pause_ns())
        await self.write(role, on)
        await self._watch()
