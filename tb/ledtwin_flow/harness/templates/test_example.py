"""Plain cocotb tests, with ledtwin's scoreboard beside them. This file is never overwritten."""

import cocotb

from ledtwin.units import US
from ledtwin_sequences import ChipSequence
from ledtwin_tb.testing import run


class DimAndOverheat(ChipSequence):
    """The registers are read, the LEDs are dimmed, and the die overheats for a moment."""

    async def body(self) -> None:
        await self.power_up(duty=self.random.uniform(0.3, 0.9))
        for register in self.chip.registers if self.chip.has("i2c") else ():
            await self.read(register.address)
        await self.wait_periods(4)
        await self.pulse("hot", 200 * US)
        await self.wait_periods(2)
        await self.read_flags()


@cocotb.test()
async def dim_and_overheat(_harness: object) -> None:
    await run(DimAndOverheat)  # or a uvm_test, or a built-in test's name
