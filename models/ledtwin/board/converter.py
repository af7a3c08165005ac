"""The boost converter under peak-current control, averaged over one switching cycle."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Converter:
    vin_v: float
    henry: float
    hz: float
    on_ohm: float  # in the inductor's path while the switch is on
    off_ohm: float  # and while it is off
    drop_v: float  # of the rectifier
    max_duty: float
    limit_a: float  # on the inductor's peak current

    def currents(self, peak_a: float, vout_v: float) -> tuple[float, float]:
        """The average output and input current when the switch opens at `peak_a`."""
        peak_a = min(peak_a, self._reachable_a(vout_v))
        if peak_a <= 0:
            return 0.0, 0.0
        swing = self.henry * self.hz  # volts that move the current 1 A in a whole cycle
        rise_v, fall_v = self._slopes_v(peak_a / 2, vout_v)
        on, off = peak_a * swing / rise_v, peak_a * swing / fall_v
        if on + off <= 1:  # the inductor runs empty in every cycle
            return peak_a * off / 2, peak_a * (on + off) / 2
        mean_a = peak_a / 2
        for _ in range(3):
            rise_v, fall_v = self._slopes_v(mean_a, vout_v)
            on = fall_v / (rise_v + fall_v)
            mean_a = peak_a - rise_v * on / swing / 2
        return mean_a * (1 - on), mean_a

    def peak_for(self, output_a: float, vout_v: float) -> float:
        """The peak current that delivers `output_a`, or the limit if none does."""

        def spare_a(peak_a: float) -> float:
            return self.currents(peak_a, vout_v)[0] - output_a

        return root(spare_a, 0, self.limit_a) if spare_a(self.limit_a) > 0 else self.limit_a

    def _slopes_v(self, mean_a: float, vout_v: float) -> tuple[float, float]:
        """The voltage across the inductor while its current rises, and while it falls."""
        fall_v = vout_v + self.drop_v + mean_a * self.off_ohm - self.vin_v
        return self.vin_v - mean_a * self.on_ohm, max(fall_v, 1e-9)

    def _reachable_a(self, vout_v: float) -> float:
        """The most that the longest on-time and the supply allow."""
        duty = self.max_duty
        ohm = duty * self.on_ohm + (1 - duty) * self.off_ohm
        valley_a = max(self.vin_v - (1 - duty) * (vout_v + self.drop_v), 0) / ohm
        ripple_a = self.vin_v * duty / (self.henry * self.hz)
        return min(valley_a + ripple_a, self.vin_v / (2 * self.on_ohm))


def root(function: Callable[[float], float], near: float, far: float) -> float:
    """Where a function is zero, between two points at which its signs differ (Illinois method)."""
    at_near, at_far = function(near), function(far)
    for _ in range(60):
        if abs(at_far) < 1e-10 or at_far == at_near:
            break
        guess = far - at_far * (far - near) / (at_far - at_near)
        at_guess = function(guess)
        if at_guess * at_far < 0:
            near, at_near = far, at_far
        else:
            at_near /= 2
        far, at_far = guess, at_guess
    return far
