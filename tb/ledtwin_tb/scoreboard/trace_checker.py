"""Puts a trace in order, and takes every hypothesis about the design through it."""

from collections import deque
from collections.abc import Iterable
from itertools import takewhile
from operator import itemgetter
from typing import Any

from ledtwin_tb.coverage.lines import LineSampler
from ledtwin_tb.harness.layout import LINE_SIGNALS
from ledtwin_tb.run_spec import RunSpec
from ledtwin_tb.scoreboard import bus_watcher
from ledtwin_tb.scoreboard.bus_watcher import BusWatcher
from ledtwin_tb.scoreboard.hypothesis import MOST_HYPOTHESES, Hypothesis, TooAmbiguousError

PinChange = tuple[int, str, int | str]

_BUS, _INPUT, _OUTPUT = range(3)  # the order within one instant
_ONLY_THE_BUS = ("scl_i", "sda_i", "sda_oe_o", "clk_req_o", "ocp_i", *LINE_SIGNALS)
_PEEKED = ("en_i", "vin_ok_i", "hot_i", "pmos_on_o", "led_fb_o")
_WHEN = itemgetter(0, 1)


class TraceChecker:
    def __init__(self, spec: RunSpec) -> None:
        chip = spec.chip
        self._reaction_ns = chip.tolerances.reaction_ns
        self.hypotheses = [Hypothesis(spec)]
        bus = chip.bus if self.hypotheses[0].model.target else None
        self._lines = LineSampler(bus) if bus and not spec.verdict_only else None
        remembers = chip.assumed("start_before_reset") == "remembered"
        self._watcher = BusWatcher(bus, self._reaction_ns, self._lines, remembers) if bus else None
        self._unread: list[PinChange] = []
        self._events: list[tuple[int, int, str, Any]] = []
        self._ahead: dict[str, deque[tuple[int, int | str]]] = {pin: deque() for pin in _PEEKED}
        self._now = 0

    def observe(self, changes: Iterable[PinChange]) -> None:
        self._unread += changes

    def _read(self, until: int) -> None:
        """Turn the changes before `until` into events."""
        self._unread.sort(key=itemgetter(0))
        unread, self._unread = self._unread, []
        watcher, events = self._watcher, self._events
        for change in unread:
            time_ns, pin, value = change
            if time_ns >= until:
                self._unread.append(change)
                continue
            if watcher and pin in bus_watcher.PINS:
                watcher.see(time_ns, pin, value)
            if pin in _ONLY_THE_BUS:
                continue
            is_output = pin.endswith("_o")
            if is_output or isinstance(value, int):
                events.append((time_ns, _OUTPUT if is_output else _INPUT, pin, value))
                if pin in self._ahead:
                    self._ahead[pin].append((time_ns, value))

    def advance(self, now: int, final: bool = False) -> None:
        self._read(now)
        horizon = now if final else now - 2 * self._reaction_ns
        if watcher := self._watcher:
            (watcher.end if final else watcher.advance)(now)
            self._events += [(time_ns, _BUS, "", event) for time_ns, event in watcher.events]
            watcher.events.clear()
            horizon = min(horizon, watcher.undecided_from)
        self._events.sort(key=_WHEN)
        events, self._events = self._events, []
        for index, event in enumerate(events):
            if event[0] >= horizon and not final:
                self._events = events[index:]
                break
            time_ns, _, pin, value = event
            if pin != "led_on_o":
                self._take(*event)
                continue
            self._now = time_ns
            for hypothesis in self.hypotheses:
                hypothesis.sinks(time_ns, value, self._peek)
        for hypothesis in self.hypotheses:
            if final:
                hypothesis.end(now)
            else:
                hypothesis.advance(horizon)
                hypothesis.judge()
        self._prune(merge=True)

    def _peek(self, pin: str) -> list[int | str]:
        limit = self._now + self._reaction_ns
        return [value for _, value in takewhile(lambda c: c[0] < limit, self._ahead[pin])]

    def _take(self, time_ns: int, kind: int, pin: str, value: Any) -> None:
        self._now = time_ns
        if pin in self._ahead:
            self._ahead[pin].popleft()
        hypotheses: list[Hypothesis] = []
        for hypothesis in self.hypotheses:
            hypothesis.advance(time_ns)
            if kind == _OUTPUT:
                hypotheses += hypothesis.output(pin, value, self._peek)
            elif kind == _INPUT:
                hypotheses += hypothesis.input(pin, value, self._peek)
            else:
                hypotheses += hypothesis.bus(value)
        self.hypotheses = hypotheses
        for hypothesis in hypotheses:
            hypothesis.follow_unshown_marks(self._peek)
        if len(hypotheses) > 1 and pin not in ("dim_i", "level_o"):
            for hypothesis in hypotheses:
                hypothesis.judge()
            self._prune(merge=kind == _BUS or len(hypotheses) > MOST_HYPOTHESES)

    def _prune(self, merge: bool) -> None:
        """Drop the hypotheses that the design has refuted, and those that repeat another."""
        if len(self.hypotheses) == 1:
            return
        best = min(hypothesis.findings.rank for hypothesis in self.hypotheses)
        self.hypotheses = [
            hypothesis for hypothesis in self.hypotheses if hypothesis.findings.rank == best
        ]
        if merge:
            summaries = [hypothesis.summary() for hypothesis in self.hypotheses]
            self.hypotheses = [
                hypothesis
                for index, hypothesis in enumerate(self.hypotheses)
                if summaries.index(summaries[index]) == index
            ]
        if len(self.hypotheses) > MOST_HYPOTHESES:
            raise TooAmbiguousError

    def samples(self) -> list[str]:
        """The bins that the finished trace has reached, by the hypothesis that is reported."""
        sampled = self.hypotheses[0].sampled
        of_lines = self._lines.tally.reached() if self._lines else ()
        grounded = self._lines.grounded() if self._lines else ()
        return sorted((*sampled.samples(grounded), *of_lines)) if sampled else []

    @property
    def has_news(self) -> bool:
        """Whether there is stimulus, other than DIM's, that the model has not taken yet."""
        return any(kind != _OUTPUT and pin != "dim_i" for _, kind, pin, _ in self._events)
