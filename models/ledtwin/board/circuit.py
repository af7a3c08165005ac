"""The circuit's currents and thresholds as functions of the output voltage."""

import math

from ledtwin.board.conditions import Conditions, Setup
from ledtwin.board.parts import Parts
from ledtwin.chip.description import Chip


class Circuit:
    def __init__(
        self, chip: Chip, parts: Parts, conditions: Conditions, dimmed: "Circuit | None" = None
    ) -> None:
        """`dimmed` is a circuit whose conditions differ only in the level and the shares."""
        self._setup: Setup = dimmed._setup if dimmed else Setup(chip, parts, conditions)
        setup, pins = self._setup, conditions.pins
        self._parts, self._figures, self.conditions = parts, setup.figures, conditions
        self.low_v, self.high_v, self.floor_v = setup.low_v, setup.high_v, setup.floor_v
        self.ovp_v, self.release_v, self.uvp_v = setup.ovp_v, setup.release_v, setup.uvp_v
        self.supplied, self.enabled, self.shorted = setup.supplied, setup.enabled, setup.shorted
        self.converter, self.grounded = setup.converter, setup.grounded

        self.sink_a = self.sink_at(pins.get("level_o", 0))
        led_v = parts.led.volts(self.sink_a)
        self.forward_v = [length * led_v for length in setup.lengths]
        shortest, longest = setup.sinking_lengths
        self._quiet_v = longest * led_v + self.low_v, shortest * led_v + self.high_v
        self.headroom_v = parts.headroom_v(self.sink_a)
        if pins.get("headroom_o"):
            self.headroom_v = setup.figures["raised_headroom_v"]
        self.target_v = math.inf  # what the loop aims for
        if pins.get("deep_dim_o"):
            self.target_v = setup.figures["deep_dim_ratio"] * self.ovp_v
        elif setup.longest < math.inf:
            self.target_v = setup.longest * led_v + self.headroom_v
        self._last_load = 0.0, 0.0
        self._most_a: float | None = None

    def sink_at(self, code: int) -> float:
        """The current that a sink is set to at this DAC code."""
        setup = self._setup
        return min(setup.full_ma * code / setup.top_code, setup.most_ma) / 1e3

    def string_a(self, index: int, vout_v: float) -> float:
        """A string's current while its sink is on; a grounded one needs no sink."""
        string = self.conditions.strings[index]
        if string.open or self.shorted or vout_v <= 0:
            return 0.0
        if string.sinks and vout_v >= self.forward_v[index]:
            return self.sink_a
        free_a = self._parts.led.amps(vout_v / string.length)
        return free_a if string.grounded else min(free_a, self.sink_a)

    def peak_ma(self, index: int, vout_v: float, level: int | None = None) -> float:
        """`string_a` in milliamperes, at a finer DAC code than the circuit's if one is given."""
        amps = self.string_a(index, vout_v)
        if level is not None and self.conditions.strings[index].sinks:
            starved = vout_v < self.forward_v[index] or self.shorted
            amps = min(amps, self.sink_at(level)) if starved else self.sink_at(level)
        return 1e3 * amps

    def highest_pin_v(self, index: int, vout_v: float) -> float:
        """LEDx at its highest. While its sink is off, the LEDs drop only their knee voltage."""
        string = self.conditions.strings[index]
        if not string.sinks or self.conditions.shares[index] == 1:
            return self.pin_v(index, vout_v)
        return max(vout_v - string.length * self._parts.led.volts(0), 0.0)

    def dissipation_w(self, vout_v: float, peak_a: float) -> float:
        """The conduction losses inside the chip, with its switch opening at `peak_a`."""
        watts, shares, forward_v = 0.0, self.conditions.shares, self.forward_v
        for index in self._setup.sinking:
            if vout_v > forward_v[index]:
                watts += shares[index] * (vout_v - forward_v[index]) * self.sink_a
        if self.shorted or self.conditions.inductor_shorted:
            return watts
        output_a, input_a = self.converter.currents(peak_a, vout_v)
        rectifier_ohm = 0 if self.converter.drop_v else self._figures.get("rectifier_ohm", 0)
        switch_v = (input_a - output_a) * self._figures["switch_ohm"]
        return watts + input_a * (switch_v + output_a * rectifier_ohm)

    def pin_v(self, index: int, vout_v: float) -> float:
        """LEDx while its sink is on."""
        if not self.conditions.strings[index].sinks:
            return 0.0
        return max(vout_v - self.forward_v[index], 0.0)

    def load_a(self, vout_v: float) -> float:
        """The average of each `string_a`, and the current in the over-voltage divider."""
        if vout_v == self._last_load[0]:  # a leg asks again and again where it starts
            return self._last_load[1]
        total, sink_a = vout_v / self._setup.bleed_ohm, self.sink_a
        shares, forward_v, amps = self.conditions.shares, self.forward_v, self._parts.led.amps
        for index, length, grounded in self._setup.conducting if vout_v > 0.0 else ():
            if grounded:
                total += amps(vout_v / length)
            elif vout_v >= forward_v[index]:
                total += shares[index] * sink_a
            elif shares[index]:
                free_a = amps(vout_v / length)
                total += shares[index] * (free_a if free_a < sink_a else sink_a)
        self._last_load = vout_v, total
        return total

    def boost_a(self, peak_a: float, vout_v: float) -> float:
        """What the converter delivers to the output."""
        if self.conditions.inductor_shorted or not peak_a:
            return 0.0
        return self.converter.currents(peak_a, vout_v)[0]

    @property
    def most_a(self) -> float:
        """What the converter can deliver at its target."""
        if self._most_a is None:
            self._most_a = self.boost_a(self.converter.limit_a, self.target_v)
        return self._most_a

    def thresholds_v(self) -> list[float]:
        """The output voltages at which a comparator turns."""
        levels = [self.uvp_v, self.release_v, self.ovp_v]
        for index in self._setup.sinking:
            levels += (self.forward_v[index] + self.low_v, self.forward_v[index] + self.high_v)
        return levels

    def string_comparators(self, vout_v: float) -> tuple[int, int]:
        """The masks of the strings whose LEDx is low, and high, while their sinks are on."""
        low, high, forward_v = self._setup.dead, 0, self.forward_v
        if self._quiet_v[0] <= vout_v < self._quiet_v[1]:
            return low, high
        for index in self._setup.sinking:
            if vout_v < forward_v[index] + self.low_v:
                low |= 1 << index
            if vout_v >= forward_v[index] + self.high_v:
                high |= 1 << index
        return low, high

    @property
    def _needs(self) -> str:
        return f"the strings need {self.target_v:.1f} V"

    def shortfall(self) -> str | None:
        """Why this circuit, with nothing broken, cannot hold its sinks' headroom."""
        if not (self.enabled and self._setup.feeds_back):
            return None
        if not (self.sink_a and self.target_v < math.inf):
            tripped = self.floor_v >= self.ovp_v
            return (
                f"VIN alone trips over-voltage protection, at {self.ovp_v:.1f} V"
                if tripped
                else None
            )
        if self.target_v >= self.ovp_v:
            return f"{self._needs}, and over-voltage protection trips at {self.ovp_v:.1f} V"
        if self.target_v < self.floor_v:
            return f"{self._needs}, and a boost stage cannot go below its input"
        load_a = self.load_a(self.target_v)
        if (most_a := self.most_a) < load_a:
            return (
                f"{self._needs} and {load_a * 1e3:.0f} mA, and from {self.conditions.vin_v:g} V "
                f"the converter can deliver {most_a * 1e3:.0f} mA"
            )
        return None
