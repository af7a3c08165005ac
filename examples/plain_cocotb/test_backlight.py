"""A team's own cocotb and pyuvm tests. ledtwin's scoreboard judges the design in each."""

import cocotb
import pyuvm

from ledtwin.units import US
from ledtwin_sequences import ChipSequence
from ledtwin_tb.testing import ChipTest, run


class Overheat(ChipSequence):
    async def body(self) -> None:
        await self.power_up(duty=0.5)
        await self.wait_periods(3)
        await self.pulse("hot", 200 * US)
        self.expect(await self.read("FT_OTP") == 1, "the thermal flag is set")


@cocotb.test()
async def overheat(_harness: object) -> None:
    await run(Overheat)


@cocotb.test()
async def built_in(_harness: object) -> None:
    await run("reset_values")


@pyuvm.test()
class Scratch(ChipTest):
    """The design's own register at 0x10 keeps what is written."""

    async def run_phase(self) -> None:
        steps = self.env.steps
        with self.objection():
            await steps.power_up()
            await steps.write(0x10, 0xA5)
            self.expect(await steps.read(0x10) == 0xA5, "the scratch register")
