"""Heat, and straps that change, while the disable bit keeps the chip off."""

from ledtwin.chip.description import Chip
from ledtwin_sequences.procedures.base import Procedure
from ledtwin_sequences.steps.power import steady

_OTHER_STRAPS = {"mode_strap_i": {0: 2, 1: 2, 2: 1, 3: 1}, "fsp_strap_i": {0: 1, 1: 3, 3: 0}}


class HeatWhileDisabled(Procedure):
    """Heat begins and ends before, during and after a time with the disable bit set."""

    needs = ("disable", "thermal", "i2c")
    subject = ("ff_oe_o", "boost_en_o")

    async def body(self) -> None:
        await self.dimming.light_up()
        for order in (
            ("disable", "heat", "cool", "enable"),
            ("disable", "heat", "enable", "cool"),
            ("heat", "disable", "cool", "enable"),
            ("heat", "disable", "enable", "cool"),
        ):
            for step in order:
                if step in ("heat", "cool"):
                    await (self.force if step == "heat" else self.release)("hot")
                else:
                    await self.settings.switch("disable", step == "disable")
                await self.wait_until(self.checked_ns)
                await self.protections.watch_release()
                await self.read_flags()
                await self.read_flags()


class StrapsOnRestart(Procedure):
    """Every strap has another level when the clearing of the disable bit runs start-up again."""

    needs = ("disable", "i2c")
    subject = ("level_o", "sda_oe_o")

    @classmethod
    def missing(cls, chip: Chip) -> tuple[str, ...]:
        no_straps = "straps_on_restart" not in chip.assumptions
        return super().missing(chip) or (("mode_strap",) if no_straps else ())

    async def body(self) -> None:
        for strapped in (True, False):
            await self.dimming.bring_up(self.dimming.first_mode("pwm"), strapped=strapped)
            await self.dimming.show(0.4)
            await self.settings.switch("disable", True)
            straps = self.bench.state.straps
            for pin in straps.keys() - {"addr_strap_i"}:
                straps[pin] = _OTHER_STRAPS.get(pin, {0: 1, 1: 0})[straps[pin]]
            await steady(self)
            if "addr_strap_i" in straps and self.chip.assumed("straps_on_restart") == "kept":
                other = (straps["addr_strap_i"] + 1) % len(self.bus.addresses)
                await self._drive("power", addr_strap_i=other)
            await self.settings.switch("disable", False)
            await self.wait_until(self.checked_ns)
            await self.dimming.hold()
            await self.settings.read_all()
