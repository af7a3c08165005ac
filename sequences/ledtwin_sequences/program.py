"""Plays a program's side of the pins: live under `ledtwin exec`, or from its recording.

A step is a line of text, whose times are the simulation's, in nanoseconds.

    run TIME                  wait; `watch TIME` ends early at an edge of FF
    en LEVEL
    dim PERIOD HIGH           from the end of the running period; with no period, DIM rests
    i2c 38w03 38r1            a transfer: hexadecimal bytes to write, a number to read, or with
                              `c` a number to read beyond a count and its block. `cut N` before the
                              messages ends it after N bytes
    at TIME ACTION ARGUMENTS  a method of the board, or `drive`; the arguments are a JSON list
"""

import json
import socket
from collections import deque
from errno import EPROTO
from typing import Any, ClassVar

from pyuvm import ConfigDB

from ledtwin.board import Board
from ledtwin.chip.description import Chip
from ledtwin.errors import InputError
from ledtwin.twin.bus import REMOTE_IO
from ledtwin.twin.smbus import MAX_BLOCK
from ledtwin.units import S
from ledtwin_sequences.base import ChipSequence
from ledtwin_sequences.board import BoardSequence
from ledtwin_sequences.wire import Timing, Wire

_FF = "ff_oe_o"
_AHEAD_NS = 20  # a new waveform is sent this long before the running period ends
_ALIVE_S = 1.0


class _Failed(Exception):
    """A transfer ends early. Its argument is the error number."""


def has_board(chip: Chip) -> bool:
    """Whether a design has the outputs that close the loop."""
    return not BoardSequence.missing(chip)


class ProgramSequence(BoardSequence):
    """A base for recordings. The design is on a board if it can be, and begins with EN low."""

    khz: ClassVar[float] = 100

    @classmethod
    def missing(cls, chip: Chip) -> tuple[str, ...]:
        return tuple(need for need in cls.needs if not chip.has(need))

    async def play(self, steps: str) -> None:
        await self._prepare()
        for line in filter(str.strip, steps.splitlines()):
            await self._step(*line.split(maxsplit=1))
        await self._finish()

    async def follow(self, path: str) -> None:
        """Take steps from a Unix socket until it closes, and answer each with a line of JSON."""
        await self._prepare()
        with socket.socket(socket.AF_UNIX) as link:
            link.connect(path)
            link.settimeout(_ALIVE_S)
            outcome = None
            while True:
                link.sendall(json.dumps([self.now, self._edges, outcome]).encode() + b"\n")
                self._edges.clear()
                if not (line := _next_line(link)):
                    break
                outcome = await self._step(*line.split(maxsplit=1))
        await self._finish()

    async def _finish(self) -> None:
        """The PWM outlives the program, so its last setting still reaches the pin."""
        if self._events:
            self._scenario.cancel()
        if self._next_dim:
            await self._dimming

    async def _take_over_pins(self) -> None:
        base = BoardSequence if has_board(self.chip) else ChipSequence
        await base._take_over_pins(self)

    async def _prepare(self) -> None:
        self._edges: list[tuple[int, bool]] = []
        self._events: deque[tuple[int, str, list[Any]]] = deque()
        self._next_dim: tuple[int, int] | None = None
        if self.chip.bus:
            self.timing = Timing.usual(self.bus, self.random, max(self.bus.max_khz / self.khz, 1))
        if not has_board(self.chip):
            self.bench.state.scramble = self.bench.state.noise = False
            self.bench.state.straps = straps = self._straps()
            self._low_pins.discard("vin_ok_i")
            await self._drive("power", vin_ok_i=1, **straps)
        if self.chip.has(_FF):
            self.fork(self._watch_ff())
        await self.react()

    def _straps(self) -> dict[str, int]:
        straps = {} if self.chip.is_device else Board(self.chip, **self.parts).parts.straps
        return {pin: value for pin, value in straps.items() if self.chip.has(pin)}

    async def _step(self, verb: str, rest: str) -> object:
        if verb == "i2c":
            return await self._transfer(rest.split())
        if verb == "run":
            await self.wait_until(int(rest), exact=True)
        elif verb == "watch":
            other = int(self.pin(_FF) != 1)
            if await self.wait_for(_FF, other, timeout_ns=max(int(rest) - self.now, 0)):
                await self.wait(1, exact=True)  # as a `run` of the recording will
        elif verb == "en":
            await self._drive("power", en_i=int(rest))
            self._supply("en_i", bool(int(rest)))
            self.log(f"EN is driven {'high' if int(rest) else 'low'}")
        elif verb == "dim":
            if self._next_dim is None:
                self._dimming = self.fork(self._change_dim())
            period_ns, high_ns = map(int, rest.split())
            self._next_dim = period_ns, high_ns
        elif verb == "at":
            if not self._events:
                self._scenario = self.fork(self._play_events())
            time_ns, action, arguments = rest.split(maxsplit=2)
            self._events.append((int(time_ns), action, json.loads(arguments)))
        else:
            raise InputError(f"a recording has no step {verb!r}")
        return None

    async def _watch_ff(self) -> None:
        pulled = 0
        while True:
            if await self.wait_for(_FF, 1 - pulled, timeout_ns=S):
                pulled = 1 - pulled
                self._edges.append((self.now, not pulled))

    async def _change_dim(self) -> None:
        """As a PWM does, take the last setting that came in a period."""
        while self._next_dim:
            if period_ns := self.dim_period_ns:
                left_ns = period_ns - (self.now - self.bench.state.dim_began_ns) % period_ns
                await self.wait_until(self.now + left_ns - _AHEAD_NS, exact=True)
            taken = period_ns, high_ns = self._next_dim
            await (self.dim_ns(period_ns, high_ns) if period_ns else self.hold_dim(high_ns))
            if self._next_dim == taken:
                self._next_dim = None

    async def _play_events(self) -> None:
        while self._events:
            time_ns, action, arguments = self._events[0]
            await self.wait_until(time_ns, exact=True)
            if action == "drive":
                await self.drive(*arguments)
            else:
                getattr(self.board, action)(*arguments)
            self._events.popleft()

    async def _transfer(self, words: list[str]) -> int | list[str]:
        """Returns what each message read, in hexadecimal, or an error number."""
        self._bytes_left = -1
        if words[0] == "cut":
            self._bytes_left, words = int(words[1]), words[2:]
        outcome: int | list[str]
        async with self.hold_bus():
            try:
                outcome = [(await self._message(w, k == 0)).hex() for k, w in enumerate(words)]
                outcome = outcome if self._bytes_left < 0 else REMOTE_IO
            except _Failed as failure:
                outcome = failure.args[0]
            await self.send(self.wire().stop())
        return outcome

    async def _message(self, word: str, first: bool) -> bytes:
        address, kind, rest = int(word[:2], 16), word[2], word[3:]
        wire = self.wire().start() if first else self.wire().restart()
        for byte in (address << 1 | (kind != "w"), *(bytes.fromhex(rest) if kind == "w" else ())):
            await self._count_byte(wire)
            if not (await self.send(wire.write(byte))).acked:
                raise _Failed(REMOTE_IO)
            wire = self.wire()
        data, length = bytearray(), 0 if kind == "w" else int(rest)
        if kind == "c":
            data.append(await self._read_byte(True))
            if not 1 <= data[0] <= MAX_BLOCK:
                await self._read_byte(False)
                raise _Failed(EPROTO)
            length += data[0]
        for left in reversed(range(length)):
            data.append(await self._read_byte(left > 0))
        return bytes(data)

    async def _read_byte(self, acknowledge: bool) -> int:
        await self._count_byte()
        return (await self.send(self.wire().read(1, ack_last=acknowledge))).data[0]

    async def _count_byte(self, unsent: Wire | None = None) -> None:
        if self._bytes_left == 0:
            if unsent and unsent.length_ns:
                await self.send(unsent)
            raise _Failed(REMOTE_IO)
        self._bytes_left -= 1


def _next_line(link: socket.socket) -> str:
    """Simulated time stands while the program thinks, which must not be taken for a hang."""
    line = b""
    while not line.endswith(b"\n"):
        try:
            if not (part := link.recv(1 << 16)):
                return ""
            line += part
        except TimeoutError:
            ConfigDB().get(None, "", "spec").heartbeat_file.touch()
    return line.decode()
