"""A scenario file: what happens to the board and the bus, and when."""

import signal
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ledtwin import Twin
from ledtwin.errors import InputError
from ledtwin.tomlfile import Table, read_toml
from ledtwin.twin.durations import LONGEST_S
from ledtwin.units import MS, US, S

MAX_EVENTS = 10_000
_UNITS = {"s": S, "ms": MS, "us": US}
_ON_A_STRING = ("open_string", "short_leds", "ground_cathode")
_SETTINGS = {"temperature_c": "set_temperature", "vin_v": "set_vin"}
_SWITCHES = ("short_output", "short_inductor", "repair")
_ACTIONS = (*_ON_A_STRING, *_SWITCHES, *_SETTINGS, "nack", "drive", "signal")
_DETAILS = {"count": "short_leds", "after_bytes": "nack"}  # each with the action that it serves
_SIGNALS = ("TERM", "INT", "HUP", "USR1", "USR2", "KILL")
_MOST = 1 << 30


@dataclass(frozen=True)
class Happening:
    """`action` is a method of the board, or "drive", "nack" or "signal"."""

    time_ns: int  # since the program began
    action: str
    arguments: tuple[Any, ...]

    def apply(self, twin: Twin) -> None:
        """Do one that is not the bus's or the program's."""
        getattr(twin if self.action == "drive" else twin.board, self.action)(*self.arguments)

    @property
    def is_physical(self) -> bool:
        return self.action not in ("nack", "signal")


def read_scenario(file: Path, check: Callable[[Happening], None]) -> Sequence[Happening]:
    """The events in the order of their times. `check` raises InputError for an impossible one."""
    document = read_toml(file)
    document.only("format", "at")
    document.check_format(required=False)
    tables = document.tables("at")
    if not 1 <= len(tables) <= MAX_EVENTS:
        raise document.error(
            "", f"needs from 1 to {MAX_EVENTS:,} [[at]] tables, one for each event"
        )
    happenings = []
    for table in tables:
        table.only(*_UNITS, *_ACTIONS, *_DETAILS)
        time_ns = _time_ns(table)
        for detail, action in _DETAILS.items():
            if detail in table and action not in table:
                raise table.error(detail, f"goes with {action}")
        if not (keys := [key.casefold() for key in table if key.casefold() in _ACTIONS]):
            raise table.error("", f"says when, but not what; give one of {', '.join(_ACTIONS)}")
        for key in keys:
            for arguments in _arguments(table, key):
                happenings.append(Happening(time_ns, _SETTINGS.get(key, key), arguments))
                try:
                    check(happenings[-1])
                except InputError as error:
                    raise table.error(key, error) from None
    return sorted(happenings, key=lambda each: each.time_ns)


def _time_ns(table: Table) -> int:
    given = [unit for unit in _UNITS if unit in table]
    if len(given) != 1:
        raise table.error("", "needs its time, as exactly one of s, ms and us")
    unit_ns = _UNITS[given[0]]
    return round(table.number(given[0], high=LONGEST_S // 2 * S // unit_ns) * unit_ns)


def _arguments(table: Table, key: str) -> list[tuple[Any, ...]]:
    """Those of each call that a key stands for."""
    value = table.value(key)
    if key in _SETTINGS:
        return [(table.number(key, low=-_MOST, high=_MOST),)]
    if key == "nack":
        count = 1 if value is True else table.integer(key, high=_MOST)
        return [(count, table.integer("after_bytes", 0, high=_MOST))]
    if key == "signal":
        name = table.match(key, table.text(key).upper().removeprefix("SIG"), "signal", _SIGNALS)
        return [(signal.Signals[f"SIG{name}"],)]
    if key == "drive":
        if not (inputs := _inputs(table.table(key))):
            raise table.error(key, 'names no input; write it as { "status.level" = 21 }')
        return inputs
    if key in _SWITCHES and (key != "repair" or isinstance(value, bool)):
        if not table.boolean(key):
            raise table.error(key, "can only be true; repair = true ends a fault")
        return [()]
    strings = value if isinstance(value, list) else [value]
    if not strings or any(type(string) is not int for string in strings):
        raise table.error(key, "must be a string's number, or a list of them")
    count_given = (table.integer("count"),) if key == "short_leds" and "count" in table else ()
    return [(string, *count_given) for string in strings]


def _inputs(table: Table, path: str = "") -> list[tuple[Any, ...]]:
    """Names with their values. TOML makes tables of a dotted name that has no quotes."""
    found: list[tuple[Any, ...]] = []
    for name in table:
        value = table.value(name)
        if isinstance(value, dict):
            found += _inputs(table.table(name), f"{path}{name}.")
        else:
            found.append((path + name, int(value) if type(value) is bool else table.integer(name)))
    return found
