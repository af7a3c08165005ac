"""The board model's inputs, and the thresholds and the converter that they set."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from ledtwin.board.converter import Converter
from ledtwin.board.leds import String
from ledtwin.board.parts import Parts
from ledtwin.chip.description import Chip
from ledtwin.chip.vocabulary import SETTING_PINS


class Conditions(NamedTuple):
    """The board model's inputs: the chip's outputs, the supply, the temperature and the faults."""

    pins: Mapping[str, int]
    shares: tuple[float, ...]
    vin_v: float
    temperature_c: float
    strings: tuple[String, ...]
    output_shorted: bool = False
    inductor_shorted: bool = False


class Setup:
    """All of a circuit that dimming leaves as it is."""

    def __init__(self, chip: Chip, parts: Parts, conditions: Conditions) -> None:
        self._chip, self._parts, self._conditions = chip, parts, conditions
        self.figures = figures = parts.sheet.figures
        pins, strings = conditions.pins, conditions.strings
        self.top_code = (1 << chip.level_bits) - 1
        self.full_ma = parts.full_scale_ma or figures["max_led_ma"]
        if "iset_step_ma" in figures and "iset_o" in chip.pins:
            self.full_ma = figures["iset_step_ma"] * self._setting("iset_o", 0)
        self.most_ma = math.inf
        if pins.get("derate_en_o") and "derate_from_c" in figures:
            first, last = figures["derate_from_c"], figures["derate_to_c"]
            part = min(max((conditions.temperature_c - first) / (last - first), 0), 1)
            self.most_ma = self.full_ma + part * (figures["derate_to_ma"] - self.full_ma)

        self.low_v = figures["led_low_v"]
        high_v = parts.short_threshold_v
        self.high_v = (
            self._setting("short_th_o", figures["led_high_v"]) if high_v is None else high_v
        )
        self.ovp_v = parts.ovp_v or self._setting("ovp_th_o", math.inf)
        self.release_v = self.ovp_v * (1 - figures["ovp_hysteresis"])
        self.uvp_v = figures.get("uvp_v") or self.ovp_v * figures["uvp_ratio"]
        self.bleed_ohm = figures["bleed_kohm"] * 1e3

        self.supplied = bool(pins.get("pmos_on_o", not chip.has("pmos_on_o")))
        self.enabled = self.supplied and bool(pins.get("boost_en_o"))
        self.shorted = conditions.output_shorted or any(
            string.grounded and not (string.open or string.length) for string in strings
        )
        self.floor_v = max(conditions.vin_v - parts.diode_v, 0.0) if self.supplied else 0.0
        self.converter = self._converter()

        self.lengths = [string.length for string in strings]
        self.sinking = [index for index, string in enumerate(strings) if string.sinks]
        lengths = [self.lengths[index] for index in self.sinking] or [0.0]
        self.sinking_lengths = min(lengths), max(lengths)
        self.dead = sum(1 << index for index, string in enumerate(strings) if not string.sinks)
        self.grounded = sum(string.grounded << index for index, string in enumerate(strings))
        self.conducting = [
            (index, string.length, string.grounded)
            for index, string in enumerate(strings)
            if not (string.open or self.shorted)
        ]
        fed_back = [s for index, s in enumerate(strings) if pins.get("led_fb_o", 0) >> index & 1]
        self.feeds_back = bool(fed_back)
        # The length that the loop regulates for: out of reach with a dead LEDx, or with none.
        self.longest = max((s.length if s.sinks else math.inf for s in fed_back), default=math.inf)

    def _setting(self, pin: str, fixed: float) -> float:
        """What a setting output stands for; `fixed` on a chip that has no such output."""
        if pin not in self._chip.pins:
            return fixed
        field = self._chip.roles[SETTING_PINS[pin]]
        return float(field.meaning(self._conditions.pins.get(pin, field.reset)))

    def _converter(self) -> Converter:
        figures, parts = self.figures, self._parts
        synchronous = "rectifier_ohm" in figures and self._conditions.pins.get("sync_o", 1)
        series_ohm = figures["supply_ohm"] + parts.inductor_ohm
        fixed_hz = self._chip.figures.get("switching_hz")
        own_hz = fixed_hz.typical if fixed_hz else figures["switching_khz"] * 1e3
        return Converter(
            vin_v=self._conditions.vin_v,
            henry=parts.inductor_uh / 1e6,
            hz=parts.switching_hz or self._setting("fsw_o", own_hz),
            on_ohm=series_ohm + figures["switch_ohm"],
            off_ohm=series_ohm + (figures["rectifier_ohm"] if synchronous else 0),
            drop_v=0.0 if synchronous else parts.diode_v,
            max_duty=figures["max_synchronous_duty" if synchronous else "max_duty"],
            limit_a=self._setting("ilim_o", figures["current_limit_a"]),
        )
