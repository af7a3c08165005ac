"""The circuit's currents and thresholds as functions of the output voltage."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from ledtwin.board.converter import Converter
from ledtwin.board.leds import String
from ledtwin.board.parts import Parts
from ledtwin.chip.description import Chip
from ledtwin.chip.vocabulary import SETTING_PINS


@dataclass(frozen=True)
class Conditions:
    """The board model's inputs: the chip's outputs, the supply, the temperature and the faults."""

    pins: Mapping[str, int]
    shares: tuple[float, ...]
    vin_v: float
    temperature_c: float
    strings: tuple[String, ...]
    output_shorted: bool = False
    inductor_shorted: bool = False


class Circuit:
    def __init__(self, chip: Chip, parts: Parts, conditions: Conditions) -> None:
        self._chip, self._parts, self.conditions = chip, parts, conditions
        self._figures = figures = parts.sheet.figures
        pins, strings = conditions.pins, conditions.strings
        self.sink_a = self.sink_at(pins.get("level_o", 0))
        led_v = parts.led.volts(self.sink_a)
        self.forward_v = [string.length * led_v for string in strings]

        self.low_v = figures["led_low_v"]
        high_v = parts.short_threshold_v
        self.high_v = (
            self._setting("short_th_o", figures["led_high_v"]) if high_v is None else high_v
        )
        self.ovp_v = parts.ovp_v or self._setting("ovp_th_o", math.inf)
        self.release_v = self.ovp_v * (1 - figures["ovp_hysteresis"])
        self.uvp_v = figures.get("uvp_v") or self.ovp_v * figures["uvp_ratio"]

        self.supplied = bool(pins.get("pmos_on_o", not chip.has("pmos_on_o")))
        self.enabled = self.supplied and bool(pins.get("boost_en_o"))
        self.shorted = conditions.output_shorted or any(
            string.grounded and not (string.open or string.length) for string in strings
        )
        self.floor_v = max(conditions.vin_v - parts.diode_v, 0) if self.supplied else 0.0
        self.converter = self._converter()

        self._fed_back = [i for i in range(len(strings)) if pins.get("led_fb_o", 0) >> i & 1]
        self.headroom_v = parts.headroom_v(self.sink_a)
        if pins.get("headroom_o"):
            self.headroom_v = figures["raised_headroom_v"]
        self.target_v = self._target_v()
        self._last_load = 0.0, 0.0

    def sink_at(self, code: int) -> float:
        """The current that a sink is set to at this DAC code."""
        figures, pins = self._figures, self.conditions.pins
        full_ma = self._parts.full_scale_ma or figures["max_led_ma"]
        if "iset_step_ma" in figures and "iset_o" in self._chip.pins:
            full_ma = figures["iset_step_ma"] * self._setting("iset_o", 0)
        set_ma = full_ma * code / ((1 << self._chip.level_bits) - 1)
        if pins.get("derate_en_o") and "derate_from_c" in figures:
            first, last = figures["derate_from_c"], figures["derate_to_c"]
            part = min(max((self.conditions.temperature_c - first) / (last - first), 0), 1)
            set_ma = min(set_ma, full_ma + part * (figures["derate_to_ma"] - full_ma))
        return set_ma / 1e3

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
        watts = 0.0
        for index, share in enumerate(self.conditions.shares):
            watts += share * self.pin_v(index, vout_v) * self.string_a(index, vout_v)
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
        if vout_v != self._last_load[0]:  # a leg asks again and again where it starts
            total = vout_v / (self._figures["bleed_kohm"] * 1e3)
            for index, string in enumerate(self.conditions.strings):
                share = 1.0 if string.grounded else self.conditions.shares[index]
                if share and not string.open:
                    total += share * self.string_a(index, vout_v)
            self._last_load = vout_v, total
        return self._last_load[1]

    def boost_a(self, peak_a: float, vout_v: float) -> float:
        """What the converter delivers to the output."""
        if self.conditions.inductor_shorted or not peak_a:
            return 0.0
        return self.converter.currents(peak_a, vout_v)[0]

    def thresholds_v(self) -> list[float]:
        """The output voltages at which a comparator turns."""
        levels = [self.uvp_v, self.release_v, self.ovp_v]
        for string, forward_v in zip(self.conditions.strings, self.forward_v, strict=True):
            if string.sinks:
                levels += [forward_v + self.low_v, forward_v + self.high_v]
        return levels

    def string_comparators(self, vout_v: float) -> dict[str, int]:
        low = high = grounded = 0
        for index, string in enumerate(self.conditions.strings):
            forward_v = self.forward_v[index] if string.sinks else math.inf
            low |= (vout_v < forward_v + self.low_v) << index
            high |= (vout_v >= forward_v + self.high_v) << index
            grounded |= string.grounded << index
        return {"led_low_i": low, "led_low_off": grounded, "led_high_i": high}

    def shortfall(self) -> str | None:
        """Why this circuit, with nothing broken, cannot hold its sinks' headroom."""
        if not (self.enabled and self._fed_back):
            return None
        if not (self.sink_a and self.target_v < math.inf):
            tripped = self.floor_v >= self.ovp_v
            return (
                f"VIN alone trips over-voltage protection, at {self.ovp_v:.1f} V"
                if tripped
                else None
            )
        needs = f"the strings need {self.target_v:.1f} V"
        if self.target_v >= self.ovp_v:
            return f"{needs}, and over-voltage protection trips at {self.ovp_v:.1f} V"
        if self.target_v < self.floor_v:
            return f"{needs}, and a boost stage cannot go below its input"
        load_a = self.load_a(self.target_v)
        most_a = self.boost_a(self.converter.limit_a, self.target_v)
        if most_a < load_a:
            return (
                f"{needs} and {load_a * 1e3:.0f} mA, and from {self.conditions.vin_v:g} V the "
                f"converter can deliver {most_a * 1e3:.0f} mA"
            )
        return None

    def _target_v(self) -> float:
        """The output voltage that the loop aims for: out of reach with a dead LEDx, or none."""
        if self.conditions.pins.get("deep_dim_o"):
            return self._figures["deep_dim_ratio"] * self.ovp_v
        strings = self.conditions.strings
        needs = (self.forward_v[i] if strings[i].sinks else math.inf for i in self._fed_back)
        return max(needs, default=math.inf) + self.headroom_v

    def _setting(self, pin: str, fixed: float) -> float:
        """What a setting output stands for; `fixed` on a chip that has no such output."""
        if pin not in self._chip.pins:
            return fixed
        field = self._chip.roles[SETTING_PINS[pin]]
        return float(field.meaning(self.conditions.pins.get(pin, field.reset)))

    def _converter(self) -> Converter:
        figures, parts = self._figures, self._parts
        synchronous = "rectifier_ohm" in figures and self.conditions.pins.get("sync_o", 1)
        series_ohm = figures["supply_ohm"] + parts.inductor_ohm
        fixed_hz = self._chip.figures.get("switching_hz")
        own_hz = fixed_hz.typical if fixed_hz else figures["switching_khz"] * 1e3
        return Converter(
            vin_v=self.conditions.vin_v,
            henry=parts.inductor_uh / 1e6,
            hz=parts.switching_hz or self._setting("fsw_o", own_hz),
            on_ohm=series_ohm + figures["switch_ohm"],
            off_ohm=series_ohm + (figures["rectifier_ohm"] if synchronous else 0),
            drop_v=0 if synchronous else parts.diode_v,
            max_duty=figures["max_synchronous_duty" if synchronous else "max_duty"],
            limit_a=self._setting("ilim_o", figures["current_limit_a"]),
        )
