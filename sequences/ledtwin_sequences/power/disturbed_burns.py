"""What a host or a supply can do to a burn that is under way."""

from ledtwin_sequences.procedures.base import Procedure


class FusesDisturbed(Procedure):
    """A burn meets faults and a second request, or loses its enable, mode, supply or power."""

    needs = ("fuses", "i2c")
    subject = ("fuse_supply_o", "sda_oe_o")
    cost_s = 3.0

    async def body(self) -> None:
        timer = self.chip.timers.burn
        for disturbance in ("again", *self.shuffled(("enable", "mode", "supply"))):
            began_ns = await self._start_burn()
            await self.wait(timer.earliest * self.random.uniform(0.2, 0.4))
            await self._disturb(disturbance)
            await self.settings.read_all()
            await self.wait_until(began_ns + self.protections.just_short(timer) * 0.98)
            await self.settings.read_all()
            await self.wait_until(began_ns + self.protections.just_past(timer))
            await self.settings.read_all()
        # If the count has moved by now, the defaults must all be new.
        await self._start_burn()
        await self.wait(timer.earliest / 20)
        await self.read("burn_count")
        await self.power_up()
        await self.settings.read_all()

    async def _start_burn(self) -> int:
        """Look at the defaults, and begin to burn their opposites. Returns the time."""
        await self.power_up()
        await self.settings.read_all()
        await self._invert()
        # The slowest switching clock is the cheapest to simulate.
        rates = self.settings.numbers("switching_rate")
        await self.dimming.prefer(switching_rate=min(rates, default=None))
        await self.force("vin_prog")
        await self.settings.switch("burn_mode", True)
        await self.settings.switch("burn_start", False)
        await self.settings.read_all()
        await self.settings.switch("burn_start", True)
        return self.now

    async def _invert(self, **controls: int) -> None:
        """Invert each field but the controls, and the two that set the cost of simulating."""
        spared = ("burn_mode", "burn_start", "switching_rate", "dim_mode")
        fields = (f for f in self.chip.fields.values() if f.writable and f.role not in spared)
        codes = {f.name: self.mirror(f.name) ^ (1 << f.width) - 1 for f in fields}
        await self.write_fields(**codes, **controls)

    async def _disturb(self, how: str) -> None:
        if how == "again":
            await self._invert(burn_start=1)
            for cause in (f for f in self.protections.faults if f in ("hot", "ovp")):
                await self.pulse(cause, 4 * self.reaction_ns)
        elif how == "supply":
            await self.release("vin_prog")
        else:
            await self.write_fields(burn_mode=int(how != "mode"), burn_start=int(how != "enable"))
