"""Straps against registers, and the settings that go to the analog side."""

from itertools import product

from ledtwin.chip.vocabulary import SETTING_PINS
from ledtwin_sequences.procedures.base import Procedure

_LOW_DUTY = 0.06  # every mode looks different here, and analog dimming has its headroom


class ModeStrap(Procedure):
    """Each value of the mode strap meets each code of the mode field, the reserved one too."""

    needs = ("mode_strap",)
    subject = ("led_on_o", "level_o")
    cost_s = 1.5

    async def body(self) -> None:
        for mode in self.shuffled(self.dimming.pin_modes):
            await self.dimming.bring_up(mode, strapped=True)
            await self._every_code()
        await self.dimming.bring_up(self.dimming.first_mode())
        await self._every_code()

    async def _every_code(self) -> None:
        await self.dimming.show(_LOW_DUTY * self.random.uniform(0.8, 1.2))
        for code in self.shuffled(self.settings.codes("dim_mode")):
            if self.chip.roles["dim_mode"].meaning(code) in self.dimming.modes:
                await self.write("dim_mode", code)
                await self.read("dim_mode")
                await self.dimming.hold()
        await self.dimming.show(self.random.uniform(0.4, 0.9))


class FspStrap(Procedure):
    """Each value of the FSP strap meets each spread spectrum setting."""

    needs = ("fsp_strap",)
    subject = ("spread_rate_o", "spread_range_o")

    async def body(self) -> None:
        settings = list(
            product(self.settings.codes("spread_rate"), self.settings.codes("spread_range"))
        )
        for fsp in self.shuffled(["low", "middle", "floating"]):
            await self.power_up(fsp=fsp)
            await self.react()
            for rate, spread in self.shuffled(settings):
                await self.write_fields(spread_rate=rate, spread_range=spread)
                await self.read("spread_rate")
            await self.power_down()


class Settings(Procedure):
    """Every code of every setting, reserved ones too, and settings while the chip is stopped."""

    needs = ("i2c", "start_up")
    subject = (*SETTING_PINS,)
    smoke = True

    async def body(self) -> None:
        roles = [
            r
            for pin, r in SETTING_PINS.items()
            if self.chip.has(pin) and self.settings.adjustable(r)
        ]
        await self.power_up()
        for role in self.shuffled(roles):
            for code in self.shuffled(self.settings.codes(role)):
                await self.write(role, code)
            await self.read(role)
        for role in roles:  # no setting may depend on another, so the others are all 0 and all 1
            for ones in (False, True):
                others = [self.chip.roles[other] for other in roles if other != role]
                await self.write_fields(**{f.name: f.extract(-1) if ones else 0 for f in others})
                for code in self.settings.codes(role):
                    await self.write(role, code)
        for fault in [*self.protections.latches[:1], *self.protections.among("hot")]:
            if self.dimming.modes:
                await self.dimming.light_up()
            await self.protections.provoke(fault)
            for role in roles:
                await self.write(role, self.chip.roles[role].reset ^ 1)
            await self.release()
            await self.react()
        await self.power_down()
