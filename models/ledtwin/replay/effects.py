"""What the host's side of a capture does to a twin on its board."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from heapq import merge
from typing import NamedTuple

from ledtwin.chip.wording import hertz, percent
from ledtwin.playback import Dim, Move
from ledtwin.replay.findings import Place
from ledtwin.replay.host import BEFORE
from ledtwin.replay.traffic import Traffic
from ledtwin.twin import Twin
from ledtwin.units import MS, S

_LONGEST_PAUSE_NS = 2 * S  # by then every timer has run out
_SETTLE_NS = 200 * MS


class Answer(NamedTuple):
    """The twin's part in one byte."""

    place: Place
    value: int  # the byte that it sent, or whether it acknowledged
    move: Move
    register: int  # to which the host last pointed
    position: int  # in its message, where the address is 1


@dataclass
class Effects:
    twin: Twin
    answers: list[Answer] = field(default_factory=list)
    warnings: list[tuple[Place, str, str]] = field(default_factory=list)  # with kind and text
    light: str = ""  # once it has settled after the capture's end


def feed(twin: Twin, traffic: Traffic, moves: Iterable[tuple[Move, Place]]) -> Effects:
    """Every address in the moves is taken as the twin's own. Without a DIM, that pin is high."""
    feeder, timed = Feeder(twin, has_dim=bool(traffic.dims)), traffic.capture.timed
    dims = [(dim, Place(dim.time_ns if timed else None)) for dim in traffic.dims]
    place = Place(None)
    streams: list[Iterable[tuple[Move | Dim, Place]]] = [moves, [] if twin.chip.is_device else dims]
    for move, place in merge(*streams, key=lambda each: each[0].time_ns):
        feeder.play(move, place)
    twin.clock.run_to(twin.clock.now_ns + _SETTLE_NS)
    _collect(feeder.effects, place)
    feeder.effects.light = _light(twin)
    return feeder.effects


class Feeder:
    """Gives a twin one move at a time, each after its pause."""

    def __init__(self, twin: Twin, has_dim: bool = False) -> None:
        self.effects, self._player = Effects(twin), _Player(twin)
        self._last_ns: int | None = None
        if not (has_dim or twin.chip.is_device):
            twin.dim(duty=1)

    def play(self, move: Move | Dim, place: Place) -> None:
        effects, twin, player = self.effects, self.effects.twin, self._player
        last = move.time_ns if self._last_ns is None else self._last_ns
        twin.clock.run_to(twin.clock.now_ns + min(max(move.time_ns - last, 0), _LONGEST_PAUSE_NS))
        self._last_ns = max(last, move.time_ns)
        if isinstance(move, Dim):
            period_ns = max(move.period_ns, 100) if move.period_ns else 0
            duty = move.high_ns / move.period_ns if period_ns else move.high_ns
            twin.dim(S / period_ns if period_ns else None, duty)
        elif (value := player.play(move)) is not None:
            effects.answers.append(Answer(place, value, move, player.pointer, player.position))
        elif place is BEFORE and move.kind == "power" and (ready := twin.chip.timers.get("ready")):
            twin.clock.run_to(twin.clock.now_ns + ready.latest)  # a sibling may need longer
        _collect(effects, place)


def _collect(effects: Effects, place: Place) -> None:
    for warning in effects.twin.warnings[len(effects.warnings) :]:
        effects.warnings.append((place, warning.kind, warning.text))


class _Player:
    def __init__(self, twin: Twin) -> None:
        self._twin, self._bus = twin, twin.bus
        self.position = 0  # of the next byte in its message
        self._header = 1 + (twin.chip.bus.pointer_bytes if twin.chip.bus else 1)  # before the data
        self.pointer = 0
        self._last_read: dict[int, int] = {}

    def play(self, move: Move) -> int | None:
        if move.kind == "power":
            (self._twin.enable if move.value else self._twin.disable)()
        elif move.kind in ("start", "stop"):
            (self._bus.start if move.kind == "start" else self._bus.stop)()
            self.position = 0
        elif move.kind == "read":
            self.position += 1
            self._last_read[self.position - 2] = self._bus.read(bool(move.value))
            return self._last_read[self.position - 2]
        elif move.kind == "write":
            byte = move.value | self._last_read.get(self.position - self._header, 0) & move.detail
            if not self.position:
                byte = (self._twin.address or 0) << 1 | byte & 1
            elif self.position < self._header:
                self.pointer = (self.pointer << 8 if self.position > 1 else 0) | byte
            self.position += 1
            return self._bus.write(byte)
        return None


def _light(twin: Twin) -> str:
    groups: dict[str, list[int]] = {}
    for string in twin.chip.strings:
        led = twin.led(string)
        text = f"{led.peak_ma:.3g} mA" if led.peak_ma else "dark"
        if led.hz:
            text += f" for {percent(float(f'{led.duty:.3g}'))} at {hertz(float(f'{led.hz:.3g}'))}"
        groups.setdefault(text, []).append(string)
    return "; ".join(f"{_strings(strings)} {text}" for text, strings in groups.items())


def _strings(strings: list[int]) -> str:
    if len(strings) > 2 and strings[-1] - strings[0] == len(strings) - 1:
        return f"LED{strings[0]} to LED{strings[-1]}"
    return ", ".join(f"LED{string}" for string in strings)
