"""What is fitted on a board: the typical circuit, with the user's parts in place of its own."""

from collections.abc import Mapping

from ledtwin.board.arguments import level, number, whole
from ledtwin.board.leds import Led
from ledtwin.chip.description import Chip
from ledtwin.chip.sheet import Sheet, Strap, sheet_for
from ledtwin.errors import InputError, unknown

TEMPERATURES_C = (-273.15, 1000.0)
MAX_LEDS = 40
ISET_MARGIN = 1.025  # lets the standard resistor nearest to the largest current pass

# The parts that only some chips take, and the pin that each is on.
PIN_OF = {
    "iset_kohm": "ISET pin",
    "ovp_v": "OVP pin",
    "freq_kohm": "FREQ/SYNC pin",
    "sync_khz": "FREQ/SYNC pin",
    "sth_kohm": "STH pin",
    "mix_kohm": "MIX/AD pin",
    "fsp_kohm": "FSP pin",
    "adr_kohm": "ADR pin",
    "a1": "A1 pin",
    "a0": "A0 pin",
    "pse": "phase shift strap",
}


def part_names(chip: Chip) -> list[str]:
    """The keyword arguments that this chip's board takes."""
    sheet = sheet_for(chip)
    address_pins = chip.has("addr_strap_i") and "adr_kohm" not in sheet.straps
    present = {
        "strings": True,
        "ovp_v": not chip.has("ovp_th_o"),
        **dict.fromkeys(("freq_kohm", "sync_khz"), "freq_khz_kohm" in sheet.figures),
        "sth_kohm": "sth_v_per_kohm" in sheet.figures,
        **{name: chip.has(strap.pin) for name, strap in sheet.straps.items()},
        **dict.fromkeys(("a1", "a0"), address_pins),
        "pse": chip.has("pse_strap_i"),
    }
    return [*sheet.parts, *(name for name, has in present.items() if has)]


class Parts:
    """A board's parts, checked, and what they set by the datasheet's equations.

    A setting is None where no part makes it, so that it follows the chip's register.
    """

    def __init__(self, chip: Chip, given: Mapping[str, object]) -> None:
        self.sheet: Sheet = sheet_for(chip)
        self._given = dict(given)
        self._refuse_strangers(chip)
        figures = self.sheet.figures
        self.straps: dict[str, int] = {}  # the chip's strap inputs
        self.overrides: dict[str, str] = {}  # a field's role, and the part that beats that field

        self.vin_v = self._number("vin_v", 0, self.sheet.ratings["vin_v"].maximum)
        self.temperature_c = self._number("temperature_c", *TEMPERATURES_C)
        self.inductor_uh = self._number("inductor_uh", 0.1, 1000)
        self.inductor_ohm = self._number("inductor_ohm", 0, 10)
        self.output_uf = self._number("output_uf", 0.1, 5000)
        self.diode_v = self._number("diode_v", 0, 1.5)
        self.comp_nf = self._number("comp_nf", 0.1, 5000)
        self.comp_kohm = self._number("comp_kohm", 0, 1000)
        self.strings = whole("strings", given.get("strings", chip.channels), 1, chip.channels)
        self.leds = whole("leds", given.get("leds", int(self.sheet.parts["leds"])), 1, MAX_LEDS)
        self.led_spread = self._number("led_spread", 0, 0.5)
        self.led = Led(
            self._number("led_v", 1, 50),
            figures["led_rated_ma"] / 1e3,
            self._number("led_ohm", 0.01, 10),
            figures["led_e_fold_v"],
            figures["led_knee_ma"] / 1e3,
        )

        self.full_scale_ma = self._full_scale_ma()
        self.switching_hz = self._switching_hz()
        self.short_threshold_v = self._short_threshold_v()
        self.ovp_v = None if chip.has("ovp_th_o") else self._ovp_v()
        self._decode_straps(chip)

    def headroom_v(self, amps: float) -> float:
        """The voltage to which the lowest LEDx is regulated at this sink current."""
        figures = self.sheet.figures
        above = max(amps - figures.get("headroom_ma", 0) / 1e3, 0)
        return figures["headroom_v"] + figures.get("headroom_ohm", 0) * above

    def _refuse_strangers(self, chip: Chip) -> None:
        names = part_names(chip)
        for name in self._given:
            if name in PIN_OF and name not in names:
                raise InputError(f"{name}: the {chip.name} has no {PIN_OF[name]}")
            if name not in names:
                raise unknown("board part", name, names)

    def _number(self, name: str, low: float, high: float) -> float:
        return number(name, self._given.get(name, self.sheet.parts.get(name)), low, high)

    def _fitted(self, name: str, *roles: str) -> bool:
        """Whether an optional part is there. If it is, it beats the fields with these roles."""
        if self._given.get(name) is None:
            return False
        self.overrides.update(dict.fromkeys(roles, name))
        return True

    def _full_scale_ma(self) -> float | None:
        if "iset_kohm" not in self.sheet.parts:
            return None
        product, most_ma = self.sheet.figures["iset_ma_kohm"], self.sheet.figures["max_led_ma"]
        return product / self._number("iset_kohm", product / most_ma / ISET_MARGIN, 5000)

    def _switching_hz(self) -> float | None:
        resistor, clock = (self._fitted(n, "switching_rate") for n in ("freq_kohm", "sync_khz"))
        if not (resistor or clock):
            return None
        if resistor and clock:
            raise InputError("freq_kohm and sync_khz share the FREQ/SYNC pin: give only one")
        figures = self.sheet.figures
        slowest, fastest = figures["min_switching_khz"], figures["max_switching_khz"]
        if clock:
            return 1e3 * self._number("sync_khz", slowest, fastest)
        product = figures["freq_khz_kohm"]
        return 1e3 * product / self._number("freq_kohm", product / fastest, product / slowest)

    def _short_threshold_v(self) -> float | None:
        if not self._fitted("sth_kohm", "short_threshold"):
            return None
        return self.sheet.figures["sth_v_per_kohm"] * self._number("sth_kohm", 0, 275)

    def _ovp_v(self) -> float:
        if self._fitted("ovp_v"):
            return self._number("ovp_v", 3, 100)
        amps = (self.full_scale_ma or self.sheet.figures["max_led_ma"]) / 1e3
        normal_v = self.leds * self.led.volts(amps) + self.headroom_v(amps)
        return self.sheet.figures["ovp_ratio"] * normal_v

    def _decode_straps(self, chip: Chip) -> None:
        for name, strap in self.sheet.straps.items():
            if chip.has(strap.pin):
                fitted = self._fitted(name, *strap.overrides)
                self.straps[strap.pin] = self._band(name, strap) if fitted else strap.floating
        if chip.has("addr_strap_i") and "addr_strap_i" not in self.straps:
            self.straps["addr_strap_i"] = 2 * self._address_pin("a1") + self._address_pin("a0")
        if chip.has("pse_strap_i"):
            self.straps["pse_strap_i"] = level("pse", self._given.get("pse", 0))
            if self.straps["pse_strap_i"]:
                self.overrides["phase_shift"] = "pse"

    def _address_pin(self, name: str) -> int:
        value = self._given.get(name, 0)
        return 1 if value is None else level(name, value)  # the chip pulls an open pin up

    def _band(self, name: str, strap: Strap) -> int:
        v_per_kohm = self.sheet.figures["strap_ua"] / 1e3
        kohm = self._number(name, 0, 1e6)
        volts = round(kohm * v_per_kohm, 9)
        for band in strap.bands:
            if band.from_v <= volts <= band.to_v:
                return band.code
        ranges = sorted((b.from_v / v_per_kohm, b.to_v / v_per_kohm) for b in strap.bands)
        allowed = ", ".join(f"{low:.4g} to {high:.4g}" for low, high in ranges)
        raise InputError(
            f"{name}={kohm:g} puts {volts:.3g} V on the {PIN_OF[name]}, which is in none of its "
            f"bands; use {allowed} kΩ, or None to leave it floating"
        )
