"""Chooses what a failure's timing pictures show: which pins, and over what time.

A close-up shows the mismatch itself. Where its cause lies much further back, a wider view
comes before it.
"""

import re
from bisect import bisect_right
from dataclasses import dataclass
from itertools import pairwise

from ledtwin.units import MS, US
from ledtwin_flow.report.totals import Document

Value = int | str  # the bits as text if any is X or Z
Change = tuple[int, Value]
UNKNOWN = "?"  # the excerpt does not reach this far

MAX_ROWS = 10
_BUS = ("scl_i", "sda_i", "sda_oe_o")
_POWER = ("en_i", "vin_ok_i")
_FAULTS = ("led_low_i", "led_high_i", "ovp_i", "uvp_i", "comp_sat_i", "hot_i", "vin_prog_i")
_CYCLES = "ocp_cycle"  # its lowest bit is ocp_i, as each switching cycle finds it
_OUTPUTS = ("led_on_o", "led_fb_o", "level_o", "ff_oe_o", "boost_en_o", "pmos_on_o")
_BY_STRING = ("led_low_i", "led_high_i", "led_on_o", "led_fb_o")
_FOLLOW_DIM = ("led_on_o", "level_o", "deep_dim_o", "headroom_o")
_MOMENT = re.compile(r"\b(?:at|from) (\d{1,9}\.\d{3}) ms")
_BIT = re.compile(r"\b(\w+_o)\[(\d{1,2})\]")
_CLOSE_NS = 40 * US


@dataclass(frozen=True)
class Signal:
    name: str
    changes: list[Change]
    as_number: bool
    wrong: bool = False

    def before(self, time_ns: int) -> list[Change]:
        return self.changes[: bisect_right(self.changes, time_ns, key=lambda change: change[0])]

    def moves(self, start_ns: int, end_ns: int) -> bool:
        return any(start_ns < when <= end_ns for when, _ in self.changes[1:])


@dataclass(frozen=True)
class View:
    title: str
    start_ns: int
    end_ns: int
    at_ns: int
    moments: list[int]  # those that the message names
    signals: list[Signal]


def views(excerpt: Document, mismatch: Document) -> list[View]:
    failure = _Failure(excerpt, mismatch)
    close_ns, far_ns = failure.close_ns(), failure.cause_ns()
    if far_ns <= 3 * close_ns:
        return [failure.view("Around the mismatch", max(close_ns, far_ns), whole=True)]
    return [
        failure.view("What led up to it", far_ns, whole=True),
        failure.view("Close-up", close_ns, whole=False),
    ]


class _Failure:
    def __init__(self, excerpt: Document, mismatch: Document) -> None:
        self._pins, self._at_ns, self._end_ns = excerpt["pins"], excerpt["at_ns"], excerpt["to_ns"]
        self._text = " ".join([mismatch["summary"], *mismatch["details"]])
        check = mismatch["check"]
        self._on_bus = check not in self._pins or check in _BUS
        self._whole_bytes = check in ("register_read", "acknowledge")
        self._pin = "sda_oe_o" if self._on_bus else check
        bits = [int(bit) for pin, bit in _BIT.findall(mismatch["summary"]) if pin == check]
        self._wrong = self._signal(self._pin, bits[0] if bits else None, wrong=True)
        self._compared = [self._signal(self._pin, bit) for bit in bits[1:2] if bit != bits[0]]
        self._string = bits[0] if bits else None
        named = {round(float(ms) * MS) for ms in _MOMENT.findall(self._text)}
        self._moments = sorted(when for when in named if when < self._at_ns - US)

    def _signal(self, pin: str, bit: int | None = None, wrong: bool = False) -> Signal:
        changes = [(when, value) for when, value in self._pins.get(pin, ())]
        if pin == _CYCLES:
            return Signal("ocp_i, sampled", _bit_changes(changes, 0), False)
        if bit is None or pin not in _BY_STRING:
            wide = any(v > 1 if isinstance(v, int) else len(v) > 1 for _, v in changes)
            return Signal(pin, changes, wide or pin in (*_BY_STRING, "level_o"), wrong)
        return Signal(f"{pin}[{bit}]", _bit_changes(changes, bit), False, wrong)

    def close_ns(self) -> int:
        """How far back the close-up reaches: a few bytes, a few clocks, or a few pulses."""
        if self._on_bus:
            edges = self._signal("scl_i").before(self._at_ns)[-(58 if self._whole_bytes else 6) :]
            gaps = sorted(b[0] - a[0] for a, b in pairwise(edges))
            return min(sum(gaps), 2 * len(gaps) * gaps[len(gaps) // 2]) if gaps else _CLOSE_NS
        ages = [self._at_ns - when for when, _ in self._wrong.before(self._at_ns)[1:]]
        if self._pin == "led_on_o" and len(ages) > 3 and ages[-4] < 12 * MS:
            return max(ages[-4], US)
        return _CLOSE_NS

    def cause_ns(self) -> int:
        """How far back the cause lies: a moment in the message, or the start of a present fault."""
        times = list(self._moments)
        if not self._on_bus:
            for pin in (*_FAULTS, _CYCLES):
                changes = self._own(pin).before(self._at_ns)
                times += [when for when, value in changes[-1:] if value]
            inputs = [self._own(pin).before(self._at_ns) for pin in (*_POWER, *_FAULTS, _CYCLES)]
            if not times and self._pin not in _FOLLOW_DIM:
                times = sorted(changes[-1][0] for changes in inputs if changes)[-1:]
            if "DIM period" in self._text:  # which began two rising edges before it ended
                edges = self._signal("dim_i").before(min(times, default=self._at_ns) + US)
                times += [when for when, value in edges if value == 1][-2:]
        return int(self._at_ns - min(times, default=self._at_ns))

    def _own(self, pin: str) -> Signal:
        """The wrong string's bit of a pin; all its bits, if that one has nothing to show."""
        signal = self._signal(pin, self._string)
        quiet = pin in _FAULTS and not any(value for _, value in signal.changes)
        return self._signal(pin) if quiet else signal

    def view(self, title: str, back_ns: int, whole: bool) -> View:
        back_ns = max(back_ns, 100)
        start = max(self._at_ns - back_ns * 11 // 10, 0)
        end = max(min(self._at_ns + back_ns // 5, self._end_ns), start + 100)
        inputs = [
            signal
            for signal in map(self._own, (*_POWER, *_FAULTS, _CYCLES))
            if signal.moves(start, end) or (whole and self._is_fault(signal))
        ]
        bus = [self._signal(pin) for pin in _BUS[:2]]
        if self._on_bus or (whole and "writ" in self._text and bus[0].moves(start, end)):
            inputs += bus
        if self._pin in _FOLLOW_DIM or ("DIM" in self._text and not self._on_bus):
            inputs.append(self._signal("dim_i"))
        others = [self._own(pin) for pin in _OUTPUTS if pin != self._pin]
        others = [each for each in others if each.moves(start, end) and (whole or not self._on_bus)]
        rows = [*inputs[-(MAX_ROWS - 2) :], *self._compared, self._wrong, *others][:MAX_ROWS]
        return View(title, start, end, self._at_ns, self._moments, rows)

    def _is_fault(self, signal: Signal) -> bool:
        """Whether an input stands away from its idle level at the mismatch."""
        idle = 1 if signal.name in _POWER else 0
        return any(v != idle for _, v in signal.before(self._at_ns)[-1:])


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
