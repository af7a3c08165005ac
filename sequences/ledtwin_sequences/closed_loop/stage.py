"""Faults of the power stage, the supply and the die."""

from ledtwin.chip.description import Chip
from ledtwin_sequences.board import NotReached
from ledtwin_sequences.closed_loop.base import BoardProcedure

_OUTPUT_SHORT = ("output_short_latch", "output_short_pause")


class BoardShortedOutput(BoardProcedure):
    """On a board, a shorted output trips under-voltage, or else the over-current latch."""

    subject = ("led_fb_o", "boost_en_o", "pmos_on_o", "ff_oe_o")

    @classmethod
    def missing(cls, chip: Chip) -> tuple[str, ...]:
        protected = any(map(chip.has, (*_OUTPUT_SHORT, "over_current")))
        return super().missing(chip) + (() if protected else _OUTPUT_SHORT[:1])

    async def body(self) -> None:
        await self.light()
        self.board.short_output()
        await self.trips(
            "output_short" if any(map(self.chip.has, _OUTPUT_SHORT)) else "over_current"
        )
        await self.linger()
        if self.chip.has("output_short_check"):
            await self.enable()
            await self.linger()
            if self.pin("led_fb_o"):
                raise NotReached("the start-up check did not find the shorted output")
        await self.mend(restart=not self.chip.has("output_short_pause"))


class BoardShortedInductor(BoardProcedure):
    """On a board, a shorted inductor trips the over-current latch; with none, the LEDs go dark."""

    subject = ("led_fb_o", "boost_en_o", "pmos_on_o", "ff_oe_o")

    async def body(self) -> None:
        await self.light()
        self.board.short_inductor()
        latches = self.chip.has("over_current")
        if latches:
            await self.trips("over_current")
        await self.linger()
        if self.board.regulating:
            raise NotReached("the output stayed in regulation with no inductor")
        await self.mend(restart=latches)


class BoardHeat(BoardProcedure):
    """On a board, the die heats past shutdown, and cools through the hysteresis."""

    needs = ("thermal",)
    subject = ("led_fb_o", "boost_en_o", "pmos_on_o", "ff_oe_o")

    async def body(self) -> None:
        figures = self.board.parts.sheet.figures
        hot_c, hysteresis_c = figures["hot_c"], figures["hot_hysteresis_c"]
        await self.light()
        self.board.set_temperature(hot_c - 1)
        await self.linger()
        await self.regulates()
        self.board.set_temperature(hot_c + 1)
        await self.trips("thermal")
        self.board.set_temperature(hot_c - hysteresis_c + 1)
        await self.linger()
        await self.mend(restart=False)


class BoardBrownOut(BoardProcedure):
    """On a board, the supply falls below its lock-out and comes back, which resets the chip."""

    subject = ("led_fb_o", "boost_en_o", "pmos_on_o", "ff_oe_o")

    async def body(self) -> None:
        figures = self.board.parts.sheet.figures
        rising_v, hysteresis_v = figures["lock_out_v"], figures["lock_out_hysteresis_v"]
        await self.light()
        self.board.set_vin(rising_v - 2 * hysteresis_v)
        await self.trips("lock_out")
        await self.hold_dim(0, abrupt=True)
        self.board.set_vin(rising_v - hysteresis_v / 2)
        await self.wait(self.chip.tolerances.settle_ns)
        self.board.repair()
        await self.wait_until(self.checked_ns)
        await self.settings.read_all()
        await self.brighten()
        await self.linger()
