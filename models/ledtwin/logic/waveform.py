"""A steady PWM or a ramp, described by its parameters rather than by each of its edges."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from ledtwin.units import NEVER


@dataclass(slots=True, unsafe_hash=True)  # never changed, but a frozen one is slow to make
class Waveform:
    """Rises at `origin_ns` and every period from it. With no period it rests at `on_ns`, 0 or 1."""

    kind: str  # off, on, chopped, direct or retry
    period_ns: int = 0
    on_ns: int = 0
    origin_ns: int = 0
    toggles: bool = field(init=False, repr=False, compare=False)
    share: float = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        self.toggles = 0 < self.on_ns < self.period_ns
        self.share = self.on_ns / (self.period_ns or 1)

    def is_on(self, time_ns: int) -> bool:
        if not self.toggles:
            return self.on_ns > 0
        return (time_ns - self.origin_ns) % self.period_ns < self.on_ns

    def last_edges(self, time_ns: int) -> tuple[int, int]:
        """When it last rose and last fell, up to `time_ns`. It must be toggling."""
        rose = time_ns - (time_ns - self.origin_ns) % self.period_ns
        fell = rose + self.on_ns
        return rose, fell if fell <= time_ns else fell - self.period_ns

    def on_time_ns(self, from_ns: int, to_ns: int) -> int:
        """For how long it is on between two moments. It must be toggling."""
        (before, first), (periods, last) = (
            divmod(time_ns - self.origin_ns, self.period_ns) for time_ns in (from_ns, to_ns)
        )
        return (periods - before) * self.on_ns + min(last, self.on_ns) - min(first, self.on_ns)

    def next_edge(self, after_ns: int) -> int:
        return min(self.last_edges(after_ns)) + self.period_ns if self.toggles else NEVER

    def edges(self, after_ns: int, until_ns: int) -> Iterator[tuple[int, bool]]:
        while (after_ns := self.next_edge(after_ns)) <= until_ns:
            yield after_ns, self.is_on(after_ns)


RESTING = (Waveform("off"), Waveform("on", on_ns=1))


@dataclass(frozen=True)
class Ramp:
    started_ns: int
    first: int
    target: int
    step_ns: int

    @property
    def ends_ns(self) -> int:
        return self.started_ns + abs(self.target - self.first) * self.step_ns

    def level(self, time_ns: int) -> int:
        steps = (min(time_ns, self.ends_ns) - self.started_ns) // self.step_ns
        return self.first + (steps if self.target > self.first else -steps)
