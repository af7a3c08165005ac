"""All that a replay found, and its form in JSON."""

from dataclasses import asdict, dataclass, field
from itertools import groupby
from typing import Any

from ledtwin.chip import Chip
from ledtwin.replay import Judgement, Traffic
from ledtwin.replay.effects import Effects
from ledtwin.replay.findings import Disagreement, Place
from ledtwin.replay.sibling import Difference
from ledtwin.units import S


@dataclass(frozen=True)
class Simulation:
    design: str
    kind: str
    status: str
    checks: int
    sim_ms: float
    message: str
    rerun: str
    log: str | None
    waves: str | None
    waived: int = 0  # mismatches


@dataclass
class Outcome:
    traffic: Traffic
    chip: Chip
    judgement: Judgement
    effects: Effects
    sibling: Effects | None = None
    differences: list[Difference] = field(default_factory=list)
    simulation: Simulation | None = None
    played: Traffic | None = None  # with a script's writes worked out; by the sibling, if any

    @property
    def held(self) -> bool:
        passed = self.simulation is None or self.simulation.status == "pass"
        return self.judgement.agrees and not self.differences and passed

    def light(self, effects: Effects) -> str | None:
        """What the LEDs show at the end. None if the capture says too little of the chip."""
        is_told = self.sibling or self.traffic.shows_all or not self.compared
        return effects.light if is_told else None

    @property
    def compared(self) -> int:
        findings = self.judgement.findings
        return findings.acknowledges + findings.bytes_read + findings.ff_checks

    def reads(self, effects: Effects) -> list[tuple[Place, list[int]]]:
        """What the twin sends, where the file has no answer to compare."""
        sent = (a for a in effects.answers if a.move.kind == "read" and not self.compared)
        return [(at, [a.value for a in each]) for at, each in groupby(sent, lambda a: a.place)]

    def document(self) -> dict[str, Any]:
        traffic, judgement, findings = self.traffic, self.judgement, self.judgement.findings
        capture = traffic.capture
        return {
            "format": 1,
            "passed": self.held,
            "chip": self.chip.name,
            "file_format": capture.reader.format,
            "channels": {pin: channel.full_name for pin, channel in capture.channels.items()},
            "addresses": traffic.addresses,
            "messages": traffic.own_messages,
            "ignored_messages": traffic.messages.total() - traffic.own_messages,
            "compared": {
                "acknowledges": findings.acknowledges,
                "bytes": findings.bytes_read,
                "ff": findings.ff_checks,
            },
            "unjudged_bytes": findings.unjudged_bytes,
            "agrees": judgement.agrees,
            "disagreements": list(map(_disagreement, judgement.disagreements)),
            "fits_with": judgement.fits_with,
            "settled": judgement.settled,
            "news": [_placed(asdict(news), news.place) for news in judgement.news],
            "twin": self._twin(self.effects),
            "as": self.sibling and self._sibling(self.sibling),
            "simulation": self.simulation and asdict(self.simulation),
            "warnings": capture.warnings,
        }

    def _twin(self, effects: Effects) -> dict[str, Any]:
        warnings = [_placed({"kind": k, "text": t}, place) for place, k, t in effects.warnings]
        reads = [_placed({"bytes": data}, place) for place, data in self.reads(effects)]
        name = effects.twin.chip.name
        return {"chip": name, "reads": reads, "light": self.light(effects), "warnings": warnings}

    def _sibling(self, effects: Effects) -> dict[str, Any]:
        found = [_placed(asdict(each), each.place) for each in self.differences]
        return {**self._twin(effects), "differences": found}


def _placed(entry: dict[str, Any], place: Place | None) -> dict[str, Any]:
    time_ns, line = place or Place(None)
    entry.pop("place", None)
    return {"time_s": None if time_ns is None else time_ns / S, "line": line or None, **entry}


def _disagreement(found: Disagreement) -> dict[str, Any]:
    entry = asdict(found)
    for private in ("transfer", "suggests"):
        del entry[private]
    return _placed(entry, found.place)
