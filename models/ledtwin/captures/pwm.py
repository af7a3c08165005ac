"""The rate and duty of a PWM, over its whole periods: from one rising edge to the next."""

from dataclasses import dataclass

from ledtwin.chip.wording import hertz
from ledtwin.units import S


@dataclass(frozen=True)
class PwmFigures:
    """With no whole period, only `level` is known. Without real times, no rate is."""

    periods: int
    level: int | None  # the last
    hz: float | None = None  # the mean
    min_hz: float | None = None
    max_hz: float | None = None
    duty: float | None = None
    min_duty: float | None = None
    max_duty: float | None = None

    def __str__(self) -> str:
        if not (self.periods and self.duty and self.min_duty and self.max_duty):
            last = {None: "unknown", 0: "low", 1: "high"}[self.level]
            return f"no whole period; it ends {last}"
        rate = "unknown rate"
        if self.hz and self.min_hz and self.max_hz:
            low, mean, high = (
                hertz(float(f"{x:.4g}")) for x in (self.min_hz, self.hz, self.max_hz)
            )
            rate = mean if low == high else f"{mean} ({low} to {high})"
        least, usual, most = (_percent(x) for x in (self.min_duty, self.duty, self.max_duty))
        duty = usual if least == most else f"{least} to {most} (mean {usual})"
        plural = "s" if self.periods > 1 else ""
        return f"{rate}, duty {duty}, over {self.periods} whole period{plural}"


def _percent(duty: float) -> str:
    return f"{100 * duty:.1f} %" if duty >= 0.01 else f"{100 * duty:.3g} %"


class PwmMeter:
    def __init__(self) -> None:
        self._level: int | None = None
        self._rose: int | None = None
        self._fell = self._count = self._total_ns = self._high_ns = 0
        self._periods: tuple[int, ...] = ()  # the shortest and the longest
        self._duties: tuple[float, ...] = ()

    def see(self, time_ns: int, level: int) -> None:
        before, self._level = self._level, level
        if before is None or before == level:
            return
        if not level:
            self._fell = time_ns
            return
        if self._rose is not None and self._fell > self._rose:
            period, high = time_ns - self._rose, self._fell - self._rose
            self._count += 1
            self._total_ns += period
            self._high_ns += high
            self._periods = min((period, *self._periods)), max((period, *self._periods))
            duties = (high / period, *self._duties)
            self._duties = min(duties), max(duties)
        self._rose = time_ns

    def figures(self, timed: bool) -> PwmFigures:
        if not self._count:
            return PwmFigures(0, self._level)
        return PwmFigures(
            periods=self._count,
            level=self._level,
            hz=S * self._count / self._total_ns if timed else None,
            min_hz=S / self._periods[1] if timed else None,
            max_hz=S / self._periods[0] if timed else None,
            duty=self._high_ns / self._total_ns,
            min_duty=self._duties[0],
            max_duty=self._duties[1],
        )
