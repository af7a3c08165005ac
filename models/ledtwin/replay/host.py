"""The host's side of a capture, as moves that a twin or a simulated design can be given."""

from collections.abc import Collection, Iterator, Mapping

from ledtwin.captures.events import BusEvent, Failure, Octet, Start, Stop
from ledtwin.chip import Chip
from ledtwin.playback import Move
from ledtwin.replay.findings import Place
from ledtwin.replay.memory import Guess
from ledtwin.replay.traffic import Power, Traffic, writes_data
from ledtwin.units import MS

_NEVER_PRESET = ("burn_mode", "burn_start")
BEFORE = Place(None)  # of the moves that bring a running chip to where the capture finds it


def host_moves(
    traffic: Traffic, chip: Chip, found: Mapping[int, Guess], avoid: Collection[int] = ()
) -> list[tuple[Move, Place]]:
    """The host's moves in time order, addressed for the strap of the last power move.

    `found` are the registers of a chip that was running. Messages that point to a register in
    `avoid` are left out, and so are the reads that follow them, and writes that failed.
    """
    moves = _moves(traffic, chip, found, _Host(chip, avoid))
    return sorted(moves, key=lambda each: each[0].time_ns)  # a byte is known only at its end


def _moves(
    traffic: Traffic, chip: Chip, found: Mapping[int, Guess], host: "_Host"
) -> Iterator[tuple[Move, Place]]:
    first = next(step for step in traffic.steps if isinstance(step, Power))
    for step in traffic.steps:
        if isinstance(step, Power):
            moves = [host.power(step)]
            if step is first:
                early = _lead_in(chip, host, moves[0], found) if step.on else ()
                yield from ((move, BEFORE) for move in early)
                continue
        elif isinstance(step, Failure):
            attempt = () if writes_data(step, chip) else step.attempt
            moves = [move for event in attempt for move in host.bus(event)]
        elif isinstance(step, Start | Stop | Octet):
            moves = list(host.bus(step))
        else:
            continue
        place = Place(step.time_ns if traffic.capture.timed else None, getattr(step, "line", 0))
        yield from ((move, place) for move in moves)


def _lead_in(chip: Chip, host: "_Host", power: Move, found: Mapping[int, Guess]) -> Iterator[Move]:
    timers = [chip.timers[name].latest for name in ("ready", "start_up") if name in chip.timers]
    ready_ns = power.time_ns - MS
    yield power._replace(time_ns=ready_ns - max(timers, default=0) - MS // 10)
    for register in chip.registers if chip.bus else ():
        guess = found.get(register.address, Guess(0, 0, ""))
        known = guess.known & ~sum(f.mask for f in register.fields if f.role in _NEVER_PRESET)
        if chip.bus and (guess.value ^ register.reset) & known:
            word = (guess.value & known | register.reset & ~known) & register.writable
            data = word.to_bytes(chip.bus.register_bytes, "little")
            data = data[::-1] if chip.assumed("word_order") == "high_first" else data
            yield Move(ready_ns, "start")
            for byte in (host.address << 1, *chip.bus.pointer(register.address), *data):
                yield Move(ready_ns, "write", byte)
            yield Move(ready_ns, "stop")


class _Host:
    def __init__(self, chip: Chip, avoid: Collection[int]) -> None:
        self._choices = chip.bus.addresses if chip.bus else (0,)
        self._avoid = avoid
        self._captured = self.address = self._choices[0]
        self._start: Start | None = None
        self._count = 0  # bytes of this message
        self._ours = self._reads = self._open = self._avoided = False

    def power(self, power: Power) -> Move:
        strap = self._choices.index(power.address) if power.address in self._choices else 0
        self._captured, self.address = power.address, self._choices[strap]
        return Move(power.time_ns, "power", power.on, strap)

    def bus(self, event: BusEvent) -> Iterator[Move]:
        time_ns = event.time_ns
        if isinstance(event, Start):
            self._start, self._count, self._ours = event, 0, False
            return
        if isinstance(event, Stop):
            if self._open:
                yield Move(time_ns, "stop")
            self._open = False
            return
        self._count += 1
        if self._count == 1 and self._start:
            self._reads = bool(event.value & 1)
            self._ours = event.value >> 1 == self._captured and not (self._reads and self._avoided)
            if self._ours:
                self._open = True
                yield Move(self._start.time_ns, "start")
                event = event._replace(value=self.address << 1 | self._reads)
        elif self._ours and self._count == 2 and not self._reads and event.clocks >= 8:
            self._avoided = event.value in self._avoid
            self._ours = not self._avoided
        if self._ours:
            yield from self._byte(event, sends=self._reads and self._count > 1)

    def _byte(self, octet: Octet, sends: bool) -> Iterator[Move]:
        """The move for one byte. A cut byte's last clock belongs to the STOP or START."""
        if octet.whole and sends:
            yield Move(octet.time_ns, "read", bool(octet.ack))
        elif octet.whole:
            yield Move(octet.time_ns, "write", octet.value & octet.known, 0xFF & ~octet.known)
        elif clocks := octet.clocks - 1:
            yield Move(
                octet.time_ns, "bits", (0xFF if sends else octet.value) >> 8 - clocks, clocks
            )
