"""A test of your own. It only stimulates: the scoreboard judges every output all the while."""

from ledtwin.units import US
from ledtwin_sequences import ChipSequence


class Example(ChipSequence):
    """The die overheats while the LEDs are dimmed, and cools again."""

    needs = ("thermal",)
    smoke = True

    async def body(self) -> None:
        await self.power_up()
        await self.dim(hz=1000, duty=self.random.uniform(0.3, 0.9))
        await self.wait_periods(3)
        await self.force("hot")
        await self.wait(200 * US)
        await self.read_flags()
        await self.release("hot")
        await self.wait_periods(2)
        await self.read_flags()
