"""The agent that closes the loop: a board model between the design's outputs and its comparators.

It wakes when a steady output or the board changes, and on a slow tick. `led_on_o` and `level_o`
never wake it: at each tick it sums the sinks' on-time from what the harness has logged.
"""

import logging
from collections import deque
from collections.abc import Mapping
from typing import Any

import cocotb
from cocotb.triggers import Event, Timer

from ledtwin.board import Board
from ledtwin.board.stage import DRIVING_PINS
from ledtwin.chip.description import Chip
from ledtwin.units import US
from ledtwin_sequences.items import LevelsItem, OverCurrentItem
from ledtwin_tb.agents.agent import PassiveAgent
from ledtwin_tb.agents.recorder import Change
from ledtwin_tb.simulator import first, fork, now, sleep

TICK_NS = 200 * US
_REMEMBERED = 256  # changes of the comparators
_log = logging.getLogger("bench.board")


class OnTimeMeter:
    """Each sink's share of on-time, from one reading to the next."""

    def __init__(self, channels: int, now_ns: int, sinks: int) -> None:
        self._channels = channels
        self._began_ns = self._changed_ns = now_ns
        self._sinks = sinks
        self._spent_ns: dict[int, int] = {}  # by the value of led_on_o

    def observe(self, changes: list[Change]) -> None:
        for time_ns, pin, value in changes:
            if pin == "led_on_o":
                self._spend(time_ns)
                self._sinks = value if isinstance(value, int) else 0

    def read(self, now_ns: int) -> list[float]:
        self._spend(now_ns)
        spent, whole_ns = self._spent_ns.items(), now_ns - self._began_ns
        self._spent_ns, self._began_ns = {}, now_ns
        bits = range(self._channels)
        return [sum(ns for sinks, ns in spent if sinks >> k & 1) / whole_ns for k in bits]

    def _spend(self, until_ns: int) -> None:
        if (span_ns := until_ns - self._changed_ns) > 0:
            self._spent_ns[self._sinks] = self._spent_ns.get(self._sinks, 0) + span_ns
            self._changed_ns = until_ns


class BoardAgent:
    """An output that is X or Z counts as 0 here; the scoreboard fails the run for it."""

    def __init__(
        self, chip: Chip, agents: Mapping[str, PassiveAgent], parts: Mapping[str, object]
    ) -> None:
        self._agents = agents
        self._board = Board(chip, **parts)
        self._board.listeners.append(self._touched)
        self._touch = Event()
        harness: Any = cocotb.top
        self._pins = {pin: getattr(harness, pin) for pin in DRIVING_PINS if chip.has(pin)}
        self._shares = [0.0] * chip.channels
        self._meter = OnTimeMeter(chip.channels, now(), _value(harness.led_on_o))
        agents["outputs"].monitor.add_callback(self._meter.observe)
        self._tick_ns = now() + TICK_NS
        self._history: deque[tuple[int, Mapping[str, int]]] = deque([(0, {})], _REMEMBERED)
        watches = [self._watch(handle) for pin, handle in self._pins.items() if pin != "level_o"]
        self._tasks = [fork(work) for work in (self._follow(), *watches)]

    def stop(self) -> None:
        """Take the board away. The inputs stay as it left them."""
        for task in self._tasks:
            task.cancel()

    @property
    def board(self) -> Board:
        self._board.advance(now())
        return self._board

    def levels_since(self, pin: str, time_ns: int) -> list[int]:
        """Every value that the board has given an input from that moment on, latest first."""
        levels = []
        for began_ns, inputs in reversed(self._history):
            levels += [inputs[pin]] if pin in inputs else []
            if began_ns <= time_ns:
                break
        return levels

    def _touched(self, text: str) -> None:
        _log.info("%s", text)
        self._touch.set()

    async def _watch(self, handle: Any) -> None:
        while True:
            await handle.value_change
            self._touch.set()

    async def _follow(self) -> None:
        while True:
            self._touch.clear()
            board = self.board
            if now() >= self._tick_ns:
                self._agents["outputs"].monitor.drain()
                self._shares, self._tick_ns = self._meter.read(now()), now() + TICK_NS
            board.drive({pin: _value(handle) for pin, handle in self._pins.items()}, self._shares)
            await self._give(board.inputs)
            wake_ns = min(self._tick_ns, board.next_event)
            await first(Timer(max(wake_ns - now(), 1), "ns"), self._touch.wait())
            await sleep(0)

    async def _give(self, inputs: Mapping[str, int]) -> None:
        before = self._history[-1][1]
        changed = {pin: level for pin, level in inputs.items() if before.get(pin) != level}
        if not changed:
            return
        self._history.append((now(), inputs))
        for name in ("power", "faults"):  # each passes over the pins that are not its own
            await self._agents[name].driver.pins.send(LevelsItem(changed))
        if "ocp_i" in changed:
            driver = self._agents["over_current"].driver.pins
            fork(driver.send(OverCurrentItem(changed["ocp_i"])))


def _value(handle: Any) -> int:
    bits = str(handle.value)
    return int(bits, 2) if bits.isdigit() else 0
