"""Checks a waveform's times against the rate of its clock. Times are never guessed."""

from collections.abc import Mapping
from fractions import Fraction
from statistics import median

from ledtwin.captures.source import Source
from ledtwin.captures.waves import Channel, Waves
from ledtwin.chip.wording import hertz
from ledtwin.units import US, S

FASTEST_HZ = 10_000_000  # twice the rate of I2C's fastest mode
_EDGES = 60
_UNTIMED_PERIOD_NS = 10 * US


def settle_time_base(source: Source, waves: Waves, pins: Mapping[str, Channel]) -> None:
    """Withdraws times by which SCL, or else DIM, has a rate that it cannot have."""
    if not (watched := [p for p in ("scl", "sda") if p in pins] or [*pins.keys() & {"dim"}]):
        return
    pin, channels = watched[0], [pins[each] for each in watched]
    with waves.every_tick_apart():
        times = [time_ns for time_ns, _ in waves.survey(channels, _EDGES)[0][1:]]
        spans = [b - a for a, b in zip(times, times[2:], strict=False)]
        ticks = Fraction(median(spans) if len(spans) > 2 else 0) / waves.tick_ns

    def rate() -> float:
        return float(f"{float(S / (ticks * waves.tick_ns)):.3g}") if ticks and waves.timed else 0

    slowest_hz = waves.slowest_hz if pin == "scl" else 0
    if not waves.rate_given and (rate() > FASTEST_HZ or 0 < rate() < slowest_hz):
        why = f"its time base makes {pin.upper()} {hertz(rate())}, which is implausible"
        apart_ns = min(Fraction(1), waves.tick_ns * 1_000)
        waves.count_samples(source, why)
        if not waves.timed:
            waves.tick_ns = max(_UNTIMED_PERIOD_NS / ticks, apart_ns)
    if rate() > FASTEST_HZ:
        raise source.error(f"--sample-rate makes {pin.upper()} {hertz(rate())}, so it is too high")
    if source.options.sample_rate and not waves.rate_given:
        source.warn("it has times of its own, so --sample-rate is not used")
