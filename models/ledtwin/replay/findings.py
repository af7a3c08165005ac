"""What a replay finds: disagreements with the twin, and news about the board."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ledtwin.units import at


class Place(NamedTuple):
    """Where in a capture. A file has times, lines or both."""

    time_ns: int | None
    line: int = 0

    def __str__(self) -> str:
        parts = [] if self.time_ns is None else [at(self.time_ns)]
        parts += [f"line {self.line}"] if self.line else []
        return ", ".join(parts) or "an unknown time"


@dataclass
class Disagreement:
    place: Place
    check: str  # acknowledge, register_read or ff_oe_o, as the scoreboard calls them
    summary: str
    detail: str
    assumes: tuple[str, ...] = ()
    source: str = ""
    field: str = ""
    register: int | None = None
    transfer: int = 0  # counted among the chip's own
    traffic: str = ""
    reset_explains: bool = False  # a power reset that the capture does not show would
    unless_burnt: bool = False  # it rests on the factory's defaults
    suggests: tuple[str, int] | None = None  # an assumed time, and a value for it in µs
    explained_by: tuple[str, ...] = ()  # each one or more NAME=VALUE, with spaces between
    waived_by: str = ""
    repeats: int = 0  # how often the same came again


@dataclass
class News:
    place: Place
    name: str  # of a flag, of FF, or of the burn count
    text: str
    count: int = 1


@dataclass
class Findings:
    timed: bool
    disagreements: list[Disagreement] = field(default_factory=list)
    news: dict[str, News] = field(default_factory=dict)
    transfer: int = 0
    acknowledges: int = 0  # these three count what was compared
    bytes_read: int = 0
    ff_checks: int = 0
    unjudged_bytes: int = 0

    def place(self, time_ns: int, line: int = 0) -> Place:
        return Place(time_ns if self.timed else None, line)

    def add(self, disagreement: Disagreement) -> None:
        disagreement.transfer = self.transfer
        self.disagreements.append(disagreement)

    def tell(self, place: Place, name: str, text: str) -> None:
        if name in self.news:
            self.news[name].count += 1
        else:
            self.news[name] = News(place, name, text)
