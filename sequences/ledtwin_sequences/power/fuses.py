"""One-time programming. DIM stays low, so a design may stop its clock through the long waits."""

from ledtwin.chip.description import Register
from ledtwin_sequences.procedures.base import Procedure

_CONTROLS = ("burn_mode", "burn_start")


class _FuseProcedure(Procedure):
    needs = ("fuses", "i2c")

    @property
    def burnable(self) -> list[Register]:
        return [register for register in self.chip.registers if register.burns]

    async def restart(self) -> None:
        """Load the defaults, and look at them."""
        await self.power_up()
        await self.settings.read_all()

    async def stage(self, *, inverted: bool) -> None:
        """Write new values: the present ones with every bit inverted, or random ones."""
        for register in self.burnable:
            old = self.mirror(register.address)
            word = ~old if inverted else self.random.getrandbits(register.writable.bit_length())
            await self.write(register.address, self._harmless(register, word & register.writable))

    def _harmless(self, register: Register, word: int) -> int:
        """The word without its burn controls, and without a mode that lights the LEDs by itself."""
        for field in register.fields:
            if field.role in _CONTROLS:
                word = field.insert(word, 0)
            elif field.role == "dim_mode" and "register" in str(field.meaning(field.extract(word))):
                word = field.insert(word, field.reset)
        return word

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
    """Every burn that the chip allows, and one more, each followed by a power reset."""

    cost_s = 4.5

    async def body(self) -> None:
        await self.restart()
        for burn in range(max(register.burns for register in self.burnable) + 1):
            await self.stage(inverted=burn not in (2, 3))
            began_ns = await self.start_burn()
            await self._overwrite()
            await self.finish_burn(began_ns)
            await self.restart()
        await self.dim(self.dimming.usual_hz, 0.2)  # the burnt defaults act, as well as read back
        await self.wait_periods(8)

    async def _overwrite(self) -> None:
        """What is burnt is what the registers held as the burn began."""
        for register in self.burnable:
            if not any(field.role in _CONTROLS for field in register.fields):
                word = ~self.mirror(register.address) & register.writable
                await self.write(register.address, self._harmless(register, word))


class FusesInterrupted(_FuseProcedure):
    """Burns that lack their supply, mode or start, and one that loses power half way."""

    cost_s = 1.5

    async def body(self) -> None:
        await self.restart()
        await self.stage(inverted=True)
        await self._refused()
        await self.restart()
        await self.stage(inverted=True)
        await self.start_burn()
        await self.wait(self.chip.timers.burn.earliest * self.random.uniform(0.1, 0.9))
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
