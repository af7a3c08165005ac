"""Putting a chip in a dimming mode, and holding each new duty until it has been judged."""

from collections.abc import Iterable

from ledtwin.chip.description import Meaning
from ledtwin.units import US, S
from ledtwin_sequences.base import ChipSequence
from ledtwin_sequences.procedures.settings import Settings
from ledtwin_sequences.state import string_mask

USUAL_HZ = 2_000  # recommended in every mode, and quick to measure
JUDGED_PERIODS = 3
_MODE_NEEDS = {
    "mix": ("mix_dimming",),
    "pwm": ("direct_pwm",),
    "analog": ("analog_dimming",),
    "mix_register": ("mix_dimming", "register_duty"),
    "analog_register": ("analog_dimming", "register_duty"),
}


class Dimming:
    """Sets modes and duties. It follows them to know how long to wait, never to predict."""

    def __init__(self, seq: ChipSequence) -> None:
        self.seq, self.chip, self.settings = seq, seq.chip, Settings(seq)
        self.duty = 0.0
        self.hz = self.usual_hz = self.rate_near(USUAL_HZ * self.seq.random.uniform(0.93, 1))
        self._strapped_mode: str | None = None
        self._ramped_to = 0.0
        self._held_period_ns = 0  # of the output, when it was last judged
        self._old_rate_ends_ns = 0

    @property
    def modes(self) -> list[str]:
        """The modes that the chip can be put in."""
        reachable = {self.chip.default_mode, *self.settings.choices("dim_mode")}
        if self.chip.has("mode_strap"):
            reachable |= {"mix", "pwm", "analog"}
        return [m for m, needs in _MODE_NEEDS.items() if m in reachable and self.chip.has(*needs)]

    @property
    def pin_modes(self) -> list[str]:
        """The modes that take their duty from DIM."""
        return [mode for mode in self.modes if not mode.endswith("_register")]

    @property
    def chopping_modes(self) -> list[str]:
        return [mode for mode in self.modes if not mode.startswith("analog")]

    @property
    def mode(self) -> str:
        return self._strapped_mode or str(
            self.settings.setting("dim_mode") or self.chip.default_mode
        )

    def first_mode(self, *wanted: str) -> str:
        """The first of these modes that the chip has, or else any that it has."""
        return next(
            iter([m for m in wanted if m in self.modes] + self.modes), self.chip.default_mode
        )

    @property
    def transfer_point(self) -> float:
        figure = self.chip.figures.get("transfer_point")
        return float(
            self.settings.setting("transfer_point") or (figure.typical if figure else 0.25)
        )

    @property
    def chop_limit(self) -> float:
        """The duty at which the sinks come to be on all the time; 0 if they never chop."""
        if self.mode.startswith("mix") and "mix_dimming" in self.chip.sources:
            return self.transfer_point
        return 1.0 if self.mode == "pwm" else 0.0

    @property
    def output_period_ns(self) -> int:
        """The longest that a period of the sinks may be, and 0 if they are steady."""
        return self.chopping_period_ns if 0 < self.duty < self.chop_limit else 0

    @property
    def chopping_period_ns(self) -> int:
        """The longest that a period of the sinks may be at a duty that chops."""
        rate = self.settings.setting("mix_rate")
        if self.mode == "pwm" or (rate == "input" and self.mode == "mix"):
            return round(S / self.hz)
        hz = rate if isinstance(rate, int | float) else self.chip.figures["mix_rate_hz"].minimum
        return round(S / hz * (1 + self.chip.tolerances.rate_fraction))

    @property
    def duty_error(self) -> float:
        """How far a design's measure of the present DIM may be from its duty."""
        tolerances = self.chip.tolerances
        codes = tolerances.duty_codes / (1 << self.chip.level_bits)
        return max(codes, tolerances.clock_ns * self.hz / S)

    def rate_near(self, hz: float, mode: str = "mix") -> float:
        """The nearest DIM rate at which this run may judge a mode."""
        figures = self.chip.figures
        limits = figures.get("dim_hz")
        if mode != "pwm" and not self.seq.beyond_recommended:
            limits = figures.get("measured_dim_hz", limits)
        return min(max(hz, limits.minimum), limits.maximum) if limits else hz

    async def power_up_in(
        self,
        mode: str,
        *,
        strapped: bool = False,
        phase_shift: bool = False,
        grounded: Iterable[int] = (),
        wait: bool = True,
    ) -> None:
        """Power up with DIM as it is. The register sets the mode, unless a strap can and should."""
        strap = self.chip.has("mode_strap") and (
            strapped or not self.settings.adjustable("dim_mode")
        )
        self._strapped_mode, self._ramped_to = mode if strap else None, 0.0
        self._held_period_ns = self._old_rate_ends_ns = 0
        await self.seq.power_up(
            mode=self._strapped_mode or "floating",
            phase_shift=phase_shift,
            address=self.seq.random.randrange(len(self.chip.bus.addresses) if self.chip.bus else 1),
            grounded=grounded,
            wait=wait,
        )
        if not strap:
            await self.prefer(dim_mode=mode)
        if wait and self.settings.channel_code(self.chip.strings) is not None:
            # A variant may have fewer in use by default.
            await self.prefer(channels=string_mask(self.chip, self.chip.strings))

    async def bring_up(
        self,
        mode: str,
        *,
        strapped: bool = False,
        phase_shift: bool = False,
        grounded: Iterable[int] = (),
    ) -> None:
        """Power up in the dark, with the output rate and the ramp that settle soonest."""
        await self.seq.hold_dim(0, abrupt=True)
        self.duty = 0.0
        await self.power_up_in(mode, strapped=strapped, phase_shift=phase_shift, grounded=grounded)
        await self.hasten()

    async def prefer(self, **meanings: Meaning | None) -> None:
        """Configure fields as `Settings.prefer` does, and allow for a change of the mix rate."""
        old_hz = self.settings.setting("mix_rate")
        await self.settings.prefer(**meanings)
        if isinstance(old_hz, int | float) and old_hz != self.settings.setting("mix_rate"):
            ends_ns = self.seq.now + self._settling_ns(S / old_hz)
            self._old_rate_ends_ns = max(self._old_rate_ends_ns, ends_ns)

    def _settling_ns(self, period_ns: float) -> int:
        """How long an output of this period may take to become final after a change."""
        tolerances = self.chip.tolerances
        periods = tolerances.settle_periods / (1 - tolerances.rate_fraction)
        return round(periods * period_ns) + 2 * self.seq.reaction_ns

    async def _outlast_old_rate(self) -> None:
        """Wait out the periods of the old mix rate, which a design may finish first."""
        if self.output_period_ns:
            await self.seq.wait_until(self._old_rate_ends_ns)

    async def hasten(self) -> None:
        """Choose the output rate and the ramp that settle soonest."""
        rates, steps = self.settings.numbers("mix_rate"), self.settings.numbers("ramp_step")
        await self.prefer(mix_rate=max(rates, default=None), ramp_step=min(steps, default=None))

    async def set_mode(self, mode: str) -> None:
        """Change the mode and keep the duty: on the fly, if a register can do it."""
        duty = self.duty
        if self._strapped_mode or not self.settings.adjustable("dim_mode"):
            if mode != self.mode:
                await self.bring_up(mode)
        else:
            await self.prefer(dim_mode=mode)
        await self.set_duty(duty, self.hz)

    async def set_duty(self, duty: float, hz: float | None = None, *, abrupt: bool = False) -> None:
        """Give the duty to the pin or to the register, whichever the mode listens to."""
        self.duty, self.hz = min(max(duty, 0.0), 1.0), hz or self.usual_hz
        await self._outlast_old_rate()
        if self.mode.endswith("_register"):
            await self.seq.write("duty", round(self.duty * self.full_code("duty")))
        else:
            await self.seq.dim(self.hz, self.duty, abrupt=abrupt)

    async def fade(self, duty: float, steps: int) -> None:
        """Go to a duty in equal steps: one for each period of DIM, or each write."""
        first, self.duty = self.duty, duty
        if not self.mode.endswith("_register"):
            await self.seq.fade(self.hz, first, duty, periods=steps)
            return
        for step in range(1, steps + 1):
            await self.set_duty(first + (duty - first) * step / steps)

    def full_code(self, role: str) -> int:
        return (1 << self.chip.roles[role].width) - 1

    async def show(self, duty: float, hz: float | None = None) -> None:
        """Set a duty, and hold it until it has been judged."""
        await self.set_duty(duty, hz)
        await self.settle()

    async def measure(self) -> None:
        """Wait until a duty that has just begun has been measured."""
        period_ns = 0 if self.mode.endswith("_register") else self.seq.dim_period_ns
        await self.seq.wait(period_ns + self.chip.tolerances.settle_ns + 2 * self.seq.reaction_ns)

    async def settle(self) -> None:
        """Wait until a duty that has just begun has been measured, reached and judged."""
        await self.measure()
        await self.hold()

    async def hold(self) -> None:
        """Wait until the outputs have been judged after a change that left DIM alone."""
        tolerances = self.chip.tolerances
        ramp_ns = self._ramp_ns() * (1 + tolerances.timer_fraction)
        old_ns, self._held_period_ns = self._held_period_ns, self.output_period_ns
        settled_ns = self.seq.now + self._settling_ns(max(old_ns, self.output_period_ns))
        await self._outlast_old_rate()
        chop_ns = max(settled_ns - self.seq.now, 0) + JUDGED_PERIODS * self.output_period_ns
        await self.seq.wait(max(ramp_ns, chop_ns) + tolerances.settle_ns + 4 * self.seq.reaction_ns)

    def _ramp_ns(self) -> float:
        """How long the ramp takes from the level of the last call to the present one."""
        step_us = self.settings.setting("ramp_step") if self.chip.has("ramp") else None
        if step_us is None:
            return 0.0
        level = max(self.duty, self.chop_limit) if self.duty else 0.0
        if self.chip.has("i2c", "role:dim_scale"):
            level *= self.seq.mirror("dim_scale") / self.full_code("dim_scale")
        distance, self._ramped_to = abs(level - self._ramped_to), level
        return (distance * (1 << self.chip.level_bits) + 3) * float(step_us) * US

    async def light_up(self, *, grounded: Iterable[int] = ()) -> None:
        """Power up, in any mode, to sinks that are steadily on. A ramp may still be running."""
        mode = self.seq.random.choice(self.pin_modes or [self.first_mode()])
        self.duty, self.hz = (
            1.0 if mode == "pwm" else self.seq.random.uniform(0.6, 0.95),
            self.usual_hz,
        )
        await self.seq.dim(self.hz, self.duty, abrupt=True)
        await self.power_up_in(mode, strapped=self.seq.random.random() < 0.5, grounded=grounded)
        await self.seq.wait_until(self.seq.powered_ns + 2 * self.seq.dim_period_ns)
        await self.seq.wait(self.chip.tolerances.settle_ns + 2 * self.seq.reaction_ns)

    async def light_dimly(self, mode: str | None = None, share: float = 0.4) -> None:
        """Power up to sinks that are on for about this share of the time, if the chip can chop."""
        await self.bring_up(
            mode or self.seq.random.choice(self.chopping_modes or [self.first_mode()])
        )
        await self.show(share * self.seq.random.uniform(0.95, 1.05) * (self.chop_limit or 1))

    async def hold_past_timeout(self, level: int) -> None:
        """Hold DIM until the chip takes that for its duty. A design may stop its clock then."""
        await self.seq.hold_dim(level)
        self.duty = float(level)
        timer = self.chip.timers.get("dim_timeout")
        await self.seq.wait((timer.latest if timer else 0) + self.chip.tolerances.settle_ns)
        await self.hold()
