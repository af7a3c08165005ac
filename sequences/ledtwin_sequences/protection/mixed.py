"""Faults in each mode, in pairs, and too brief to be sure of."""

from ledtwin_sequences.procedures.faults import FaultProcedure


class FaultModes(FaultProcedure):
    """Each fault trips in each dimming mode, with the sinks chopped if the mode can do that."""

    needs = ("level_o",)
    cost_s = 2.5

    async def body(self) -> None:
        for number, mode in enumerate(self.modes):
            await self._light(mode)
            await self._recoverable()
            for latch in reversed(self.latches):
                if latch != self.latches[-1]:
                    await self._light(mode)
                await self._latch(latch)
                if number:  # otherwise the reset meets a flag that no read has cleared
                    await self.read_flags()

    async def _light(self, mode: str) -> None:
        await self.light_dimly(mode, share=0.85)
        await self.read_flags()

    async def _recoverable(self) -> None:
        """Heat comes first, since it clears the timers. The slowest latch counts meanwhile."""
        strings = self.pick_strings(len(self.recoverable))
        for fault in sorted(self.recoverable, key=lambda fault: fault != "hot"):
            string = strings.pop()
            await self.provoke(fault, string)
            await self.end(fault, string)
            await self.react()
            if fault == "hot" and "comp_sat" in self.faults:
                await self.force("comp_sat")
        await self.read_flags()

    async def _latch(self, latch: str) -> None:
        await self.begin(latch)
        if self.chip.has("pmos"):
            await self.wait_for("pmos_on_o", 0, timeout_ns=self.trip_ns(latch))
        else:
            await self.wait(self.trip_ns(latch))
        await self.release()
        await self.react()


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
