"""Steps that the closed-loop tests share."""

from ledtwin.units import MS
from ledtwin_sequences.board import BoardSequence, NotReached
from ledtwin_sequences.procedures.base import Procedure

HOLD_NS = 2 * MS  # several retry periods, and longer than FF takes to be released


class BoardProcedure(BoardSequence, Procedure):
    cost_s = 0.7

    async def light(self, duty: float | None = None) -> None:
        """Power up in the dark, since a variant's defaults may not suit the board, and light it."""
        await self.disable()
        await self.hold_dim(0, abrupt=True)
        await self.enable()
        await self.brighten(duty)

    async def brighten(self, duty: float | None = None) -> None:
        """Bring every string into regulation at this duty, or at a high one."""
        await self.dimming.prefer(dim_mode=self.dimming.first_mode("mix", "analog"))
        for role, wanted in self.board.parts.sheet.settings.items():
            offered = self.settings.numbers(role) or [round(wanted)]
            await self.dimming.prefer(
                **{role: min((abs(each - wanted), each) for each in offered)[1]}
            )
        every = self.settings.channel_code(self.chip.strings)
        if every is not None and self.mirror("channels") != every:
            await self.write("channels", every)
        await self.dimming.show(duty or self.random.uniform(0.6, 0.95))
        await self.regulates()

    def others(self, string: int) -> list[int]:
        return [other for other in self.chip.strings if other != string]

    async def linger(self) -> None:
        """Let the scoreboard see the state last, and the flags that go with it."""
        await self.wait(HOLD_NS)
        await self.read_flags()

    async def mend(self, *, restart: bool) -> None:
        """Repair the board. With `restart` the chip must stay as it is until EN is cycled."""
        live = self.pin("led_fb_o")
        self.board.repair()
        if restart:
            await self.linger()
            if self.pin("led_fb_o") != live:
                raise NotReached("the chip came back by itself, so it was never latched off")
            await self.light()
        await self.regulates()
        await self.linger()
        await self.read_flags()
