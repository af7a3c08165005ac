"""The board in time: it takes the chip's outputs, and makes the chip's analog inputs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ledtwin.board.circuit import Circuit, Conditions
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


class Stage:
    def __init__(self, chip: Chip, parts: Parts) -> None:
        self.chip, self.parts = chip, parts
        self.now = 0
        self.inputs: dict[str, int] = {}
        """The chip inputs that the board makes. Every change gives a new dict."""
        self._sound = fitted_strings(chip.channels, parts.strings, parts.leds, parts.led_spread)
        self._leg = Leg(0, NEVER, 0.0, 0.0)
        self._powered = self._hot = self._over_voltage = False
        self._surge_ns = NEVER  # when the current into a shorted output passes the latch-off limit
        idle = (0.0,) * chip.channels
        self._last_run = Conditions({}, idle, parts.vin_v, parts.temperature_c, self._sound)
        self._enter(self._last_run)

    @property
    def circuit(self) -> Circuit:
        """The circuit under the present conditions. Every change gives a new one."""
        return self._circuit

    @property
    def next_event(self) -> int:
        """When `inputs` or the slope of the output may next change; NEVER once steady."""
        return min(self._leg.end_ns, self._surge_ns if self._surge_ns > self.now else NEVER)

    def drive(self, pins: Mapping[str, int], on_shares: Sequence[float]) -> None:
        """Take the chip's steady outputs, and the share of time for which each sink is on."""
        shares = tuple(on_shares)
        if len(shares) != self.chip.channels or not all(0 <= share <= 1 for share in shares):
            raise InputError(f"on_shares must be {self.chip.channels} numbers from 0 to 1")
        self._change(pins={n: pins[n] for n in DRIVING_PINS if n in pins}, shares=shares)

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
            self._enter(replace(before, **changes))  # type: ignore[arg-type]

    def _enter(self, conditions: Conditions) -> None:
        figures = self.parts.sheet.figures
        self._circuit: Circuit = Circuit(self.chip, self.parts, conditions)
        if conditions.pins.get("led_fb_o"):
            self._last_run = conditions
        self._loop = Loop(self.parts, self._circuit)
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
        self._start_leg()

    def _can_surge(self) -> bool:
        """Whether the supply can push more than the latch-off limit through the switch."""
        converter, limit_a = self._circuit.converter, self.parts.sheet.figures.get("over_current_a")
        if limit_a is None or not self._circuit.supplied:
            return False
        return converter.vin_v > limit_a * converter.on_ohm

    def _start_leg(self) -> None:
        circuit, figures = self._circuit, self.parts.sheet.figures
        self._leg = self._loop.leg_from(self.now, *self._leg.at(self.now))
        vout_v, conditions = self._leg.start_v, circuit.conditions
        self._over_voltage = vout_v >= (circuit.release_v if self._over_voltage else circuit.ovp_v)
        surges = self.now >= self._surge_ns or (conditions.inductor_shorted and self._can_surge())
        levels = {
            "vin_ok_i": self._powered,
            "vin_prog_i": conditions.vin_v > figures.get("burn_vin_v", 0),
            "hot_i": self._hot,
            "ovp_i": self._over_voltage,
            "uvp_i": vout_v < circuit.uvp_v,
            "ocp_i": circuit.enabled and surges,
            "comp_sat_i": self._leg.saturated,
        }
        inputs = {
            **self.parts.straps,
            **circuit.string_comparators(vout_v),
            **{pin: int(level) for pin, level in levels.items() if pin in self.chip.pins},
        }
        if inputs != self.inputs:
            self.inputs = inputs
