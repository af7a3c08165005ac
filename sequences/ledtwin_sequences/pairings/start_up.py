"""Start-up with each strap, under each background."""

from itertools import cycle, product

from ledtwin_sequences.backgrounds import BusyBus, GroundedBus, JitteringDim
from ledtwin_sequences.procedures.base import Procedure

_DUTY = 0.06  # every mode gives another level here


class _StartUps(Procedure):
    """Each strap takes each value, a channel is grounded, and the check finds the output short."""

    needs = ("start_up", "i2c")
    subject = ("level_o", "led_fb_o", "boost_en_o", "pmos_on_o")
    cost_s = 0.7

    async def body(self) -> None:
        chip = self.chip
        modes = ["floating", *(self.dimming.pin_modes if chip.has("mode_strap") else ())]
        shifts = [False, True] if chip.has("phase_shift") else [False]
        straps = self.shuffled(product(modes, shifts))
        straps *= -(-4 // len(straps))  # so that every address and FSP strap has its turn
        fsps = cycle(self.shuffled(["low", "middle", "floating"]))
        addresses = cycle(self.shuffled(range(len(chip.bus.addresses) if chip.bus else 1)))
        unused = cycle([(), chip.strings[1:][-1:], ()])
        await self.dim(self.dimming.usual_hz, _DUTY)
        for mode, shifted in straps:
            await self.power_up(
                mode=mode,
                phase_shift=shifted,
                fsp=next(fsps),
                address=next(addresses),
                grounded=next(unused),
            )
            await self.wait_periods(6 if mode == "pwm" else 3)
            await self.read_flags()
        await self.force("uvp")
        await self.power_up()
        await self.release()
        await self.wait_periods(2)
        await self.read_flags()


class StartUpOnBusyBus(_StartUps):
    """Start-up with each strap, while the bus is never idle for long."""

    backgrounds = (BusyBus(),)


class StartUpOnGroundedBus(_StartUps):
    """Start-up with each strap, with SCL and SDA low from before power-up.

    A host that is attached afterwards must find the chip at its strapped address.
    """

    async def body(self) -> None:
        async with self.under(GroundedBus()):
            await super().body()
        for address in reversed(range(len(self.bus.addresses))):
            await self.power_down()
            async with self.under(GroundedBus()):
                await self.power_up(address=address)
                await self.wait_ready()
            await self.settings.read_all()


class StartUpWithJitter(_StartUps):
    """Start-up with each strap, while DIM jitters."""

    needs = ("start_up", "level_o")
    backgrounds = (JitteringDim(),)
