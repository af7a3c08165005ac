"""A test of your own. It only stimulates: the scoreboard judges every answer all the while."""

from ledtwin_sequences import ChipSequence


class Example(ChipSequence):
    """Each plain setting gets a random value, and is read back."""

    smoke = True

    async def body(self) -> None:
        await self.power_up()
        await self.read(self.chip.registers[0].name)
        settings = [f for f in self.chip.fields.values() if f.writable and f.is_plain]
        for field in settings[:8]:
            await self.write(field.name, self.random.getrandbits(field.width))
            await self.read(field.name)
