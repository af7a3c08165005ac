"""Dimming by register, and the ramps between levels."""

from math import ceil

from ledtwin.units import MS, US
from ledtwin_sequences.procedures.base import Procedure

_LOW_BITS_HZ = 1_000
_LEG_NS = 3 * MS  # long enough for a tenth of it to outweigh the fixed part of the tolerance
_LEG_CODES = 60  # likewise, for the one step that it allows


class RegisterDuty(Procedure):
    """Every bit of the duty register, and both sides of each transfer point. DIM is ignored."""

    needs = ("register_duty", "i2c", "role:duty", "role:dim_mode")
    subject = ("led_on_o", "level_o")
    cost_s = 1.0

    async def body(self) -> None:
        full = self.dimming.full_code("duty")
        if "analog_register" in self.dimming.modes:
            await self.dimming.bring_up("analog_register")
            await self.dim(self.dimming.usual_hz, 0.5)
            for code in [*sorted(self._telling_codes()), full, 0, 1, full // 2]:
                await self.dimming.show(code / full)
            await self._resting_pin()
        if "mix_register" in self.dimming.modes:
            await self.dimming.bring_up("mix_register")
            for point in self.settings.numbers("transfer_point") or [self.dimming.transfer_point]:
                await self.dimming.prefer(transfer_point=point)
                edge = ceil(point * full)
                clear = edge // 12
                for offset in (-8 * clear, -clear, -1, 0, clear, 0, -1):
                    await self.dimming.show((edge + offset) / full)
            if "input" in self.settings.choices("mix_rate"):
                await self.dim(self.dimming.usual_hz, 0.9)
                await self.dimming.prefer(mix_rate="input")
            for duty in (self.dimming.transfer_point / 2, 0, self.dimming.transfer_point / 50):
                await self.dimming.show(duty)
            await self._resting_pin()
            await self._lowest_bits()

    async def _resting_pin(self) -> None:
        """DIM times out at each level, and the light must not follow it."""
        for level in (1, 0):
            await self.hold_dim(level)
            await self.wait(self.chip.timers.dim_timeout.latest)
            await self.dimming.hold()

    async def _lowest_bits(self) -> None:
        """At a slow rate and the lowest transfer point, each of these bits makes a pulse alone."""
        await self.dimming.prefer(
            mix_rate=self.settings.nearest("mix_rate", _LOW_BITS_HZ),
            transfer_point=min(self.settings.numbers("transfer_point"), default=None),
        )
        for bit in range(5):
            await self.dimming.show((1 << bit) / self.dimming.full_code("duty"))

    def _telling_codes(self) -> list[int]:
        """For each bit, two duties that differ in it alone and give different levels."""
        full, top = self.dimming.full_code("duty"), (1 << self.chip.level_bits) - 1
        codes = []
        for bit in (1 << n for n in range(full.bit_length())):
            start = self.random.randrange(full)
            candidates = ((start + n) & full & ~bit for n in range(full))
            code = next(c for c in candidates if c * top // full != (c | bit) * top // full)
            codes += [code, code | bit]
        return codes


class DimScale(Procedure):
    """The scale register in every mode, with each of its bits, down to nothing."""

    needs = ("i2c", "role:dim_scale", "level_o")
    subject = ("level_o",)
    cost_s = 1.0

    async def body(self) -> None:
        full = self.dimming.full_code("dim_scale")
        await self.dimming.bring_up(self.dimming.first_mode("analog_register"))
        await self.dimming.show(1.0 if self.dimming.mode.endswith("_register") else 0.99)
        for scale in reversed(self.settings.codes("dim_scale")):
            await self._scale(scale)
        for mode in self.shuffled(self.dimming.modes):
            await self.dimming.set_mode(mode)
            for duty in (self.dimming.transfer_point / 2, self.random.uniform(0.55, 0.7)):
                await self.dimming.show(duty)
                await self._scale(self.random.randrange(full // 2, full))
            await self.dimming.show(self.dimming.transfer_point / 2)
            for scale in (2, 0, full // 3):
                await self._scale(scale)

    async def _scale(self, code: int) -> None:
        await self.write("dim_scale", code)
        await self.dimming.hold()


class Ramps(Procedure):
    """The level ramps up, down and turns back at every slope, and a shutdown cuts it short."""

    needs = ("ramp", "i2c", "role:ramp_step")
    subject = ("level_o",)
    cost_s = 2.5

    async def body(self) -> None:
        await self.power_up(duty=0.3, hz=self.dimming.usual_hz)
        await self.dimming.show(0.3)
        await self.dimming.bring_up(self.dimming.first_mode("analog_register", "analog"))
        floor = self.dimming.chop_limit + 0.02
        await self.dimming.show(floor)
        for code in self.shuffled(self.settings.codes("ramp_step")):
            await self.write("ramp_step", code)
            await self._legs(floor)
        await self._interrupted(floor)

    @property
    def _step_ns(self) -> float:
        return float(self.settings.setting("ramp_step") or 0) * US

    async def _legs(self, floor: float) -> None:
        codes = 1 << self.chip.level_bits
        height = min(max(_LEG_NS / self._step_ns, _LEG_CODES) / codes, 0.99 - floor)
        await self.dimming.show(floor + height)
        await self.dimming.show(floor)
        for target, share in ((floor + height, 0.5), (floor, 0.25), (floor + height, 0.1)):
            await self.dimming.set_duty(target)
            await self.wait(share * height * codes * self._step_ns)
        await self.dimming.set_duty(floor)
        await self.wait(0.45 * height * codes * self._step_ns)
        await self.dimming.settle()

    async def _interrupted(self, floor: float) -> None:
        quickest, *slower = self.settings.numbers("ramp_step")
        part_ns = (1 << self.chip.level_bits) * quickest * US / 3
        await self.dimming.prefer(ramp_step=next(iter(slower), quickest))
        await self.dimming.set_duty(0.95)
        await self.wait(part_ns)
        if self.settings.adjustable("full_scale"):
            await self.write(
                "full_scale", self.random.randrange(self.dimming.full_code("full_scale"))
            )
        await self.dimming.prefer(ramp_step=quickest)
        await self.dimming.settle()
        await self.dimming.set_duty(floor)
        await self.wait(part_ns)
        if self.chip.has("thermal"):
            await self.pulse("hot", 10 * self.reaction_ns)
        await self.dimming.show(0.9)
        await self.dimming.set_duty(floor)
        await self.wait(part_ns)
        await self.dimming.show(0)
        await self.dimming.set_duty(0.9)
        await self.wait(part_ns)
        await self.power_down()
