"""The boost converter under peak-current control, averaged over one switching cycle."""

from collections.abc import Callable
from dataclasses import dataclass

_LEAST_FALL_V = 1e-9


@dataclass
class Converter:
    vin_v: float
    henry: float
    hz: float
    on_ohm: float  # in the inductor's path while the switch is on
    off_ohm: float  # and while it is off
    drop_v: float  # of the rectifier
    max_duty: float
    limit_a: float  # on the inductor's peak current

    def __post_init__(self) -> None:
        duty = self.max_duty
        self._swing = self.henry * self.hz  # volts that move the current 1 A in a whole cycle
        self._longest_ohm = duty * self.on_ohm + (1 - duty) * self.off_ohm
        self._longest_ripple_a = self.vin_v * duty / self._swing
        self._most_a = self.vin_v / (2 * self.on_ohm)

    def currents(self, peak_a: float, vout_v: float) -> tuple[float, float]:
        """The average output and input current when the switch opens at `peak_a`.

        The twin spends more time here than anywhere else, so this calls nothing.
        """
        vin_v, switch_v, swing = self.vin_v, vout_v + self.drop_v, self._swing
        # The longest on-time and the supply allow only so much.
        spare_v = vin_v - (1.0 - self.max_duty) * switch_v
        reachable_a = self._longest_ripple_a
        if spare_v > 0.0:
            reachable_a += spare_v / self._longest_ohm
        if peak_a > reachable_a:
            peak_a = reachable_a
        if peak_a > self._most_a:
            peak_a = self._most_a
        if peak_a <= 0.0:
            return 0.0, 0.0
        # The voltage across the inductor while its current rises, and while it falls.
        mean_a, on_ohm, off_ohm = peak_a / 2.0, self.on_ohm, self.off_ohm
        rise_v, fall_v = vin_v - mean_a * on_ohm, switch_v + mean_a * off_ohm - vin_v
        if fall_v < _LEAST_FALL_V:
            fall_v = _LEAST_FALL_V
        on, off = peak_a * swing / rise_v, peak_a * swing / fall_v
        if on + off <= 1.0:  # the inductor runs empty in every cycle
            return peak_a * off / 2.0, peak_a * (on + off) / 2.0
        for _ in (1, 2):  # the mean and the slopes depend on each other
            mean_a = peak_a - rise_v * (fall_v / (rise_v + fall_v)) / swing / 2.0
            rise_v, fall_v = vin_v - mean_a * on_ohm, switch_v + mean_a * off_ohm - vin_v
            if fall_v < _LEAST_FALL_V:
                fall_v = _LEAST_FALL_V
        on = fall_v / (rise_v + fall_v)
        mean_a = peak_a - rise_v * on / swing / 2.0
        return mean_a * (1.0 - on), mean_a

    def peak_for(self, output_a: float, vout_v: float) -> float:
        """The peak current that delivers `output_a`, or the limit if none does."""

        def spare_a(peak_a: float) -> float:
            return self.currents(peak_a, vout_v)[0] - output_a

        most_a = spare_a(self.limit_a)
        return root(spare_a, 0.0, self.limit_a, (-output_a, most_a)) if most_a > 0 else self.limit_a


def root(
    function: Callable[[float], float],
    near: float,
    far: float,
    values: tuple[float, float] | None = None,
) -> float:
    """Where a function is zero, between two points at which its signs differ (Illinois method).

    `values` are the function's at those points, if they are known.
    """
    at_near, at_far = values or (function(near), function(far))
    for _ in range(60):
        if -1e-10 < at_far < 1e-10 or at_far == at_near:
            break
        guess = far - at_far * (far - near) / (at_far - at_near)
        at_guess = function(guess)
        if at_guess * at_far < 0.0:
            near, at_near = far, at_far
        else:
            at_near /= 2.0
        far, at_far = guess, at_guess
    return far
