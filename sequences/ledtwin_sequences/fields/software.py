"""What reads and writes do to special fields."""

from ledtwin.chip.description import Field
from ledtwin_sequences.fields.base import FieldSequence, Group
from ledtwin_sequences.wire import Wire, word_bytes

_CUT_GROUPS = 3  # the groups whose reads are cut at every clock


class FieldAccess(FieldSequence):
    """From all zeros and from all ones, each special field is read, written, and reset."""

    smoke = True

    async def body(self) -> None:
        await self.power_on()
        groups = self.groups(self.chip)
        for group in groups:
            words = self.words(group) if group[0].writable else [0, self.ones]
            for level in (0, 1):
                await self.bring(group, level)
                await self.look(group)
                await self._write_beside(group, level)
                for word in words:
                    await self.bring(group, level)
                    await self.turn(group, to_open=True)
                    await self.put(self.spread(group, word))
                    await self.look(group)
            for _ in range(3):
                await self.turn(group, to_open=True)
                await self.put(self.spread(group, self.any_word()))
                await self.look(group)
            await self.look_around(group[0])
        for level in (0, 1):
            for source in ("en", "supply"):
                groups.reverse()  # since bringing one may move another of its register
                for group in groups:
                    await self.bring(group, level, by=("hardware", "write", "read", "once"))
                for group in groups:
                    await self.bring(group, level, by=("hardware",))
                await self.power_down(by=source)
                await self.power_cycle()
                await self.read_all()

    async def _write_beside(self, group: Group, level: int) -> None:
        """The other tests seldom have a flag set, and so would miss a stray write or read of it."""
        data = self.towards(group, 1 - level)
        if data and (group[0].on_write or group[0].once):
            await self.bring(group, level)
            word = self.word_with(group[0].address, data)
            for other in self.neighbours(group[0].address):
                await self.write(other, word)
        await self.look(group)


class FieldReadEffects(FieldSequence):
    """Only a read of its own register clears or sets a field, and one that is cut may not."""

    wanted = "read_effects"

    @classmethod
    def concerns(cls, view: Field, own: Field) -> bool:
        return bool(view.on_read)

    async def body(self) -> None:
        await self.power_on()
        for count, group in enumerate(self.groups(self.chip)):
            address, level = group[0].address, 1 if group[0].on_read == "rclr" else 0
            await self.bring(group, level)
            await self._near_misses(address)
            await self.look(group)
            for first in (address - 1, address):
                if first >= 0 and self.usable(first, 4):
                    await self.bring(group, level)
                    await self.send(self._read_of(first).read(2 * self.size).stop())
                    await self.look(group)
            cuts = range(8, len(self.read_clocks()) + 1) if count < _CUT_GROUPS else ()
            for clocks in cuts if self.usable(address, 2) else ():
                await self.bring(group, level)
                await self.send(
                    self.writing(address).restart().bits(self.read_clocks()[:clocks]).stop()
                )
                await self.look(group)

    def _read_of(self, address: int) -> Wire:
        return self.writing(address).restart().address(self.address, read=True)

    async def _near_misses(self, address: int) -> None:
        for other in self.neighbours(address):
            await self.read(other)
        await self.point(address)
        await self.send(self.wire().start().address(self.address ^ 0x40, True).read(2).stop())


class FieldWriteOnce(FieldSequence):
    """A write-once field takes its first write, whatever that is, and no other until a reset."""

    wanted = "write_once"

    @classmethod
    def concerns(cls, view: Field, own: Field) -> bool:
        return view.once

    async def body(self) -> None:
        await self.power_on()
        for group in self.groups(self.chip):
            address = group[0].address
            for word in (sum(view.reset << view.lsb for view in group), *self.words(group)):
                await self.power_cycle()
                await self._spend_nothing(group)
                await self.turn(group, to_open=True)
                for data in (word, word ^ self.ones, self.any_word()):
                    await self.put(self.spread(group, data))
                    await self.look(group)
            await self.power_cycle()
            if self.usable(address):  # a write that is cut is none
                cut = word_bytes(self.chip, self.any_word())
                await self.send(
                    self.wire().start().bits(self.write_clocks(address, *cut)[:-4]).stop()
                )
            await self.turn(group, to_open=True)
            await self.put(self.spread(group, self.any_word()))
            await self.look(group)

    async def _spend_nothing(self, group: Group) -> None:
        """A read, a pointer, a write elsewhere and a write that is locked out."""
        await self.look(group)
        await self.point(group[0].address)
        other = self.random.choice(self.chip.registers)
        if other.address != group[0].address:
            await self.write(other.address, self.word_with(other.address, {}))
        lock = group[0].lock
        if lock and lock.field and self.mirror(lock.field) != lock.open_at:
            await self.put(self.spread(group, self.any_word()))


class FieldLocks(FieldSequence):
    """A locked field ignores every write, an open one takes it, and no other field is locked."""

    wanted = "locks"

    @classmethod
    def concerns(cls, view: Field, own: Field) -> bool:
        return view.lock is not None

    async def body(self) -> None:
        await self.power_on()
        groups = self.groups(self.chip)
        for group in groups:
            for level in (0, 1):
                await self.bring(group, level)
                await self.turn(group, to_open=False)
                await self.bring(group, level, by=("hardware",))
                for word in (0, self.ones, self.any_word()):
                    await self.put(self.spread(group, word))
                    await self.look(group)
                await self.turn(group, to_open=True)
                await self.look(group)  # what was locked out must not arrive now
                await self.put(self.towards(group, 1 - level))
                await self.look(group)
        keys = {view.lock.field for group in groups for view in group if view.lock}
        for word in (0, self.ones):
            for group in groups:
                await self.turn(group, to_open=False, by=("hardware", "write", "read"))
            for register in self.chip.registers:
                await self.put(
                    self.spread([f for f in register.fields if f.name not in keys], word)
                )
            await self.read_all()
