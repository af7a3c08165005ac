from ledtwin_sequences import ChipSequence


class ManyMissedGaps(ChipSequence):
    """Gaps of 10 ns drift past the clock, so a design joins many periods into one."""

    async def body(self) -> None:
        await self.power_up(mode="analog")
        for _ in range(3):
            await self.dim_ns(50_001, 49_991)
            await self.wait_periods(25)
            await self.dim_ns(750_000, 460_000)
            await self.wait_periods(3)
        # Gaps and then pulses that may all be missed must not swamp the model.
        await self.power_up(mode="pwm", phase_shift=True)
        for high_ns in (49_994, 50):
            await self.dim_ns(50_000, high_ns)
            await self.wait_periods(70)
