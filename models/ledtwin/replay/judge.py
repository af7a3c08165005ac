"""Replays a capture, and then tries the other values of the assumptions on it."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import combinations

from ledtwin.captures.events import BusEvent, Failure, Octet, Start, Stop, transfers
from ledtwin.chip import AssumedValue, Chip, with_assumption
from ledtwin.chip.assumptions import topics, value_text
from ledtwin.chip.description import Named
from ledtwin.replay.capture_checker import CaptureChecker
from ledtwin.replay.findings import Disagreement, Findings, News
from ledtwin.replay.memory import Guess
from ledtwin.replay.traffic import Traffic
from ledtwin.units import US

MAX_DISAGREEMENTS = 10_000  # a replay stops there
_SHOWN_EVENTS = 24
_MOST_TOGETHER = 3  # assumptions that are changed at once, for a register device
_TIMERS = {"ready_time": "ready", "ff_release": "ff_release"}
Setting = tuple[str, AssumedValue]


@dataclass
class Judgement:
    findings: Findings
    disagreements: list[Disagreement]  # the same one again is only counted
    found: Mapping[int, Guess]  # what the registers held when the capture began
    fits_with: tuple[str, ...] = ()  # the fewest NAME=VALUE with which nothing disagrees
    settled: dict[str, str] = field(default_factory=dict)  # no other value fits the capture
    stopped: bool = False

    @property
    def agrees(self) -> bool:
        return not self.stopped and all(each.waived_by for each in self.disagreements)

    @property
    def news(self) -> list[News]:
        return list(self.findings.news.values())


def judge(
    traffic: Traffic, chip: Chip, waivers: Collection[str] = (), extra: Mapping[int, str] = {}
) -> Judgement:
    """`extra` are a design's registers beyond its datasheet, each "storage" or "avoid"."""
    if not chip.bus:
        return Judgement(Findings(traffic.capture.timed), [], {})
    checker = _follow(traffic, chip, extra, MAX_DISAGREEMENTS)
    found = checker.findings.disagreements
    judgement = Judgement(checker.findings, [], checker.registers.memory.found)
    judgement.stopped = len(found) >= MAX_DISAGREEMENTS
    _Trials(traffic, chip, extra, found).explain(judgement)
    kinds: dict[object, Disagreement] = {}
    for each in found:
        names = (each.check, each.field, *each.assumes)
        each.waived_by = next((name for name in names if name in waivers), "")
        each.reset_explains &= not traffic.shows_power
        first = kinds.setdefault(
            (each.summary, each.field, each.explained_by, each.waived_by), each
        )
        first.repeats += first is not each
    judgement.disagreements = list(kinds.values())
    return judgement


def _follow(traffic: Traffic, chip: Chip, extra: Mapping[int, str], enough: int) -> CaptureChecker:
    checker = CaptureChecker(chip, traffic, extra)
    found = checker.findings.disagreements
    heard: list[BusEvent] = []
    for step in traffic.steps:
        if isinstance(step, Failure):
            heard = list(step.attempt)
        elif isinstance(step, Start) and heard and isinstance(heard[-1], Stop):
            heard = [step]
        elif isinstance(step, Start | Stop | Octet):
            heard.append(step)
        before = len(found)
        checker.take(step)
        if len(found) > before:
            for each in found[before:] if isinstance(step, Octet | Failure) else ():
                each.traffic = _text(heard)
            # One that a burnt chip would excuse may yet be withdrawn.
            if len(found) >= MAX_DISAGREEMENTS or (
                len(found) >= enough and not found[-1].unless_burnt
            ):
                break
    else:
        checker.finish(traffic.end_ns)
    return checker


def _text(heard: list[BusEvent]) -> str:
    text = " ".join(part.text for part in transfers(heard[:_SHOWN_EVENTS]))
    return f"{text} ..." if len(heard) > _SHOWN_EVENTS else text


class _Trials:
    def __init__(
        self, traffic: Traffic, chip: Chip, extra: Mapping[int, str], found: list[Disagreement]
    ) -> None:
        self._traffic, self._chip, self._extra, self._found = traffic, chip, extra, found
        # No datasheet of an LED driver hints at the rules that other targets have.
        names = [*topics()["Bus and registers"]]
        names += topics()["Pointer and fetch"] if chip.is_device else ()
        on_the_bus = map(chip.assumptions.get, names)
        self._choices = {each.name: each.choices for each in on_the_bus if each and each.choices}
        self._others: list[Setting] = [
            (name, value)
            for name, values in self._choices.items()
            for value in values
            if value != chip.assumed(name)
        ]
        suggested = sorted({each.suggests for each in found if each.suggests})
        self._others += dict(suggested).items()  # the longest of each
        self._others += [s for s in suggested[:1] if s[0] == "ff_release" and s not in self._others]

    def _bad_transfers(self, settings: Collection[Setting], enough: int = 1) -> set[int]:
        chip = self._chip
        for name, value in settings:
            chip = (
                _with_time(chip, name, value)
                if name in _TIMERS
                else with_assumption(chip, name, value)
            )
        findings = _follow(self._traffic, chip, self._extra, enough).findings
        return {each.transfer for each in findings.disagreements}

    def _spelt(self, name: str, value: AssumedValue) -> str:
        return value_text(self._chip.assumptions[name], value)

    def _combinations(self) -> Iterator[tuple[Setting, ...]]:
        for count in range(
            1, _MOST_TOGETHER + 1 if self._chip.is_device else len(self._others) + 1
        ):
            yield from (c for c in combinations(self._others, count) if len(dict(c)) == count)

    def explain(self, judgement: Judgement) -> None:
        fit: tuple[Setting, ...] | None = ()
        if self._found:
            fit = next((c for c in self._combinations() if not self._bad_transfers(c)), None)
            judgement.fits_with = tuple(f"{n}={self._spelt(n, v)}" for n, v in fit or ())
            self._explain_each(judgement.fits_with)
        if fit is None or not judgement.findings.acknowledges:
            return
        for name, values in self._choices.items():
            taken = dict(fit).get(name, self._chip.assumed(name))
            trials = ({**dict(fit), name: value}.items() for value in values if value != taken)
            if taken is not None and all(self._bad_transfers(trial) for trial in trials):
                judgement.settled[name] = self._spelt(name, taken)

    def _explain_each(self, together: tuple[str, ...]) -> None:
        """A value explains a disagreement if it mends that transfer, and spoils no other."""
        bad = {each.transfer for each in self._found}
        for name, value in self._others:
            left = self._bad_transfers([(name, value)], MAX_DISAGREEMENTS)
            if left <= bad:
                for each in self._found:
                    if each.transfer not in left:
                        each.explained_by += (f"{name}={self._spelt(name, value)}",)
        for each in self._found if together else ():
            each.explained_by = each.explained_by or (" ".join(together),)


def _with_time(chip: Chip, name: str, value: AssumedValue) -> Chip:
    timer, typical = chip.timers[_TIMERS[name]], int(value) * US
    earliest, latest = (end * typical // timer.typical for end in (timer.earliest, timer.latest))
    timer = replace(timer, earliest=earliest, typical=typical, latest=latest)
    return replace(chip, timers=Named({**chip.timers, _TIMERS[name]: timer}))
