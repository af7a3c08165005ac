from ledtwin_sequences import ChipSequence


class ShiftedSmallRateStep(ChipSequence):
    """The rate rises by under a quarter, which moves LED5's lag by more than DIM's gap."""

    async def body(self) -> None:
        await self.power_up(mode="pwm", phase_shift=True)
        await self.dim(1_632, 0.85549)
        await self.wait(6_670_000)
        await self.dim(2_000, 0.87892)
        await self.wait_periods(8)
