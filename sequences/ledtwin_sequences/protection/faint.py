"""Faults that come while the LEDs are barely lit."""

from ledtwin.units import US
from ledtwin_sequences.procedures.base import Procedure

_FAINT_DUTY = 0.03
_NARROW_NS = 4 * US  # an on-time that counts as deep dimming


class FaultsWhileFaint(Procedure):
    """Each comparator trips in each mode, at a duty that calls for deep dimming or headroom."""

    needs = ("level_o", "thermal|over_voltage|over_current|output_short_latch|output_short_pause")
    subject = ("boost_en_o",)
    cost_s = 1.5

    async def body(self) -> None:
        protections = self.protections
        faults = [fault for fault in protections.faults if fault not in protections.string_faults]
        for index, mode in enumerate(self.shuffled(self.dimming.modes)):
            await self._light_faintly(mode)
            # A saturated COMP takes long to trip, so it is tried in one mode.
            for fault in (fault for fault in faults if fault != "comp_sat" or not index):
                await protections.provoke(fault)
                await self.release()
                await self.read_flags()
                if fault not in protections.latches:
                    await self.dimming.hold()
                elif fault != faults[-1]:
                    await self._light_faintly(mode)

    async def _light_faintly(self, mode: str) -> None:
        dimming = self.dimming
        await dimming.bring_up(mode)
        await dimming.set_duty(_FAINT_DUTY)
        if period_ns := dimming.output_period_ns:
            narrow = dimming.chop_limit * _NARROW_NS / period_ns
            await dimming.set_duty(min(max(narrow, 2 * dimming.duty_error), _FAINT_DUTY))
        await dimming.settle()
