"""Analog dimming from the DIM pin."""

from ledtwin_sequences.procedures.base import Procedure


class AnalogSweep(Procedure):
    """The duty visits every bit of the level, both ends of the range, and both sides of code 0."""

    needs = ("analog_dimming",)
    subject = ("level_o",)
    smoke = True
    cost_s = 1.0

    async def body(self) -> None:
        bits = self.chip.level_bits
        codes = 1 << bits
        ones = [1 << bit for bit in range(bits)]
        zeros = [codes - 1 - one for one in ones]
        anywhere = [self.random.randrange(codes) for _ in range(4)]
        await self.dimming.bring_up("analog")
        rising = sorted([*ones, *anywhere, codes - 1])
        for code in [*rising, *sorted(zeros, reverse=True), 3, 0, 1, 0, 3]:
            await self.dimming.show((code + 0.5) / codes)


class Headroom(Procedure):
    """The duty crosses the headroom threshold both ways, in analog mode and in the others."""

    needs = ("headroom", "analog_dimming")
    subject = ("headroom_o",)
    cost_s = 1.0

    async def body(self) -> None:
        threshold = self.chip.figures["headroom_duty"]
        margin = 1.15 * self.dimming.duty_error
        below, above = threshold.minimum - margin, threshold.maximum + margin
        faintest = 2.5 * self.dimming.duty_error  # no design may take this for duty 0
        await self.dimming.bring_up("analog")
        for duty in (above, below, above, 0.6, below, below / 8, faintest, above, below):
            await self.dimming.show(duty)
        for mode in self.dimming.pin_modes:
            await self.dimming.set_mode(mode)
            await self.dimming.settle()
        await self.dimming.set_mode("analog")
        if self.chip.has("thermal"):
            await self.pulse("hot", self.chip.tolerances.settle_ns)
        await self.dimming.settle()
        await self.dimming.hold_past_timeout(0)
        await self.dimming.show(below)
