"""The rows of a timing picture, made from the pins of a run's excerpt."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ledtwin.i2c import Byte, Decoder, Start

Value = int | str  # the bits as text if any is X or Z
Change = tuple[int, Value]
UNKNOWN = "?"  # the excerpt does not reach this far
CYCLES = "ocp_cycle"  # changes with each switching cycle; its lowest bit is ocp_i
_SPIKE_NS = 50
BY_STRING = ("led_low_i", "led_high_i", "led_on_o", "led_fb_o")


@dataclass(frozen=True)
class Signal:
    name: str
    changes: list[Change]
    as_number: bool
    wrong: bool = False

    def before(self, time_ns: int) -> list[Change]:
        return self.changes[: bisect_right(self.changes, time_ns, key=lambda change: change[0])]

    def after(self, time_ns: int) -> list[Change]:
        return self.changes[len(self.before(time_ns)) :]

    def moves(self, start_ns: int, end_ns: int) -> bool:
        return any(start_ns < when <= end_ns for when, _ in self.changes[1:])


@dataclass(frozen=True)
class Word:
    """A START, a STOP or a byte on the bus."""

    start_ns: int
    end_ns: int
    text: str


def signal_of(
    pins: Mapping[str, list[Change]], pin: str, bit: int | None = None, wrong: bool = False
) -> Signal:
    """A pin as a row; only one string's bit of it, if it has a bit for each string."""
    changes = [(when, value) for when, value in pins.get(pin, ())]
    if pin == CYCLES:
        return Signal("ocp_i cycles", list(_counted(changes)), True)
    if bit is not None and pin in BY_STRING:
        return Signal(f"{pin}[{bit}]", _bit_changes(changes, bit), False, wrong)
    wide = any(value > 1 if isinstance(value, int) else len(value) > 1 for _, value in changes)
    return Signal(pin, changes, wide or pin in (*BY_STRING, "level_o"), wrong)


def words(scl: Signal, sda: Signal) -> list[Word]:
    """The traffic from the first START on, for as long as both lines are known."""
    decoder, levels, found = Decoder(_SPIKE_NS), dict[int, Value](), list[Word]()
    symbols = []
    events = sorted((when, n, v) for n, s in enumerate((scl, sda)) for when, v in s.changes)
    for when, line, value in events:
        if value == UNKNOWN:
            break
        levels[line] = value
        if len(levels) == 2 and isinstance(levels[0], int) and isinstance(levels[1], int):
            symbols += [*decoder.feed(when, levels[0], levels[1])]
    if events:
        symbols += decoder.flush(when + _SPIKE_NS + 1) + decoder.cut(when)
    for symbol in symbols:
        last, when = found[-1].text if found else "P", symbol.time_ns
        if isinstance(symbol, Start):
            found.append(Word(when, when, "S" if last == "P" else "Sr"))
        elif last != "P" and not isinstance(symbol, Byte):
            found.append(Word(when, when, "P"))
        elif last != "P" and isinstance(symbol, Byte) and len(symbol.bits) >= 8:
            value, answer = symbol.value, {True: " A", False: " N", None: ""}[symbol.acknowledged]
            text = f"{value >> 1:02X}{'WR'[value & 1]}" if last[0] == "S" else f"{value:02X}"
            found.append(Word(symbol.bits[0].time_ns, when, text + answer))
    return found


def _counted(changes: list[Change]) -> Iterator[Change]:
    cycles = 0
    for when, value in changes:
        if isinstance(value, int):
            value = cycles = cycles + 1 if value & 1 else 0
        yield when, value


def _bit_changes(changes: list[Change], bit: int) -> list[Change]:
    own: list[Change] = []
    for when, value in changes:
        level = _bit(value, bit)
        if not own or own[-1][1] != level:
            own.append((when, level))
    return own


def _bit(value: Value, bit: int) -> Value:
    if isinstance(value, int):
        return value >> bit & 1
    letter = value[-1 - bit] if bit < len(value) else value[:1]
    return int(letter) if letter in ("0", "1") else letter
