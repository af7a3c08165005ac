"""What the long tests share."""

from ledtwin.chip.vocabulary import SETTING_PINS
from ledtwin.units import MS
from ledtwin_sequences.backgrounds import Background
from ledtwin_sequences.procedures.base import Procedure

LONG_NS = 1_800 * MS  # a counter of 24 bits wraps after 1.68 s at 10 MHz


class LongProcedure(Procedure):
    """DIM is held wherever the state allows it, since a design may then stop its clock."""

    limit_s = 20.0

    async def light_steadily(self, mode: str | None = None) -> None:
        """Power up to full brightness, with settings that a lost register would not keep."""
        mode = mode or self.dimming.first_mode(*self.dimming.pin_modes)
        await self.protections.end_all()
        await self.hold_dim(0 if mode.endswith("_register") else 1, abrupt=True)
        await self.dimming.power_up_in(mode)
        await self.leave_defaults()
        if mode.endswith("_register"):
            await self.dimming.show(self.random.uniform(0.6, 0.9))
        else:
            await self.dimming.hold_past_timeout(1)

    async def leave_defaults(self) -> None:
        """Change every analog setting. The slowest switching clock is the cheapest to simulate."""
        await self.settings.invert(set(SETTING_PINS.values()) - {"switching_rate"})
        rates = self.settings.numbers("switching_rate")
        await self.settings.prefer(switching_rate=min(rates, default=None))

    async def leave_flags(self) -> None:
        """Let each fault come and go that leaves the chip running. Nobody reads their flags."""
        returns = self.chip.has("retry") and self.chip.channels > 1
        for fault in self.protections.recoverable:
            if returns or fault not in self.protections.string_faults:
                string = self.random.choice(self.chip.strings)
                await self.protections.provoke(fault, string)
                await self.protections.end(fault, string)
                await self.protections.watch_retries(1)

    async def stay(self, *backgrounds: Background) -> None:
        """Leave every input alone, and then read each register and the cleared flags."""
        async with self.under(*backgrounds):
            await self.wait(LONG_NS + MS)
        await self.settings.read_all()
        await self.read_flags()

    async def carry_on(self) -> None:
        """End every fault and give a new duty, which the chip must follow unless it is latched."""
        await self.protections.end_all()
        await self.dimming.show(self.random.uniform(0.55, 0.7))
        await self.protections.recover()
