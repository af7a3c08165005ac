"""An LED's forward-voltage curve, and a string of them as its faults leave it."""

from dataclasses import dataclass
from functools import cached_property
from math import exp, log


@dataclass(frozen=True)
class Led:
    """A junction in series with a resistance, through the point (rated_v, rated_a)."""

    rated_v: float
    rated_a: float
    ohm: float
    e_fold_v: float
    knee_a: float

    def volts(self, amps: float) -> float:
        amps = max(amps, self.knee_a)
        junction = self.e_fold_v * log(amps / self.rated_a)
        return self.rated_v + junction + self.ohm * (amps - self.rated_a)

    @cached_property
    def _scaled(self) -> tuple[float, float, float]:
        """What turns a current into the u of `amps`; u at the rated current; its logarithm."""
        scale = self.ohm / self.e_fold_v
        return scale, self.rated_a * scale, log(self.rated_a * scale)

    def amps(self, volts: float) -> float:
        # With u = amps * ohm / e_fold_v, the curve is u + ln(u) = z. Newton's method solves it.
        scale, rated, log_rated = self._scaled
        z = (volts - self.rated_v) / self.e_fold_v + rated + log_rated
        if z < -30.0:
            return 0.0
        u, above = exp(z - 0.5) if z < 1.0 else z - log(z), 1.0 + z
        u *= (above - log(u)) / (1.0 + u)
        u *= (above - log(u)) / (1.0 + u)
        u *= (above - log(u)) / (1.0 + u)
        u *= (above - log(u)) / (1.0 + u)
        return u / scale


@dataclass(frozen=True)
class String:
    """What is on one LEDx pin. A channel with no string has its pin grounded, and is open."""

    leds: int
    scale: float  # on its LEDs' forward voltage
    shorted: int = 0
    open: bool = False
    grounded: bool = False

    @cached_property
    def length(self) -> float:
        """The string's forward voltage, as a multiple of one nominal LED's."""
        return (self.leds - self.shorted) * self.scale

    @cached_property
    def sinks(self) -> bool:
        """Whether its current goes through the chip's sink."""
        return not (self.open or self.grounded)


def fitted_strings(channels: int, strings: int, leds: int, spread: float) -> tuple[String, ...]:
    """Sound strings. Their forward voltage falls evenly by `spread`, from the first to the last."""
    step = spread / max(strings - 1, 1)
    used = (String(leds, 1 - index * step) for index in range(strings))
    return (*used, *[String(leds, 1, open=True, grounded=True)] * (channels - strings))
