from ledtwin_sequences import ChipSequence


class ShiftedNarrowGaps(ChipSequence):
    """DIM's gap is one clock period, and its measured period now and then one clock shorter."""

    async def body(self) -> None:
        await self.power_up(mode="pwm", phase_shift=True)
        await self.dim_ns(619_195, 619_090)
        await self.wait_periods(25)
