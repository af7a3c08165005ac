"""The points of the I2C lines: each of the datasheet's times at its limit, and spikes."""

from collections.abc import Iterator
from math import ceil, floor

from ledtwin.chip.description import Bus, Chip
from ledtwin.units import MS, NEVER
from ledtwin_tb.coverage.points import Point, Tally, cross

_MARGIN = 1.05  # a time up to this much of its minimum is at it
_SLOW_NS = 10_000
STALL_NS = 35 * MS  # the longest time-out that SMBus allows a target


def _minimums(bus: Bus) -> dict[str, float]:
    return {
        "period": MS / bus.max_khz,
        "low time": bus.low_ns,
        "high time": bus.high_ns,
        "data set-up": bus.data_setup_ns,
        "data hold": 0,
        "START set-up": bus.start_setup_ns,
        "START hold": bus.start_hold_ns,
        "STOP set-up": bus.stop_setup_ns,
        "bus free time": bus.free_ns,
    }


def points(chip: Chip) -> Iterator[Point]:
    if chip.bus and chip.has("i2c"):
        bins = (*(f"least {name}" for name in _minimums(chip.bus)), "100 kHz or less", "stalled")
        yield Point("i2c.timing", "each time at its minimum, and a slow controller", bins)
        text = "a stall of over 35 ms at each level of SCL, with the chip pulling SDA and not"
        yield Point("i2c.stall_levels", text, cross(("SCL low", "SCL high"), ("pulling", "free")))
        if chip.bus.sda_lead_ns:
            text = "SDA moves ahead of SCL's fall, by as much as the design must bridge"
            yield Point("i2c.sda_lead", text, ("falls", "rises"))
        if chip.bus.max_spike_ns:
            text = "the widest spike that must be ignored, on each line and of each polarity"
            yield Point("i2c.spikes", text, cross(("SCL", "SDA"), ("low", "high")))


class LineSampler:
    """It sees only what the controller does, so one serves every hypothesis about the design."""

    def __init__(self, bus: Bus) -> None:
        self.tally = Tally()
        self._powered = False
        self._spike_ns, self._lead_ns = bus.max_spike_ns, bus.sda_lead_ns
        self._unseen = {  # the lengths that count as each minimum, until one has been seen
            name: (ceil(least - 1), floor(least * _MARGIN))
            for name, least in _minimums(bus).items()
        }
        self._scl = self._sda = 1
        self._pulled = False
        self._grounded: list[tuple[int, int]] = []
        self._scl_moved = self._sda_moved = self._rose = -NEVER
        self._data_moved = self._start = self._stop = -NEVER

    def grounded(self) -> list[tuple[int, int]]:
        """The times for which both lines were held low."""
        if self._scl or self._sda:
            return self._grounded
        return [*self._grounded, (max(self._scl_moved, self._sda_moved), NEVER)]

    def see(self, now: int, scl: int, sda: int, pulled: bool, powered: bool) -> None:
        """The levels from `now` on, and whether the chip pulls SDA."""
        self._powered = powered
        if (scl or sda) and not (self._scl or self._sda or self._pulled):
            since = max(self._scl_moved, self._sda_moved)
            if now - since > _SLOW_NS:
                self._grounded.append((since, now))
        if scl != self._scl:
            self._clock(now, scl)
        if sda != self._sda:
            if pulled == self._pulled:
                self._data(now, sda)
            self._sda, self._sda_moved = sda, now
        self._pulled = pulled

    def _hit(self, *hit: object) -> None:
        """Traffic that a chip in power reset does not hear covers nothing."""
        if self._powered:
            self.tally.hit(*hit)

    def _timed(self, name: str, length_ns: int) -> None:
        least, most = self._unseen[name]
        if least <= length_ns <= most and self._powered:
            self._hit("i2c.timing", f"least {name}")
            self._unseen[name] = 1, 0

    def _clock(self, now: int, scl: int) -> None:
        length = now - self._scl_moved
        self._scl, self._scl_moved = scl, now
        if length == self._spike_ns:
            self._hit("i2c.spikes", "SCL", "low" if scl else "high")
        if length > STALL_NS and self._stop < self._start < now - length:
            level = "SCL low" if scl else "SCL high"
            self._hit("i2c.stall_levels", level, "pulling" if self._pulled else "free")
        if not scl:
            if self._lead_ns and now - self._sda_moved == self._lead_ns:
                self._hit("i2c.sda_lead", "rises" if self._sda else "falls")
            self._timed("high time", length)
            self._timed("START hold", now - self._start)
            return
        self._timed("low time", length)
        self._timed("period", now - self._rose)
        self._timed("data set-up", now - self._data_moved)
        if self._stop < self._start < self._rose and now - self._rose >= _SLOW_NS:
            self._hit("i2c.timing", "stalled" if length >= MS else "100 kHz or less")
        self._rose = now

    def _data(self, now: int, sda: int) -> None:
        if now - self._sda_moved == self._spike_ns:
            self._hit("i2c.spikes", "SDA", "low" if sda else "high")
        elif not self._scl:
            self._data_moved = now
            self._timed("data hold", now - self._scl_moved)
        elif sda:
            self._stop = now
            self._timed("STOP set-up", now - self._scl_moved)
        else:
            self._start = now
            if self._stop > self._scl_moved:
                self._timed("bus free time", now - self._stop)
            else:
                self._timed("START set-up", now - self._scl_moved)
