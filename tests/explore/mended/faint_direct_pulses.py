from ledtwin_sequences import ChipSequence


class FaintDirectPulses(ChipSequence):
    """DIM's pulses of 50 ns reach the sinks, and are too short for deep_dim_o to have to show."""

    async def body(self) -> None:
        await self.power_up(mode="pwm")
        await self.dim_ns(50_000, 50)
        await self.wait(1_000_000)
