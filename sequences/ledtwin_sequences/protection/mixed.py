"""Faults in pairs, and faults too brief to be sure of."""

from ledtwin_sequences.procedures.faults import FaultProcedure


class FaultPairs(FaultProcedure):
    """Each fault begins while each recoverable one lasts, and the two end in either order."""

    needs = ("over_voltage",)
    cost_s = 3.0

    async def body(self) -> None:
        for first in self.recoverable:
            for second in self.faults:
                if second != first or first in self.string_faults:
                    await self._pair(first, second)

    async def _pair(self, first: str, second: str) -> None:
        faults = list(zip((first, second), self.pick_strings(2), strict=True))
        await self.light_up()
        for fault, string in faults:
            await self.provoke(fault, string)
        await self.read_flags()
        for fault, string in self.shuffled(faults):
            await self.end(fault, string)
            await self.watch_retries(1)
            await self.read_flags()


class Glitches(FaultProcedure):
    """Comparators pulse, and drop out, for less than a reaction time. No timer may fire for it."""

    needs = ("over_voltage",)
    cost_s = 1.0

    async def body(self) -> None:
        await self.light_up()
        for fault in self.faults:
            if fault != "ocp":  # it is sampled, so it has cycles and no glitches
                await self._pulses(fault)
                await self.read_flags()
        await self.watch_release()
        if "open" in self.faults:
            await self._brief_overlaps()
        for fault in ("ovp", "hot", "short"):
            if fault in self.faults:
                await self._gaps(fault)

    def _widths(self) -> list[float]:
        return [self.reaction_ns * self.random.uniform(0.5, 1) * 0.3**n for n in range(4)]

    async def _pulses(self, fault: str) -> None:
        string = self.random.choice(self.chip.strings)
        for width_ns in self._widths():
            await self.begin(fault, string)
            await self.wait(width_ns, exact=True)
            await self.end(fault, string)
            await self.wait(2 * self.chip.tolerances.settle_ns)

    async def _brief_overlaps(self) -> None:
        for width_ns, string in zip(self._widths(), self.pick_strings(4), strict=True):
            await self.open(string)
            await self.react()
            await self.pulse("ovp", width_ns)
            await self.react()
            await self.repair()
            await self.recover()

    async def _gaps(self, fault: str) -> None:
        string = self.random.choice(self.chip.strings)
        await self.light_up()
        await self.begin(fault, string)
        for width_ns in self._widths():
            await self.wait(3 * self.chip.tolerances.settle_ns)
            await self.end(fault, string)
            await self.wait(width_ns, exact=True)
            await self.begin(fault, string)
        await self.wait(self.trip_ns(fault))
        await self.end(fault, string)
        await self.recover()
