from ledtwin_sequences import ChipSequence


class ShiftedFastFade(ChipSequence):
    """Each pulse is over 2 % shorter than the last, and LED2 copies it before its period ends."""

    async def body(self) -> None:
        await self.power_up(mode="pwm", phase_shift=True)
        await self.fade(2_000, 0.3082, 0.01, periods=45)
