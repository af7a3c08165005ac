"""The soak test."""

from typing import ClassVar

from ledtwin.chip.vocabulary import SETTING_PINS
from ledtwin.units import US
from ledtwin_sequences.bench import Bench
from ledtwin_sequences.procedures.base import Procedure
from ledtwin_sequences.soak.moves import Action, Move, MoveSolver, Situation
from ledtwin_sequences.steps.dim import set_jitter

_SETTINGS = (
    *SETTING_PINS.values(),
    "transfer_point",
    "mix_rate",
    "ramp_step",
    "dim_scale",
    "all_short_enable",
    "comp_time",
)
_JITTERS_NS = (0, 0, 10, 300)


class Soak(Procedure):
    """Dimming, faults, settings, resets and bus traffic, in a constrained-random order."""

    needs: ClassVar[tuple[str, ...]] = ("level_o",)
    subject: ClassVar[tuple[str, ...]] = ("led_on_o", "level_o", "led_fb_o", "boost_en_o")
    cost_s = 3.0
    moves: ClassVar[int] = 140

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self._broken: set[int] = set()
        self._disabled = self._latched = False
        self._idle_moves = 0

    async def body(self) -> None:
        solver = MoveSolver(self._weights(), self.chip.channels, self.random.getrandbits(31))
        await self._restart()
        for _ in range(self.moves):
            if self._is_over():
                break
            move = solver.draw(Situation(len(self._broken), self._idle_moves))
            reader = self.fork(self._read()) if move.with_read and self.has_bus else None
            if reader:
                await self.wait(self.random.uniform(0, self._read_ns()))
            await self._act(move)
            if reader:
                await reader
            await self.wait(move.dwell_us * US)
            self._idle_moves = self._idle_moves + 1 if self._latched or self._disabled else 0
        await self._finish()

    def _is_over(self) -> bool:
        """Whether to leave out the moves that remain."""
        return False

    async def _finish(self) -> None:
        await self._jitter(0)
        await self.settings.read_all()

    async def _jitter(self, ns: int) -> None:
        await set_jitter(self, ns)

    def _weights(self) -> dict[Action, int]:
        faults, has = self.protections.faults, self.chip.has
        adjustable = self.settings.adjustable
        weights = {
            Action.DUTY: (20, has("dim_i")),
            Action.STICK: (2, has("dim_i")),
            Action.OPEN: (7, "open" in faults),
            Action.SHORT: (7, "short" in faults),
            Action.REPAIR: (6, not self.chip.is_device),
            Action.SURGE: (5, "ovp" in faults),
            Action.HEAT: (4, "hot" in faults),
            Action.SATURATE: (2, "comp_sat" in faults),
            Action.SAG: (2, has("uvp_i")),
            Action.OVER_CURRENT: (2, "ocp" in faults),
            Action.MODE: (6, adjustable("dim_mode") and bool(self.dimming.modes)),
            Action.SETTING: (12, self.has_bus),
            Action.CHANNELS: (4, adjustable("channels")),
            Action.DISABLE: (2, has("disable") and adjustable("disable")),
            Action.RESTART: (2, True),
        }
        return {action: weight for action, (weight, possible) in weights.items() if possible}

    async def _act(self, move: Move) -> None:
        random = self.random
        if "hot" in self.forced and move.action is not Action.HEAT and random.random() < 0.4:
            await self.release("hot")
        match move.action:
            case Action.DUTY:
                await self._new_duty()
            case Action.STICK:
                await self.hold_dim(random.getrandbits(1), abrupt=random.random() < 0.5)
            case Action.OPEN | Action.SHORT:
                await self._break_string(move)
            case Action.REPAIR:
                await self._repair_one()
            case Action.SURGE:
                await self.pulse("ovp", self.reaction_ns * 40 ** random.random())
            case Action.HEAT | Action.SATURATE:
                name = "hot" if move.action is Action.HEAT else "comp_sat"
                await (self.release if name in self.forced else self.force)(name)
            case Action.SAG | Action.OVER_CURRENT:
                await self._risk_a_latch("uvp" if move.action is Action.SAG else "ocp")
            case Action.MODE:
                await self.dimming.prefer(dim_mode=random.choice(self.dimming.modes))
                await self._new_duty()
            case Action.SETTING:
                await self._new_setting()
            case Action.CHANNELS:
                field = self.chip.roles["channels"]
                await self.write("channels", random.getrandbits(field.width))
            case Action.DISABLE:
                await self._toggle_disable()
            case Action.RESTART:
                await self._restart()

    async def _read(self) -> None:
        if self.random.random() < 0.7:
            await self.read_flags()
        else:
            await self.read(self.random.choice(self.chip.registers).address)

    def _read_ns(self) -> float:
        return (3 + self.bus.register_bytes) * 9 * 1_000_000 / self.bus.max_khz

    async def _new_duty(self) -> None:
        random = self.random
        near = self.dimming.transfer_point + random.uniform(-0.01, 0.01)
        duty = random.choice([near, random.uniform(0.01, near), random.uniform(0.01, 0.99)])
        hz = self.dimming.rate_near(1_000 * 20 ** random.random() ** 2)
        await self.dimming.set_duty(duty, hz, abrupt=random.random() < 0.3)

    async def _break_string(self, move: Move) -> None:
        self._broken.add(move.string)
        if move.action is Action.SHORT:
            await self.short(move.string)
        else:
            await self.open(move.string)
            await self.pulse("ovp", self.reaction_ns * self.random.uniform(1, 20))

    async def _repair_one(self) -> None:
        if self._broken:
            string = self.random.choice(sorted(self._broken))
            self._broken.remove(string)
            await self.repair(string)

    async def _risk_a_latch(self, fault: str) -> None:
        trips = self.random.random() < 0.4
        self._latched |= trips and fault in self.protections.latches
        if fault == "ocp":
            await self.over_current(
                max(round(self.protections.figure("over_current_cycles")) - 1 + trips, 1)
            )
        else:
            await self.pulse(fault, self.protections.trip_ns(fault) if trips else self.reaction_ns)

    async def _new_setting(self) -> None:
        roles = [*_SETTINGS, *(["phase_shift"] * 3 if self.chip.has("phase_shift") else [])]
        if roles := [role for role in roles if self.settings.adjustable(role)]:
            role = self.random.choice(roles)
            await self.write(role, self.random.getrandbits(self.chip.roles[role].width))

    async def _toggle_disable(self) -> None:
        self._disabled = not self._disabled
        await self.settings.switch("disable", self._disabled)

    async def _restart(self) -> None:
        """Power up again with new straps. Every fault stays, but for a saturated COMP."""
        random = self.random
        if self.powered:
            await self.power_down()
        await self.release("comp_sat")
        self._disabled = self._latched = False
        grounds = self.chip.has("unused_detection") and random.random() < 0.3
        await self.dimming.power_up_in(
            random.choice(self.dimming.pin_modes or [self.dimming.first_mode()]),
            strapped=random.random() < 0.25,
            phase_shift=self.chip.has("phase_shift") and random.random() < 0.25,
            grounded=self.chip.strings[random.randint(1, self.chip.channels) :] if grounds else (),
        )
        if random.random() < 0.6:
            await self.dimming.hasten()
        await self._jitter(random.choice(_JITTERS_NS))
        await self._new_duty()
