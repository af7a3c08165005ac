"""The fault flags."""

from ledtwin.chip.description import Chip, Field
from ledtwin_sequences.procedures.base import Procedure
from ledtwin_sequences.procedures.faults import faults_of


class ReadClear(Procedure):
    """Each flag is read before its fault, twice during it and twice after, and once unwatched."""

    needs = ("i2c", "thermal")
    subject = ("ff_oe_o", "led_fb_o")
    smoke = True
    cost_s = 1.5

    async def body(self) -> None:
        for fault in self.shuffled(self.protections.faults):
            string = self.random.choice(self.chip.strings)
            await self.dimming.light_up()
            await self.read_flags()
            await self.protections.provoke(fault, string)
            await self._everything_but_a_read()
            await self._read_twice()
            await self.protections.end(fault, string)
            await self.protections.recover()
            await self.protections.watch_release()
        await self._unwatched()

    async def _read_twice(self) -> None:
        await self.read_flags()
        await self.read_flags()

    async def _everything_but_a_read(self) -> None:
        """Neither a read of another register nor a write to their own clears the flags."""
        flags = [field for field in self.chip.fields.values() if field.clears != "never"]
        for register in self.chip.registers:
            mask = sum(flag.mask for flag in flags if flag.address == register.address)
            if not mask:
                await self.read(register.address)
                continue
            kept = self.mirror(register.address) & register.writable
            await self.write(register.address, kept)
            await self.write(register.address, kept | mask)

    async def _unwatched(self) -> None:
        """Faults come and go with nobody reading, and a single read then finds them all."""
        await self.dimming.light_up()
        for fault, string in zip(self.protections.recoverable, self.pick_strings(8), strict=False):
            await self.protections.provoke(fault, string)
            await self.protections.end(fault, string)
            await self.protections.watch_retries(1)
        for latch in self.protections.latches[:1]:
            await self.protections.provoke(latch)
            await self.release()
        await self.protections.watch_release()
        await self._everything_but_a_read()
        await self._read_twice()


def _flagged(chip: Chip) -> dict[str, Field]:
    """Each fault that the chip answers and has a flag for, with that flag."""
    roles = {f: "flag_ground" if f == "comp_sat" else f"flag_{f}" for f in faults_of(chip)}
    return {fault: chip.roles[role] for fault, role in roles.items() if role in chip.roles}


class FlagsReset(Procedure):
    """Each flag is set and left unread, and then EN or the supply alone resets the chip."""

    needs = ("i2c", "level_o")
    subject = ("ff_oe_o", "led_fb_o")
    cost_s = 1.0

    @classmethod
    def missing(cls, chip: Chip) -> tuple[str, ...]:
        return FlagRaces.missing(chip)

    async def body(self) -> None:
        for fault in _flagged(self.chip):
            for by in ("en", "supply"):
                await self.dimming.light_up()
                await self.protections.provoke(fault, *self.pick_strings(1))
                await self.protections.end_all()
                await self.power_up(by=by)
                await self.read_flags()


class FlagRaces(Procedure):
    """Each fault trips in the middle of the byte that sends its flag as 0, which must not clear it.

    The controller stalls there for as long as the fault's timer may take, so any design is met.
    """

    needs = ("i2c", "level_o")
    subject = ("ff_oe_o", "led_fb_o")
    cost_s = 1.0

    @classmethod
    def missing(cls, chip: Chip) -> tuple[str, ...]:
        return super().missing(chip) or (() if _flagged(chip) else ("a fault with a flag",))

    async def body(self) -> None:
        for fault, flag in _flagged(self.chip).items():
            await self._race(fault, flag.address)

    async def _race(self, fault: str, register: int) -> None:
        string, sent = self.random.choice(self.chip.strings), self.random.randint(1, 7)
        await self.dimming.light_up()
        await self.wait_ready()
        head = self.wire().start().address(self.address).write(register)
        head.restart().address(self.address, read=True).bits([1] * sent)
        head.drive(0, None, head.timing.low_ns)
        if fault in ("short", "comp_sat"):
            timer = (
                self.protections.short_timer if fault == "short" else self.protections.comp_timer
            )
            await self.protections.begin(fault, string)
            tripped_ns = self.now + self.protections.trip_ns(fault)
            await self.wait(max(self.protections.just_short(timer) - head.length_ns, 0))
            await self.send(head)
            await self.wait_until(tripped_ns)
        else:
            await self.send(head)
            await self.protections.provoke(fault, string)
        await self.protections.end(fault, string)
        await self.protections.watch_retries(1)
        rest = self.bus.register_bytes - 1
        await self.send(self.wire().bits([1] * (8 - sent)).bits([int(not rest)]).read(rest).stop())
        await self.read_flags()
        await self.read_flags()
