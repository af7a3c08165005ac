"""Faults of the LED strings."""

from collections.abc import Mapping

from ledtwin.chip.description import Chip
from ledtwin_sequences.closed_loop.base import BoardProcedure


class _BesideSoundStrings(BoardProcedure):
    """One string is broken, and the others carry on."""

    @classmethod
    def missing(cls, chip: Chip) -> tuple[str, ...]:
        return super().missing(chip) + (() if chip.channels > 1 else ("a second channel",))

    async def carry_on_without(self, string: int) -> None:
        await self.regulates(*self.others(string))
        await self.linger()
        await self.mend(restart=not self.chip.has("retry"))


class BoardOpenString(_BesideSoundStrings):
    """On a board, an open string drives the output to over-voltage, and is marked off."""

    needs = ("open_string", "over_voltage")
    subject = ("led_fb_o", "boost_en_o", "pmos_on_o", "ff_oe_o")

    async def body(self) -> None:
        await self.light()
        steady, chopped = self.pick_strings(2)
        await self._open(steady)
        if self.dimming.chop_limit:
            await self.dimming.prefer(mix_rate=max(self.settings.numbers("mix_rate"), default=None))
            await self.dimming.show(self.dimming.chop_limit * self.random.uniform(0.5, 0.8))
            await self.regulates()
            await self._open(chopped)

    async def _open(self, string: int) -> None:
        self.board.open_string(string)
        await self.trips("open_string", string=string)
        await self.carry_on_without(string)


class BoardShortedLeds(_BesideSoundStrings):
    """On a board, shorted LEDs lift LEDx above its threshold, and the string is marked off."""

    needs = ("short_string",)
    subject = ("led_fb_o", "boost_en_o", "pmos_on_o", "ff_oe_o")

    async def body(self) -> None:
        await self.light()
        (string,) = self.pick_strings(1)
        self.board.short_leds(string, count=self.random.randint(4, self.board.parts.leds))
        await self.trips("short_string", string=string)
        await self.carry_on_without(string)


class BoardGroundedCathode(_BesideSoundStrings):
    """On a board, a grounded cathode saturates COMP, or looks open to a chip that ignores COMP."""

    needs = ("open_string", "over_voltage")
    subject = ("led_fb_o", "boost_en_o", "pmos_on_o", "ff_oe_o")

    def choose_parts(self) -> Mapping[str, object]:
        # Small LEDs, which let the output reach over-voltage before the converter's limit.
        return {} if self.chip.has("led_ground") else {"led_ohm": 4}

    async def body(self) -> None:
        latches = self.chip.has("led_ground")
        await self.light(None if latches else self.random.uniform(0.3, 0.4))
        (string,) = self.pick_strings(1)
        self.board.ground_cathode(string)
        if latches:
            await self.trips("led_ground")
            await self.linger()
            await self.mend(restart=True)
        else:
            await self.trips("open_string", string=string)
            await self.carry_on_without(string)


class BoardAllOpen(BoardProcedure):
    """On a board, the cable to the LEDs is pulled, and put back."""

    needs = ("open_string", "over_voltage")
    subject = ("led_fb_o", "boost_en_o", "pmos_on_o", "ff_oe_o")

    async def body(self) -> None:
        await self.light()
        for string in self.chip.strings:
            self.board.open_string(string)
        await self.trips("open_string", string=self.random.choice(self.chip.strings))
        await self.linger()
        await self.mend(restart=self.chip.has("all_open_latch") or not self.chip.has("retry"))


class BoardUnusedChannel(_BesideSoundStrings):
    """On a board with no string on its last channel, the others come into regulation."""

    needs = ("open_string", "over_voltage")
    subject = ("led_fb_o", "boost_en_o", "pmos_on_o", "ff_oe_o")

    def choose_parts(self) -> Mapping[str, object]:
        return {"strings": self.chip.channels - 1}

    async def body(self) -> None:
        await self.light()
        await self.linger()
