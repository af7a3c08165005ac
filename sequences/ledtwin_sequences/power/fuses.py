"""One-time programming. DIM is mostly low in a burn, so that a design may stop its clock."""

from typing import ClassVar

from ledtwin.chip.description import Meaning, Register
from ledtwin.units import MS
from ledtwin_sequences.backgrounds import BusyBus, GroundedBus, JitteringDim
from ledtwin_sequences.procedures.base import Procedure

_LIGHT_NS = 30 * MS  # over three periods of the slowest output
_REGISTER_HZ = 1_000
_CONTROLS = ("burn_mode", "burn_start")


class _FuseProcedure(Procedure):
    needs: ClassVar[tuple[str, ...]] = ("fuses", "i2c")
    subject: ClassVar[tuple[str, ...]] = ("fuse_supply_o", "level_o")

    @property
    def burnable(self) -> list[Register]:
        return [register for register in self.chip.registers if register.burns]

    async def restart(self) -> None:
        """Load the defaults, and look at them."""
        await self.power_up()
        await self.settings.read_all()

    async def light_unattended(self, duty: float) -> None:
        """Power up as a board with no host does, and watch the light.

        One string is short if others are in use, since its timer may follow a burnt setting too.
        """
        await self.power_up(duty=duty, hz=self.dimming.usual_hz)
        await self.react()
        in_use = (self.pin("led_fb_o") or 0) if self.chip.has("short_string") else 0
        strings = [string for string in self.chip.strings if in_use >> string - 1 & 1]
        if len(strings) > 1:
            await self.short(self.random.choice(strings))
        await self.wait(_LIGHT_NS)
        await self.repair()
        await self.hold_dim(0)

    async def stage(self, *, inverted: bool) -> None:
        """Write new values: the present ones with every bit inverted, or random ones."""
        for register in self.burnable:
            old = self.mirror(register.address)
            word = ~old if inverted else self.random.getrandbits(register.writable.bit_length())
            for field in register.fields:  # the datasheet has these at 0 until the burn begins
                word = field.insert(word, 0) if field.role in _CONTROLS else word
            await self.write(register.address, word & register.writable)

    async def stage_light(self, mode: str, **meanings: Meaning | None) -> None:
        """Stage a mode, with strings in use and a scale at which its light shows."""
        if self.settings.adjustable("dim_scale"):
            full = self.dimming.full_code("dim_scale")
            await self.write("dim_scale", self.random.randrange(full // 4, full // 3))
        strings = self.pick_strings(max(self.chip.channels - 2, 1))
        channels = self.settings.channel_code(strings) or self.settings.channel_code(
            self.chip.strings
        )
        if channels is not None:
            await self.write("channels", channels)
        await self.settings.prefer(dim_mode=mode, **meanings)

    async def start_burn(self) -> int:
        await self.force("vin_prog")
        await self.settings.switch("burn_mode", True)
        await self.settings.switch("burn_start", True)
        return self.now

    async def finish_burn(self, began_ns: int) -> None:
        timer = self.chip.timers.burn
        asked_ns = self.now
        await self.read("burn_start")
        read_ns = self.now - asked_ns  # the next read is to end just before the burn may
        await self.wait_until(began_ns + self.protections.just_short(timer) - read_ns)
        await self.read("burn_start")
        await self.wait_until(began_ns + self.protections.just_past(timer))
        await self.settings.read_all()
        await self.settings.switch("burn_mode", False)


class Fuses(_FuseProcedure):
    """Every burn that the chip allows, and one more. After each, it lights up with no transfer.

    Two of them set other modes. One runs on a busy bus, one on a grounded bus, and one with jitter.
    """

    cost_s = 6.0

    async def body(self) -> None:
        modes = [mode for mode in self.dimming.modes if mode.startswith("analog")]
        await self.restart()
        for burn in range(max(register.burns for register in self.burnable) + 1):
            await self.stage(inverted=burn not in (2, 3))
            if burn in (2, 3) and modes:
                await self.stage_light(modes[burn % len(modes)])
            began_ns = await self.start_burn()
            await self._overwrite()
            await self._meanwhile(burn, began_ns)
            await self.finish_burn(began_ns)
            async with self.under(*([GroundedBus()] if burn % 2 else [])):
                await self.light_unattended(self.random.uniform(0.28, 0.32))
            await self.settings.read_all()
        await self.dim(self.dimming.usual_hz, 0.05)  # which chops, at the burnt rate
        await self.wait(2 * _LIGHT_NS)

    async def _overwrite(self) -> None:
        """Invert the registers during a burn, which must keep the values it began with."""
        for register in self.burnable:
            if not any(field.role in _CONTROLS for field in register.fields):
                await self.write(
                    register.address, ~self.mirror(register.address) & register.writable
                )

    async def _meanwhile(self, burn: int, began_ns: int) -> None:
        ends_ns = began_ns + self.chip.timers.burn.earliest - MS
        if burn in (0, 1):
            async with self.under(GroundedBus() if burn else BusyBus()):
                await self.wait_until(ends_ns)
        elif burn == 2:
            await self.wait_until(ends_ns - _LIGHT_NS)
            async with self.under(JitteringDim()):
                await self.dim(self.dimming.usual_hz, 0.6)
                await self.wait_until(ends_ns)
                await self.hold_dim(0)


class BurntDimming(_FuseProcedure):
    """A chip is burnt to chop at a duty from its register, and must do so with no host at all."""

    needs = (*_FuseProcedure.needs, "register_duty", "mix_dimming")
    subject = ("led_on_o", "level_o")
    cost_s = 1.5

    async def body(self) -> None:
        settings = self.settings
        await self.restart()
        await self.stage(inverted=False)
        await self.stage_light(
            "mix_register",
            mix_rate=settings.nearest("mix_rate", _REGISTER_HZ),
            transfer_point=max(settings.numbers("transfer_point"), default=None),
            ramp_step=next(iter(settings.numbers("ramp_step")[3:]), None),
            switching_rate=max(settings.numbers("switching_rate"), default=None),
        )
        await self.dimming.show(self.dimming.transfer_point * self.random.uniform(0.3, 0.7))
        began_ns = await self.start_burn()
        await self.wait(_LIGHT_NS / 2)
        await self.write("duty", 0)
        await self.finish_burn(began_ns)
        await self.light_unattended(0.0)
        async with self.under(GroundedBus()):
            await self.light_unattended(0.9)
        await self.settings.read_all()


class FusesInterrupted(_FuseProcedure):
    """Burns that lack their supply, mode or start, and two that lose power: midway, and late."""

    cost_s = 1.5

    async def body(self) -> None:
        await self.restart()
        await self.stage(inverted=True)
        await self._refused()
        await self.restart()
        for share in (self.random.uniform(0.1, 0.9), 0.99):
            await self.stage(inverted=True)
            await self.start_burn()
            await self.wait(self.chip.timers.burn.earliest * share)
            await self.restart()
        await self.restart()
        await self.stage(inverted=False)
        await self.finish_burn(await self.start_burn())
        await self.restart()

    async def _refused(self) -> None:
        await self.settings.switch("burn_mode", True)
        await self._try(burn_start=1)
        await self.pulse("vin_prog", 10 * self.reaction_ns)
        await self.settings.switch("burn_mode", False)
        await self.force("vin_prog")
        await self._try(burn_start=1)
        await self._try(burn_mode=1, burn_start=1)
        for mode in (1, 0):  # the supply is there now, and only the start is lacking
            await self._try(burn_mode=mode, burn_start=0)
        await self.release("vin_prog")

    async def _try(self, **codes: int) -> None:
        await self.write_fields(**codes)
        await self.settings.read_all()
