"""A chip's mutable description, to which each file of its `extends` chain is applied."""

from dataclasses import dataclass, field
from typing import Any

from ledtwin.chip.description import Field, Figure, Meaning, Register, Timer, Tolerances, Unmodelled
from ledtwin.tomlfile import Table


@dataclass(frozen=True)
class StatedTime:
    """A timer as its file states it, in nanoseconds, before the default tolerance is applied."""

    typical: int
    minimum: int | None = None
    maximum: int | None = None
    or_longer_by: int = 0
    exact: bool = False
    at_switching_hz: float | None = None
    source: str = ""
    assumes: tuple[str, ...] = ()

    def timer(self, name: str, tolerances: Tolerances) -> Timer:
        def slack(time_ns: int) -> int:
            if self.exact:
                return 0
            return round(time_ns * tolerances.timer_fraction) + tolerances.timer_ns

        longest = self.typical + self.or_longer_by
        earliest = max(self.typical - slack(self.typical), 0)
        return Timer(
            name=name,
            earliest=earliest if self.minimum is None else self.minimum,
            typical=self.typical,
            latest=longest + slack(longest) if self.maximum is None else self.maximum,
            source=self.source,
            assumes=self.assumes,
            at_switching_hz=self.at_switching_hz,
        )


@dataclass
class Draft:
    is_device: bool = False
    name: str = ""
    description: str = ""
    datasheet: str = ""
    stub: str = ""
    channels: int = 0
    level_bits: int = 0
    register_bytes: int = 1
    features: dict[str, str] = field(default_factory=dict)  # each with its source
    registers: dict[int, Register] = field(default_factory=dict)  # their fields are in `fields`
    fields: dict[str, Field] = field(default_factory=dict)
    unmodelled: tuple[Unmodelled, ...] = ()
    memories: tuple[range, ...] = ()
    codes: dict[str, dict[int, Meaning]] = field(default_factory=dict)  # by role
    timers: dict[str, StatedTime] = field(default_factory=dict)
    figures: dict[str, Figure] = field(default_factory=dict)
    bus: dict[str, Any] = field(default_factory=dict)
    tolerances: Tolerances = field(default_factory=Tolerances)
    chosen: dict[str, Any] = field(default_factory=dict)  # assumptions that were given a value

    @property
    def roles(self) -> dict[str, Field]:
        return {f.role: f for f in self.fields.values() if f.role}

    def facts(self) -> set[str]:
        """The names that the `needs` and `uses` conditions of the data files can test."""
        facts = {
            *self.features,
            *(f"role:{role}" for role in self.roles),
            *(f"timer:{name}" for name in self.timers),
            *(f"figure:{name}" for name in self.figures),
            *(f"clocked:{name}" for name, time in self.timers.items() if time.at_switching_hz),
        }
        facts.add("kind:device" if self.is_device else "kind:driver")
        if self.register_bytes > 1:
            facts.add("bus:words")
        if any(each.unwired for each in self.fields.values()):
            facts.add("map:hardware")
        if max(self.registers, default=0) < 1 << 8 * self.bus.get("pointer_bytes", 1) - 1:
            facts.add("bus:spare_bit")
        if (identity := self.roles.get("id")) and self.registers[identity.address].unjudged:
            facts.add("id:unjudged")
        return facts


def unmet(entry: Table, key: str, facts: set[str]) -> str | None:
    """The first of a list of conditions that does not hold; "a|b" holds if either does."""
    return next((need for need in entry.texts(key) if facts.isdisjoint(need.split("|"))), None)
