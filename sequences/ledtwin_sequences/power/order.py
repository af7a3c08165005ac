"""The orders in which a chip is brought up, and brought back."""

from itertools import permutations

from ledtwin.chip.description import Chip
from ledtwin.chip.vocabulary import SETTING_PINS
from ledtwin.units import S
from ledtwin_sequences.procedures.base import Procedure
from ledtwin_sequences.steps.power import Source

_SOURCES: tuple[Source, ...] = ("supply", "en")
_PINS = {"supply": "vin_ok_i", "en": "en_i"}
_STOPS = ("all_open_latch", "all_marked_stop")


class PowerOrder(Procedure):
    """The supply, EN and DIM come up in each of their six orders, and then as a slow host has it.

    Where DIM is not last, the last pin rises once in a pulse of DIM and once in a gap.
    """

    needs = ("start_up",)
    subject = ("level_o", "led_fb_o", "boost_en_o", "pmos_on_o")

    async def body(self) -> None:
        for order in permutations((*_SOURCES, "dim")):
            for phase in (0.3,) if order[-1] == "dim" else (0.3, 0.95):
                await self._come_up(order, phase)
                await self._watch()
        await self._slow_host()

    async def _come_up(self, order: tuple[str, ...], phase: float) -> None:
        """Each pin rises at this phase of DIM's period, if DIM runs by then."""
        await self.hold_dim(0, abrupt=True)
        for source in _SOURCES:
            await self.power_down(by=source)
        await self.wait(2 * S / self.dimming.usual_hz)
        for step in order:
            if step == "dim":
                await self._start_dim()
                await self.wait(phase * self.dim_period_ns)
            elif len(self.bench.state.low_pins) > 1:
                self.bench.state.low_pins.remove(_PINS[step])
                await self._drive("power", **{_PINS[step]: 1})
                await self.react()
            else:
                await self.power_up(by="en" if step == "en" else "supply")
                await self.dimming.hasten()

    async def _slow_host(self) -> None:
        """The settings are written in the dark, and DIM comes only after it has timed out."""
        await self.hold_dim(0, abrupt=True)
        await self.dimming.power_up_in(self.dimming.first_mode("analog"))
        await self.settings.invert(SETTING_PINS.values())
        await self.dimming.hasten()
        for _ in range(2):
            await self.dimming.hold_past_timeout(0)
        await self._start_dim()
        await self._watch()
        await self.settings.read_all()

    async def _start_dim(self) -> None:
        await self.dim(self.dimming.usual_hz, self.random.uniform(0.6, 0.9), abrupt=True)

    async def _watch(self) -> None:
        await self.wait_periods(2)
        await self.wait(2 * self.chip.tolerances.settle_ns)


class RestartFromEveryString(Procedure):
    """Every string fails, which stops the chip for good. EN and the supply each bring it back."""

    subject = ("led_fb_o", "boost_en_o", "pmos_on_o")

    @classmethod
    def missing(cls, chip: Chip) -> tuple[str, ...]:
        stated = tuple(feature for feature in _STOPS if feature in chip.sources)
        return () if any(map(chip.has, _STOPS)) else stated or _STOPS

    async def body(self) -> None:
        faults = self.protections.string_faults if self.chip.has("all_marked_stop") else ["open"]
        await self.dimming.light_up()
        for fault in faults:
            for by in _SOURCES:
                await self.protections.provoke(fault, *self.chip.strings)
                await self.repair()
                await self.protections.watch_retries()
                await self.power_up(by=by)
                await self.wait_periods(2)
                await self.wait(2 * self.chip.tolerances.settle_ns)
