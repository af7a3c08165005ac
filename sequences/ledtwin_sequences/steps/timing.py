"""Time, chance, the log, and looking at pins."""

from collections.abc import Coroutine
from random import Random
from typing import Any

from pyuvm import uvm_sequence, uvm_sequence_item

from ledtwin.errors import InputError, unknown
from ledtwin_sequences.bench import AgentName, Bench, Job
from ledtwin_sequences.items import LevelsItem

_CLOCK_NS = 100


class TimingSteps(uvm_sequence):
    def __init__(self, name: str, bench: Bench) -> None:
        super().__init__(name)
        self.bench = bench
        self.chip = bench.chip
        self.random = self._stream("body")
        self.reaction_ns = self.chip.tolerances.reaction_ns
        self.beyond_recommended = bench.beyond_recommended
        self._offsets = self._stream("offsets")
        self._jobs: list[Job] = []

    @property
    def now(self) -> int:
        """The simulated time in ns."""
        return self.bench.now()

    def log(self, text: str) -> None:
        """Put a line in the run's log."""
        self.bench.log(text)

    async def wait(self, ns: float, *, exact: bool = False) -> None:
        """Wait this long and, unless `exact`, a random part of a clock period more."""
        if ns < 0:
            raise InputError(f"cannot wait for {ns} ns")
        await self.bench.sleep(round(ns) + (0 if exact else self._offsets.randrange(1, _CLOCK_NS)))

    async def wait_until(self, time_ns: float, *, exact: bool = False) -> None:
        """Wait for a moment, unless it has come."""
        if time_ns > self.now:
            await self.wait(time_ns - self.now, exact=exact)

    async def react(self) -> None:
        """Give the design time to answer the last step."""
        await self.wait(2 * self.reaction_ns)

    def fork(self, steps: Coroutine[Any, Any, Any]) -> Job:
        """Run steps beside the sequence, until they or the sequence end."""
        self._jobs.append(self.bench.fork(steps))
        return self._jobs[-1]

    def pin(self, name: str) -> int | None:
        """An output's value now; None if it holds X or Z."""
        return self.bench.output(self._output(name))

    async def wait_for(
        self, pin: str, value: int, *, timeout_ns: float, string: int | None = None
    ) -> bool:
        """Wait until an output, or one string's bit of it, has a value. False after the time-out.

        This is for keeping in step with the design: a time-out is no failure.
        """
        shift, mask = (0, -1) if string is None else (self._mask([string]).bit_length() - 1, 1)
        return await self.bench.watch(
            self._output(pin), lambda seen: seen >> shift & mask == value, round(timeout_ns)
        )

    def _output(self, name: str) -> str:
        outputs = [pin.name for pin in self.chip.pins.values() if pin.direction == "output"]
        if name not in outputs:
            raise unknown(f"{self.chip.name} output", name, outputs)
        return name

    def _mask(self, strings: Any) -> int:
        mask = 0
        for string in strings:
            if string not in self.chip.strings:
                count = self.chip.channels
                raise InputError(f"{self.chip.name} has strings 1 to {count}, not {string!r}")
            mask |= 1 << string - 1
        return mask

    def _stream(self, purpose: str) -> Random:
        """Random numbers that depend on nothing but the seed, the chip and the test."""
        return Random(f"{self.bench.seed}/{self.chip.name}/{self.get_name()}/{purpose}")

    async def _send(self, agent: AgentName, item: uvm_sequence_item) -> None:
        if (sequencer := self.bench.sequencer(agent)) is not None:
            await sequencer.start_item(item)
            await sequencer.finish_item(item)

    async def _drive(self, agent: AgentName, **levels: int) -> None:
        await self._send(agent, LevelsItem(levels))
