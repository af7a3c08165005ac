"""Works out the writes that a script computes from its reads, with a twin's own answers."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from ledtwin.captures.events import Event, Failure, Octet, Start, Stop
from ledtwin.captures.terminal.session import Session
from ledtwin.chip import Chip
from ledtwin.replay.effects import Feeder
from ledtwin.replay.host import BEFORE, host_moves
from ledtwin.replay.memory import Guess
from ledtwin.replay.traffic import Power, Traffic, sort_traffic
from ledtwin.twin import Twin


def worked_out(
    traffic: Traffic, chip: Chip, found: Mapping[int, Guess], new_twin: Callable[[], Twin] | None
) -> Traffic:
    """The traffic as it would be with that twin on the bus. An unknown write is an InputError."""
    script, source = traffic.capture.reader, traffic.capture.source
    if isinstance(script, Session) and script.computes and new_twin and traffic.addresses:
        reader = script.answered_by(_Device(new_twin(), traffic, chip, found))
        capture, (address,) = replace(traffic.capture, reader=reader), traffic.addresses
        traffic = sort_traffic(capture, chip, traffic.parts, (address,), address)
    elif isinstance(script, Session) and script.undecided:
        raise script.undecided
    if octet := _unknown_write(traffic):
        raise source.error(
            f"the value that this writes to the {chip.name} is unknown, so there is no verdict",
            octet.line,
        )
    return traffic


def _own(traffic: Traffic) -> list[list[Octet]]:
    """The chip's messages, each from its address on."""
    messages: list[list[Octet]] = []
    for step in traffic.steps:
        if isinstance(step, Start):
            messages.append([])
        elif isinstance(step, Octet):
            messages[-1].append(step)
    return [message for message in messages if message[0].value >> 1 in traffic.addresses]


def _unknown_write(traffic: Traffic) -> Octet | None:
    written = (octet for each in _own(traffic) if not each[0].value & 1 for octet in each[1:])
    return next((octet for octet in written if octet.known | octet.kept != 0xFF), None)


def first_unlike(one: Traffic, other: Traffic) -> int:
    """The line at which a script first makes another kind of message, or 0."""
    shapes = [
        [(each[0].line, each[0].value & 1, len(each)) for each in _own(traffic)] + [(0, 0, 0)]
        for traffic in (one, other)
    ]
    unlike = next(([a[0], b[0]] for a, b in zip(*shapes, strict=False) if a != b), [])
    return min(filter(None, unlike), default=0)


class _Device:
    """A twin that is given a script's transfers as they come."""

    def __init__(
        self, twin: Twin, traffic: Traffic, chip: Chip, found: Mapping[int, Guess]
    ) -> None:
        self._feeder, self._traffic, self._chip = Feeder(twin), traffic, chip
        self._power = next(step for step in traffic.steps if isinstance(step, Power))
        for move, place in host_moves(replace(traffic, steps=[self._power]), chip, found):
            self._feeder.play(move, place)

    def __call__(self, events: Iterable[Event]) -> list[int] | None:
        steps = [e for e in events if isinstance(e, Start | Stop | Octet | Failure)]
        answers = self._feeder.effects.answers
        answers.clear()
        traffic = replace(self._traffic, steps=[self._power, *steps])
        for move, place in host_moves(traffic, self._chip, {}):
            if place is not BEFORE:
                self._feeder.play(move, place)
        is_whole = len(answers) == sum(isinstance(step, Octet) for step in steps) > 0
        if is_whole and all(each.value for each in answers if each.move.kind == "write"):
            return [each.value for each in answers if each.move.kind == "read"]
        return None
