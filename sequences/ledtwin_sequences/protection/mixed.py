"""Faults in each mode, in pairs, and too brief to be sure of."""

from ledtwin_sequences.procedures.base import Procedure


class FaultModes(Procedure):
    """Each fault trips in each dimming mode, with the sinks chopped if the mode can do that."""

    needs = ("level_o",)
    subject = ("led_on_o", "led_fb_o", "boost_en_o", "ff_oe_o")
    cost_s = 2.5

    async def body(self) -> None:
        for number, mode in enumerate(self.dimming.modes):
            await self._light(mode)
            await self._recoverable()
            for latch in reversed(self.protections.latches):
                if latch != self.protections.latches[-1]:
                    await self._light(mode)
                await self._latch(latch)
                if number:  # otherwise the reset meets a flag that no read has cleared
                    await self.read_flags()

    async def _light(self, mode: str) -> None:
        await self.dimming.light_dimly(mode, share=0.85)
        await self.read_flags()

    async def _recoverable(self) -> None:
        """Trip each recoverable fault while COMP's timer runs. Heat clears it, so goes first."""
        strings = self.pick_strings(len(self.protections.recoverable))
        for fault in sorted(self.protections.recoverable, key=lambda fault: fault != "hot"):
            string = strings.pop()
            await self.protections.provoke(fault, string)
            await self.protections.end(fault, string)
            await self.react()
            if fault == "hot" and "comp_sat" in self.protections.faults:
                await self.force("comp_sat")
        await self.read_flags()

    async def _latch(self, latch: str) -> None:
        await self.protections.begin(latch)
        if self.chip.has("pmos"):
            await self.wait_for("pmos_on_o", 0, timeout_ns=self.protections.trip_ns(latch))
        else:
            await self.wait(self.protections.trip_ns(latch))
        await self.release()
        await self.react()


class FaultPairs(Procedure):
    """Each fault begins while each recoverable one lasts, and the two end in either order."""

    needs = ("over_voltage",)
    subject = ("led_on_o", "led_fb_o", "boost_en_o", "ff_oe_o")
    cost_s = 3.0

    async def body(self) -> None:
        for first in self.protections.recoverable:
            for second in self.protections.faults:
                if second != first or first in self.protections.string_faults:
                    await self._pair(first, second)

    async def _pair(self, first: str, second: str) -> None:
        faults = list(zip((first, second), self.pick_strings(2), strict=True))
        await self.dimming.light_up()
        for fault, string in faults:
            await self.protections.provoke(fault, string)
        await self.read_flags()
        for fault, string in self.shuffled(faults):
            await self.protections.end(fault, string)
            await self.protections.watch_retries(1)
            await self.read_flags()


class Glitches(Procedure):
    """Comparators pulse, and drop out, for less than a reaction time. No timer may fire for it."""

    needs = ("over_voltage",)
    subject = ("led_on_o", "led_fb_o", "boost_en_o", "ff_oe_o")
    cost_s = 1.0

    async def body(self) -> None:
        await self.dimming.light_up()
        for fault in self.protections.faults:
            if fault != "ocp":  # it is sampled, so it has cycles and no glitches
                await self._pulses(fault)
                await self.read_flags()
        await self.protections.watch_release()
        if "open" in self.protections.faults:
            await self._brief_overlaps()
        for fault in ("ovp", "hot", "short"):
            if fault in self.protections.faults:
                await self._gaps(fault)

    def _widths(self) -> list[float]:
        return [self.reaction_ns * self.random.uniform(0.5, 1) * 0.3**n for n in range(4)]

    async def _pulses(self, fault: str) -> None:
        string = self.random.choice(self.chip.strings)
        for width_ns in self._widths():
            await self.protections.begin(fault, string)
            await self.wait(width_ns, exact=True)
            await self.protections.end(fault, string)
            await self.wait(2 * self.chip.tolerances.settle_ns)

    async def _brief_overlaps(self) -> None:
        for width_ns, string in zip(self._widths(), self.pick_strings(4), strict=True):
            await self.open(string)
            await self.react()
            await self.pulse("ovp", width_ns)
            await self.react()
            await self.repair()
            await self.protections.recover()

    async def _gaps(self, fault: str) -> None:
        string = self.random.choice(self.chip.strings)
        await self.dimming.light_up()
        await self.protections.begin(fault, string)
        for width_ns in self._widths():
            await self.wait(3 * self.chip.tolerances.settle_ns)
            await self.protections.end(fault, string)
            await self.wait(width_ns, exact=True)
            await self.protections.begin(fault, string)
        await self.wait(self.protections.trip_ns(fault))
        await self.protections.end(fault, string)
        await self.protections.recover()
