"""Decide each property of one design.

A proof at a quick pace, or with arithmetic cut, holds for the real design. A trace does not, so a
property has failed only once a simulation of the real design, in real time, has shown it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from threading import Event

from ledtwin_flow.prove.bench import Bench
from ledtwin_flow.prove.model import ARITHMETIC, PRODUCTS, TIMERS, Model, UnreadableError
from ledtwin_flow.prove.once import Once
from ledtwin_flow.prove.pace import Pace, exact_pace, quick_paces, step_ns
from ledtwin_flow.prove.properties import FAULTS
from ledtwin_flow.prove.replay import Played, Player
from ledtwin_flow.prove.stimulus import COMPARATORS, slowed, tour
from ledtwin_flow.results.proofs import Status
from ledtwin_flow.sim.yosys import Tools

_BOUND_SHARE = 0.15  # of the time, kept for a bounded result once a trace has been false


@dataclass(frozen=True)
class Verdict:
    status: Status
    why: str = ""
    depth_ns: int | None = None
    played: Played | None = None  # the simulation in which it failed


@dataclass
class _Search:
    """What is known of one output of a checker."""

    never: bool = False
    played: Played | None = None  # it was high in this simulation
    depth: int = 0  # it is low in so many steps from the start
    unconfirmed: bool = False


class Judge:
    def __init__(self, bench: Bench, tools: Tools, folder: Path, cancel: Event) -> None:
        self.bench, self._cancel = bench, cancel
        self.player = Player(bench, folder, cancel)
        quick, exact = quick_paces(bench.target), [exact_pace(bench.target)]
        self._tour = Once(lambda: self.player.play(tour(bench)))
        cuts = ((quick[:-1], TIMERS), (quick, ARITHMETIC), (quick, PRODUCTS), (exact, ""))
        self._models = [
            Once(partial(Model, bench, paces, cut, tools, folder / f"model{n}", cancel))
            for n, (paces, cut) in enumerate(cuts)
        ]

    def decide(self, index: int, timeout_s: float) -> Verdict:
        if ("bad", index) in self._tour().first:
            return Verdict("failed", played=self._tour())
        try:
            open_faults = []
            for output in self.bench.faults(index):
                if (bad := self._search(output, index, timeout_s)).played:
                    return Verdict("failed", played=bad.played)
                open_faults += [] if bad.never else [bad]
            if open_faults:
                return self._undecided(min(open_faults, key=lambda bad: bad.depth), timeout_s)
            if ("trigger", index) in self._tour().first:
                return Verdict("proved")
            trigger = self._search("trigger", index, timeout_s)
        except UnreadableError as error:
            return Verdict("unknown", f"Yosys could not read the design: {error}")
        if trigger.never:
            return Verdict("vacuous", "it holds only because its trigger can never be reached")
        if trigger.played:
            return Verdict("proved")
        return Verdict("unknown", "it holds, but no way to reach its trigger was found")

    def _undecided(self, bad: _Search, timeout_s: float) -> Verdict:
        target = self.bench.target
        why = f"no proof in {timeout_s:g} s"
        if bad.unconfirmed:
            why += "; ABC broke it in a model with more behaviour, but no simulation confirmed that"
        # The first reaction time is spent in power reset, so a shorter search says nothing.
        if bad.depth <= 2 * exact_pace(target).reaction:
            return Verdict("unknown", why)
        depth_ns = int(bad.depth * step_ns(target))
        return Verdict("bounded", f"it holds for the first {depth_ns / 1000:g} µs; {why}", depth_ns)

    def _calmed(self, played: Played, index: int) -> Played:
        """A failure with each input held low that it does not need. ABC moves them at random."""
        for name in (*COMPARATORS, "dim_i"):
            mask = sum(1 << bit for bit in self.bench.inputs.get(name, ()))
            rows = played.rows[: played.first["bad", index] + 1]
            if any(row & mask for row in rows):
                calmer = self.player.play([row & ~mask for row in rows])
                played = calmer if ("bad", index) in calmer.first else played
        return played

    def _questions(self, output: str, index: int) -> Iterator[tuple[Model, Pace]]:
        """From the model with the most behaviour to the one with none to spare."""
        for model in self._models[1:] if self.bench.is_timed(output, index) else self._models:
            yield from ((model(), pace) for pace in model().paces)

    def _search(self, output: str, index: int, timeout_s: float) -> _Search:
        found, left_s = _Search(), timeout_s
        for model, pace in self._questions(output, index):
            answer = model.ask(output, index, pace, left_s)
            if answer.never:
                return _Search(never=True)
            left_s -= answer.cpu_s
            found.depth = max(found.depth, answer.depth)
            if answer.trace is None:
                break
            trace = model.rows(answer.trace)
            for rows in slowed(self.bench, trace, pace, self.bench.properties[index]):
                played = self.player.play(rows)
                if ("bad" if output in FAULTS else output, index) in played.first:
                    return _Search(
                        played=self._calmed(played, index) if output in FAULTS else played
                    )
            left_s -= 0 if found.unconfirmed else _BOUND_SHARE * timeout_s
            found.unconfirmed = True
        if found.unconfirmed:  # a model with false traces says little about depth
            depth = self._models[-2]().depth(output, index, _BOUND_SHARE * timeout_s)
            found.depth = max(found.depth, depth)
        return found
