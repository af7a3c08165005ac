"""Chooses what a failure's timing pictures show: which pins, and over what time.

A close-up shows the mismatch itself. Where its cause lies much further back, a wider view
comes before it.
"""

import re
from dataclasses import dataclass
from itertools import pairwise

from ledtwin.units import MS, US
from ledtwin_flow.common.json_records import as_record
from ledtwin_flow.report.signals import CYCLES, Signal, Word, signal_of, words
from ledtwin_tb.run_spec import Excerpt, Mismatch

MAX_ROWS = 10
_POWER = ("en_i", "vin_ok_i")
_FAULTS = ("led_low_i", "led_high_i", "ovp_i", "uvp_i", "comp_sat_i", "hot_i", "vin_prog_i", CYCLES)
_OUTPUTS = ("led_on_o", "led_fb_o", "level_o", "ff_oe_o", "boost_en_o", "pmos_on_o")
_FOLLOW_DIM = ("led_on_o", "level_o", "deep_dim_o", "headroom_o")
_MOMENT = re.compile(r"\b(?:at|from) (\d{1,9}\.\d{3}) ms")
_BIT = re.compile(r"\b(\w+_o)\[(\d{1,2})\]")
_CLOSE_NS = 40 * US
_FIRST_NS = 1  # every output is X until the simulation's first step
_EDGES_OF_BYTES, _EDGES_OF_BITS = 78, 6  # of SCL, in a close-up


@dataclass(frozen=True)
class View:
    title: str
    start_ns: int
    end_ns: int
    at_ns: int
    moments: list[int]  # those that the message names
    signals: list[Signal]
    words: list[Word]


def views(excerpt: Excerpt, mismatch: Mismatch) -> list[View]:
    failure = _Failure(excerpt, as_record(Mismatch, mismatch))
    close_ns, far_ns = failure.close_ns(), failure.cause_ns()
    if far_ns <= 3 * close_ns:
        return [failure.view("Around the mismatch", max(close_ns, far_ns), whole=True)]
    wide = failure.view("What led up to it", far_ns, whole=True)
    close = failure.view("Close-up", close_ns, whole=False)
    telling = any(signal.moves(close.start_ns, close.end_ns) for signal in close.signals)
    return [wide, close] if telling else [wide]


class _Failure:
    def __init__(self, excerpt: Excerpt, mismatch: Mismatch) -> None:
        self._pins, self._at_ns, self._end_ns = excerpt["pins"], excerpt["at_ns"], excerpt["to_ns"]
        self._text = " ".join([mismatch.summary, *mismatch.details])
        check = mismatch.check
        self._of_a_byte = check in ("register_read", "acknowledge")
        self._on_bus = self._of_a_byte or check in ("sda_timing", "sda_oe_o")
        self._pin = "sda_oe_o" if self._on_bus else check
        bits = [int(bit) for pin, bit in _BIT.findall(mismatch.summary) if pin == check]
        self._string = bits[0] if bits else None
        self._wrong = signal_of(self._pins, self._pin, self._string, wrong=True)
        self._compared = [signal_of(self._pins, check, b) for b in bits[1:2] if b != bits[0]]
        self._scl, self._sda, self._dim = map(self._own, ("scl_i", "sda_i", "dim_i"))
        self._causes = [self._own(pin) for pin in (*_POWER, *_FAULTS)]
        named = {round(float(ms) * MS) for ms in _MOMENT.findall(self._text)}
        self._moments = sorted(when for when in named if when < self._at_ns - US // 2)

    def _own(self, pin: str) -> Signal:
        """A pin's row: the failing string's bit, or all bits if that one has nothing to show."""
        signal = signal_of(self._pins, pin, self._string)
        quiet = pin in _FAULTS and not any(value for _, value in signal.changes)
        return signal_of(self._pins, pin) if quiet else signal

    def _ages(self, signal: Signal) -> list[int]:
        """How long before the mismatch each change came, the latest first."""
        return [self._at_ns - when for when, _ in reversed(signal.before(self._at_ns))]

    def close_ns(self) -> int:
        """How far back the close-up reaches: a few bytes, a few clocks, or a few pulses."""
        if self._on_bus:
            ages = self._ages(self._scl)[: _EDGES_OF_BYTES if self._of_a_byte else _EDGES_OF_BITS]
            gaps = [b - a for a, b in pairwise(ages)]
            idle_ns = 20 * sorted(gaps)[len(gaps) // 2] if gaps else 0
            clocking = next((n for n, gap in enumerate(gaps) if gap > idle_ns), len(gaps))
            return ages[clocking] if clocking else _CLOSE_NS
        own = self._ages(self._wrong)[:-1]
        later = [when - self._at_ns for when, _ in self._wrong.after(self._at_ns)]
        # A glitch, a narrow pulse or a run of switching cycles must not shrink to a line.
        cycles = self._own(CYCLES)
        runs = [self._at_ns - when for when, count in cycles.before(self._at_ns) if count == 1]
        if runs and runs[-1] < _CLOSE_NS:
            return max(3 * runs[-1], US)
        widths = [age for age in own[:2] if age][:1]
        widths += later[:1] if own[:1] == [0] else []
        if (width_ns := min(widths, default=_CLOSE_NS)) < _CLOSE_NS // 20:
            return max(6 * width_ns, US)
        if self._pin == "led_on_o" and len(own) > 3 and own[3] < 12 * MS:
            return max(4 * own[0], _CLOSE_NS) if 0 < 25 * own[0] < own[3] else own[3]
        overdue_ns = later[0] if later and own[:1] != [0] and later[0] < 5 * _CLOSE_NS else 0
        return max(_CLOSE_NS, 6 * overdue_ns)

    def cause_ns(self) -> int:
        """How far back the cause lies: a moment in the message, or the start of a present fault."""
        ages = [self._at_ns - when for when in self._moments]
        if self._on_bus:
            return max(ages, default=0)
        by_dim = "DIM period" in self._text
        if not by_dim:
            ages += [self._ages(signal)[0] for signal in self._causes if self._is_fault(signal)]
        if not ages and self._pin not in _FOLLOW_DIM:
            ages = sorted(age for signal in self._causes for age in self._ages(signal)[:1])[:1]
        if by_dim:  # that period began a rising edge earlier; the one before it is for comparison
            edges = self._dim.before(self._at_ns - max(ages, default=0) + US)
            ages += [self._at_ns - when for when, value in edges if value == 1][-3:]
        return max(ages, default=0)

    def view(self, title: str, back_ns: int, whole: bool) -> View:
        back_ns = max(min(back_ns, self._at_ns), 100)
        start = max(self._at_ns - back_ns * 11 // 10, min(_FIRST_NS, self._at_ns))
        end = max(min(self._at_ns + back_ns // 5, self._end_ns), self._at_ns, start + 100)
        rows = [s for s in self._causes if s.moves(start, end) or self._is_fault(s)]
        traffic = self._on_bus or (whole and "writ" in self._text and self._sda.moves(start, end))
        clocked = bool(self._scl.before(start))
        if traffic:
            rows += [self._scl, self._sda] if clocked or not whole else [self._sda]
        if self._pin in _FOLLOW_DIM or ("DIM" in self._text and not self._on_bus):
            rows.append(self._dim)
        rows = [*rows[-(MAX_ROWS - 2) :], *self._compared, self._wrong]
        if whole or not self._on_bus:
            others = [self._own(pin) for pin in _OUTPUTS if pin != self._pin]
            rows += [signal for signal in others if signal.moves(start, end)]
        rows = rows[:MAX_ROWS]
        spoken = words(self._scl, self._sda) if self._on_bus and (clocked or not whole) else []
        spoken = [word for word in spoken if word.end_ns >= start and word.start_ns <= end]
        moments = [_nearest_edge(rows, when) for when in self._moments]
        return View(title, start, end, self._at_ns, moments, rows, spoken)

    def _is_fault(self, signal: Signal) -> bool:
        """Whether an input stands away from its idle level at the mismatch."""
        idle = 1 if signal.name in _POWER else 0
        return any(value != idle for _, value in signal.before(self._at_ns)[-1:])


def _nearest_edge(signals: list[Signal], time_ns: int) -> int:
    """The edge that a time in a message means. Messages round times to a microsecond."""
    near = [w for signal in signals for w, _ in signal.changes if abs(w - time_ns) <= US // 2]
    return min(near, key=lambda when: abs(when - time_ns), default=time_ns)
