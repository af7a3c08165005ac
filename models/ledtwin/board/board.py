"""The board's public interface: fault injection and measurements."""

from collections.abc import Callable
from dataclasses import replace

from ledtwin.board.arguments import number, whole
from ledtwin.board.circuit import Circuit
from ledtwin.board.leds import String
from ledtwin.board.parts import TEMPERATURES_C, Parts
from ledtwin.board.stage import Stage
from ledtwin.chip.description import Chip
from ledtwin.errors import InputError


class Board(Stage):
    """A chip's typical circuit, with `parts` in place of its own. Strings count from 1."""

    def __init__(self, chip: Chip, /, **parts: object) -> None:
        if not isinstance(chip, Chip):
            raise InputError(f"chip must be what load_chip() returns, not {type(chip).__name__}")
        super().__init__(chip, Parts(chip, parts))
        self.listeners: list[Callable[[str], None]] = []
        """Each is told in plain words what was done to the board, once it has been done."""

    def open_string(self, string: int) -> None:
        """Break a string, so that no current flows in it."""
        index = self._fitted(string)
        broken = replace(self._circuit.conditions.strings[index], open=True)
        self._rewire(f"string {string} is open", index, broken)

    def short_leds(self, string: int, count: int | None = None) -> None:
        """Leave `count` of a string's LEDs shorted, or all of them."""
        index, leds = self._fitted(string), self.parts.leds
        shorted = leds if count is None else whole("count", count, 1, leds)
        broken = replace(self._circuit.conditions.strings[index], shorted=shorted)
        self._rewire(f"string {string} has {shorted} of its {leds} LEDs shorted", index, broken)

    def ground_cathode(self, string: int) -> None:
        """Short LEDx to ground, so that the string's current goes round its sink."""
        index = self._fitted(string)
        broken = replace(self._circuit.conditions.strings[index], grounded=True)
        self._rewire(f"the cathode of string {string} is grounded", index, broken)

    def short_output(self) -> None:
        self._do("the output is shorted to ground", output_shorted=True)

    def short_inductor(self) -> None:
        self._do("the inductor is shorted", inductor_shorted=True)

    def set_temperature(self, celsius: float) -> None:
        """Set the die's temperature. No self-heating is added."""
        value = number("celsius (the temperature)", celsius, *TEMPERATURES_C)
        self._do(f"the die is at {value:g} °C", temperature_c=value)

    def set_vin(self, volts: float) -> None:
        """Set the supply, at most to the chip's absolute maximum."""
        value = number("volts (vin)", volts, 0, self.parts.sheet.ratings["vin_v"].maximum)
        self._do(f"VIN is {value:g} V", vin_v=value)

    def repair(self, string: int | None = None) -> None:
        """Mend one string, or every fault.

        A die in thermal shutdown and a supply in lock-out count as faults, and go back to what the
        board began with. Any other temperature or supply stays as it was set.
        """
        if string is not None:
            index = self._fitted(string)
            self._rewire(f"string {string} is repaired", index, self._sound[index])
            return
        self._do(
            "the board is repaired",
            strings=self._sound,
            output_shorted=False,
            inductor_shorted=False,
            temperature_c=self.parts.temperature_c if self._hot else self.temperature_c,
            vin_v=self.vin_v if self._powered else self.parts.vin_v,
        )

    @property
    def vin_v(self) -> float:
        return self._circuit.conditions.vin_v

    @property
    def temperature_c(self) -> float:
        return self._circuit.conditions.temperature_c

    @property
    def vout_v(self) -> float:
        leg = self._leg
        return leg.start_v if leg.start_v == leg.end_v else leg.at(self.now)[0]

    @property
    def input_ma(self) -> float:
        """The average current into the power stage, without the chip's own supply current."""
        circuit, vout_v, peak_a = self._circuit, self.vout_v, self._leg.peak_a
        if not circuit.supplied:
            return 0.0
        short_a = circuit.floor_v / circuit.converter.off_ohm
        if circuit.shorted:
            return 1e3 * short_a
        output_a, input_a = (0.0, 0.0)
        if not circuit.conditions.inductor_shorted:
            output_a, input_a = circuit.converter.currents(peak_a, vout_v)
        if vout_v <= circuit.floor_v:  # the rest of the load is fed straight through the rectifier
            input_a += max(circuit.load_a(vout_v) - output_a, 0)
        return 1e3 * min(input_a, short_a)

    @property
    def dissipation_w(self) -> float:
        """What the chip's sinks, switch and synchronous rectifier lose by conduction."""
        return self._circuit.dissipation_w(self.vout_v, self._leg.peak_a)

    @property
    def switching_hz(self) -> float:
        return self._circuit.converter.hz

    @property
    def ovp_v(self) -> float:
        """The output voltage at which over-voltage protection trips."""
        return self._circuit.ovp_v

    @property
    def short_threshold_v(self) -> float:
        return self._circuit.high_v

    def peak_ma(self, string: int, level: int | None = None) -> float:
        """A string's current while its sink is on. With a grounded cathode it flows all the time.

        `level` is the DAC code of this moment, where the board was driven with a coarser one.
        """
        index = self._index(string)
        if level is not None:
            level = whole("level", level, 0, (1 << self.chip.level_bits) - 1)
        return self._circuit.peak_ma(index, self.vout_v, level)

    def peaks_ma(self) -> tuple[float, ...]:
        """`peak_ma` of every string."""
        circuit, vout_v = self._circuit, self.vout_v
        return tuple([1e3 * circuit.string_a(k, vout_v) for k in range(self.chip.channels)])

    def average_ma(self, string: int) -> float:
        share = self._circuit.conditions.shares[self._index(string)]
        return self.peak_ma(string) * (1 if self.is_grounded(string) else share)

    def led_v(self, string: int) -> float:
        """The voltage on LEDx while its sink is on."""
        return self._circuit.pin_v(self._index(string), self.vout_v)

    def is_grounded(self, string: int) -> bool:
        return self._circuit.conditions.strings[self._index(string)].grounded

    @property
    def regulating(self) -> bool:
        """Whether the converter is holding the output at its target now."""
        leg = self._leg
        return self._circuit.enabled and leg.start_v == leg.end_v == self._circuit.target_v

    @property
    def shortfall(self) -> str | None:
        """Why the parts and supply cannot meet the chip's setting, if so. Faults are ignored.

        While the chip is stopped, its setting is the last one at which it ran.
        """
        circuit = self._circuit
        conditions = circuit.conditions
        broken = conditions.output_shorted or conditions.inductor_shorted
        if broken or conditions.strings != self._sound:
            return None
        if not self._powered:
            dipped = conditions.vin_v != self.parts.vin_v
            return None if dipped else f"VIN is {conditions.vin_v:g} V, below the lock-out"
        if not (circuit.enabled and conditions.pins.get("led_fb_o")):
            ran = self._last_run
            pins = {**ran.pins, "boost_en_o": 1, "pmos_on_o": 1}
            setting = conditions._replace(pins=pins, shares=ran.shares)
            circuit = Circuit(self.chip, self.parts, setting)
        return circuit.shortfall()

    @property
    def can_regulate(self) -> bool:
        return self.shortfall is None

    def _index(self, string: int) -> int:
        return whole("string", string, 1, self.chip.channels) - 1

    def _fitted(self, string: int) -> int:
        return whole("string", string, 1, self.parts.strings) - 1

    def _rewire(self, text: str, index: int, string: String) -> None:
        strings = list(self._circuit.conditions.strings)
        strings[index] = string
        self._do(text, strings=tuple(strings))

    def _do(self, text: str, **changes: object) -> None:
        self._change(**changes)
        for listener in self.listeners:
            listener(text)
