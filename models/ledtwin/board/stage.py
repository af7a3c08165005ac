"""The board in time: it takes the chip's outputs, and makes the chip's analog inputs."""

from collections.abc import Mapping, Sequence

from ledtwin.board.circuit import Circuit
from ledtwin.board.conditions import Conditions
from ledtwin.board.leds import fitted_strings
from ledtwin.board.loop import Leg, Loop
from ledtwin.board.parts import Parts
from ledtwin.chip.description import Chip
from ledtwin.errors import InputError
from ledtwin.units import NEVER, S, at

# The chip's outputs that act on the board, beside led_on_o.
DRIVING_PINS = (
    *("level_o", "led_fb_o", "boost_en_o", "pmos_on_o", "deep_dim_o", "headroom_o"),
    *("derate_en_o", "fsw_o", "short_th_o", "ovp_th_o", "ilim_o", "sync_o", "iset_o"),
)
_STRING_INPUTS = ("led_low_i", "led_low_off", "led_high_i")
_OTHER_INPUTS = ("vin_ok_i", "vin_prog_i", "hot_i", "ovp_i", "uvp_i", "ocp_i", "comp_sat_i")


class Stage:
    next_event = NEVER
    """When `inputs` or the slope of the output may next change; NEVER once steady."""

    def __init__(self, chip: Chip, parts: Parts) -> None:
        self.chip, self.parts = chip, parts
        self.now = 0
        self.inputs: dict[str, int] = {}
        """The chip inputs that the board makes. Every change gives a new dict."""
        self.jumped_from_v: float | None = None
        """Where the output was before a fault made it jump. Whoever records that resets it."""
        self._sound = fitted_strings(chip.channels, parts.strings, parts.leds, parts.led_spread)
        self._leg = Leg(0, NEVER, 0.0, 0.0)
        self._powered = self._hot = self._over_voltage = False
        self._surge_ns = NEVER  # when the current into a shorted output passes the latch-off limit
        idle = (0.0,) * chip.channels
        self._last_run = Conditions({}, idle, parts.vin_v, parts.temperature_c, self._sound)
        every = enumerate((*_STRING_INPUTS, *_OTHER_INPUTS))
        self._made = [(n, pin) for n, pin in every if pin in _STRING_INPUTS or pin in chip.pins]
        self._levels: tuple[int, ...] = ()  # from which `inputs` was made
        self._enter(self._last_run)

    @property
    def circuit(self) -> Circuit:
        """The circuit under the present conditions. Every change gives a new one."""
        return self._circuit

    def drive(self, pins: Mapping[str, int], on_shares: Sequence[float]) -> None:
        """Take the chip's steady outputs, and the share of time for which each sink is on."""
        shares = tuple(on_shares)
        if len(shares) != self.chip.channels or not all(0 <= share <= 1 for share in set(shares)):
            raise InputError(f"on_shares must be {self.chip.channels} numbers from 0 to 1")
        before = self._circuit.conditions
        driving = {pin: pins[pin] for pin in DRIVING_PINS if pin in pins}
        if driving != before.pins or shares != before.shares:
            only_dimmed = {**before.pins, "level_o": driving.get("level_o")} == driving
            self._enter(Conditions(driving, shares, *before[2:]), only_dimmed)

    def advance(self, time_ns: int) -> None:
        """Move to that moment, with the chip's outputs as they were last given."""
        if not self.now <= time_ns < NEVER:
            raise InputError(f"time_ns must be {at(self.now)} or later, not {time_ns!r}")
        while (event := self.next_event) <= time_ns:
            self.now = event
            self._start_leg()
        self.now = time_ns

    def _change(self, **changes: object) -> None:
        before = self._circuit.conditions
        if any(getattr(before, name) != value for name, value in changes.items()):
            self._enter(before._replace(**changes))  # type: ignore[arg-type]

    def _enter(self, conditions: Conditions, only_dimmed: bool = False) -> None:
        dimmed = self._circuit if only_dimmed else None
        self._circuit: Circuit = Circuit(self.chip, self.parts, conditions, dimmed)
        if conditions.pins.get("led_fb_o"):
            self._last_run = conditions
        self._loop = Loop(self.parts, self._circuit)
        if not only_dimmed:
            self._sense(conditions)
        self._start_leg()

    def _sense(self, conditions: Conditions) -> None:
        """Follow the comparators that do not depend on the output."""
        figures = self.parts.sheet.figures
        self._may_burn = conditions.vin_v > figures.get("burn_vin_v", 0)
        lock_out_v = figures["lock_out_v"] - (
            figures["lock_out_hysteresis_v"] if self._powered else 0
        )
        self._powered = conditions.vin_v >= round(lock_out_v, 9)
        hot_c = figures["hot_c"] - (figures["hot_hysteresis_c"] if self._hot else 0)
        self._hot = conditions.temperature_c >= hot_c
        if not (self._circuit.shorted and self._can_surge()):
            self._surge_ns = NEVER
        elif self._surge_ns == NEVER:
            flux = self._circuit.converter.henry * figures["over_current_a"]
            self._surge_ns = self.now + round(S * flux / conditions.vin_v)

    def _can_surge(self) -> bool:
        """Whether the supply can push more than the latch-off limit through the switch."""
        converter, limit_a = self._circuit.converter, self.parts.sheet.figures.get("over_current_a")
        if limit_a is None or not self._circuit.supplied:
            return False
        return converter.vin_v > limit_a * converter.on_ohm

    def _start_leg(self) -> None:
        circuit, now = self._circuit, self.now
        vout_v, comp_a = self._leg.at(now)
        self._leg = leg = self._loop.leg_from(now, vout_v, comp_a)
        if leg.start_v != vout_v and self.jumped_from_v is None:
            self.jumped_from_v = vout_v
        vout_v = leg.start_v
        self.next_event = self._surge_ns if now < self._surge_ns < leg.end_ns else leg.end_ns
        self._over_voltage = vout_v >= (circuit.release_v if self._over_voltage else circuit.ovp_v)
        surges = now >= self._surge_ns or (
            circuit.conditions.inductor_shorted and self._can_surge()
        )
        low, high = circuit.string_comparators(vout_v)
        levels = (  # in the order of _STRING_INPUTS and _OTHER_INPUTS
            low,
            circuit.grounded,
            high,
            self._powered,
            self._may_burn,
            self._hot,
            self._over_voltage,
            vout_v < circuit.uvp_v,
            circuit.enabled and surges,
            leg.saturated,
        )
        if levels != self._levels:
            self._levels, inputs = levels, dict(self.parts.straps)
            for place, pin in self._made:
                inputs[pin] = int(levels[place])
            if inputs != self.inputs:
                self.inputs = inputs
