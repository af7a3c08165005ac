"""Changes of duty that are aimed at a point of the output's period."""

from itertools import pairwise

from ledtwin.units import S
from ledtwin_sequences.procedures.base import Procedure

_SLOW_HZ = 350  # the time that a design takes to measure a duty is a small part of this period
_REGISTER_HZ = 1_000  # likewise, for the time that it takes to act on a write
# Each new share of the period, and the point at which it comes: before both ends of the pulse,
# after both, and far between them.
_JUMPS = ((0.35, 0.04), (0.12, 0.04), (0.35, 0.7), (0.12, 0.95), (0.9, 0.5), (0.12, 0.5))


class DutyChanges(Procedure):
    """The chopped duty rises and falls at every point of the output's period.

    On a staircase, each change comes between the old end of the pulse and the new one.
    """

    needs = ("mix_dimming",)
    subject = ("led_on_o",)
    cost_s = 3.0

    async def body(self) -> None:
        dimming, rates = self.dimming, self.settings.numbers("mix_rate")
        for mode in (mode for mode in dimming.modes if mode.startswith("mix")):
            await dimming.power_up_in(mode)
            slow_hz = _SLOW_HZ if mode == "mix" else _REGISTER_HZ
            slow = self.settings.nearest("mix_rate", slow_hz)
            factory = self.settings.setting("mix_rate")
            for rate in dict.fromkeys([factory, slow, max(rates, default=None)]):
                await dimming.prefer(mix_rate=rate)
                await self._staircase(6)
                for share, point in _JUMPS:
                    await self._change(share, point)
                if self.chip.has("phase_shift") and self.settings.adjustable("phase_shift"):
                    await self.settings.switch("phase_shift", True)
                    await self._staircase(2)
                    await self.settings.switch("phase_shift", False)
                await dimming.hold()

    async def _staircase(self, steps: int) -> None:
        shares = [0.04 + 0.92 * step / steps for step in range(steps + 1)]
        await self.dimming.show(shares[0] * self.dimming.chop_limit)
        for old, new in pairwise([*shares, *shares[-2::-1]]):
            await self._change(new, (old + new) / 2)

    async def _change(self, share: float, point: float) -> None:
        """Make a new duty known to the chip at this point of one of its own periods."""
        dimming = self.dimming
        await dimming.measure()
        period_ns = await self.protections.pulse_period_ns(1, 2 * dimming.output_period_ns)
        due_ns = self.now + round(point * period_ns)
        duty = share * dimming.chop_limit
        if dimming.mode.endswith("_register"):
            length_ns = self.wire().start().write(*bytes(2 + self.bus.register_bytes)).length_ns
            await self.wait((due_ns - length_ns - self.now) % period_ns)
            await dimming.set_duty(duty)
            return
        # The first new period of DIM is stretched so that it ends at that point.
        usual_ns = round(S / dimming.usual_hz)
        while (late_ns := (due_ns - self._next_rise_ns() - usual_ns) % period_ns) > 2 * usual_ns:
            await self.wait_periods(1)
        await dimming.set_duty(duty, S / (usual_ns + late_ns))
        await dimming.set_duty(duty)

    def _next_rise_ns(self) -> int:
        period_ns = self.dim_period_ns
        return self.now + period_ns - (self.now - self.bench.state.dim_began_ns) % period_ns
