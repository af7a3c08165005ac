"""Levels from volts. Each channel's thresholds lie between the two voltages at which it rests."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate

from ledtwin.captures.columns import CellReader, ColumnWaves
from ledtwin.captures.layout import number_in
from ledtwin.captures.source import quoted
from ledtwin.captures.table import BadCell, Table
from ledtwin.captures.waves import UNKNOWN, Channel

FALLS_AT, RISES_AT = 0.4, 0.6  # of the swing
_LOGIC_SWING_V = 0.7  # less is weak, if any channel has this much
_WEAK_SWING_V = 0.2
_STEADY_V = 0.4, 1.2  # a channel that never moves is low below the one, and high above the other
_PROBE = 10  # by this much too small, where a 10x probe was read as 1x
_OFF_SCALE = 1e30  # instruments mark such a sample with 9.9e37
_MOST_SPELLINGS = 20_000
_Histogram = Sequence[tuple[float, int]]  # volts in rising order, and how many samples have them


@dataclass(frozen=True)
class Thresholds:
    falls_v: float
    rises_v: float
    moves: bool = True
    is_weak: bool = False  # on a pin that may well be steady, such a swing is only crosstalk


def _median(histogram: _Histogram) -> float:
    totals = list(accumulate(count for _, count in histogram))
    return next(v for (v, _), n in zip(histogram, totals, strict=True) if 2 * n >= totals[-1])


def resting_levels(histogram: _Histogram, spikes: int = 2) -> tuple[float, float]:
    """The low and the high voltage. They are the same for a channel that has no such pair.

    The split is Otsu's, with the distance cubed: a bus idles for so long that the usual square
    would split its noise instead.
    """
    counts = list(accumulate(count for _, count in histogram))
    sums = list(accumulate(volts * count for volts, count in histogram))

    def merit(at: int) -> float:
        below, above = counts[at], counts[-1] - counts[at]
        return below * above * ((sums[-1] - sums[at]) / above - sums[at] / below) ** 3

    if len(histogram) > 1:
        at = max(range(len(histogram) - 1), key=merit) + 1
        low, high = _median(histogram[:at]), _median(histogram[at:])
        if abs(low) > _STEADY_V[1]:  # no logic low, so the smaller part may be a spike
            rest = histogram[:at] if 2 * counts[at - 1] > counts[-1] else histogram[at:]
            inner = resting_levels(rest, spikes - 1) if spikes else (0, 0)
            if inner[1] - inner[0] >= _LOGIC_SWING_V and abs(inner[0]) <= _STEADY_V[1]:
                return inner
        if low < high / 2:
            return low, high
    return _median(histogram), _median(histogram)


def find_thresholds(histograms: Mapping[int, _Histogram]) -> dict[int, Thresholds]:
    levels = {column: resting_levels(each) for column, each in histograms.items() if each}
    swings = [high - low for low, high in levels.values()]
    scale = 1 if max(swings, default=0) >= _LOGIC_SWING_V or not any(swings) else 1 / _PROBE
    steady = Thresholds(_STEADY_V[0] * scale, _STEADY_V[1] * scale, moves=False)
    return dict.fromkeys(histograms, steady) | {
        column: Thresholds(
            low + FALLS_AT * (high - low),
            low + RISES_AT * (high - low),
            is_weak=high - low < _LOGIC_SWING_V * scale,
        )
        for column, (low, high) in levels.items()
        if high - low >= min(_LOGIC_SWING_V * scale, _WEAK_SWING_V)
    }


def _tally(bins: Counter[float], spellings: Counter[str], scale: float) -> None:
    """Move the counts into bins of three digits, which are few however long the file is."""
    for cell, count in spellings.items():
        if (number := number_in(cell)) is not None:
            volts = number * (scale if abs(number) < _OFF_SCALE else math.inf)
            bins[float(f"{round(volts, 3):.3g}")] += count
    spellings.clear()


def _on_scale(bins: Counter[float]) -> _Histogram:
    """Samples that are off the scale count as the furthest that are on it."""
    over, under = bins.pop(math.inf, 0), bins.pop(-math.inf, 0)
    top, bottom = max([*bins, _STEADY_V[1]]), min([*bins, 0.0])
    return sorted((bins + Counter({top: over}) + Counter({bottom: under})).items())


class VoltWaves(ColumnWaves):
    """A table of which some columns are analog."""

    def __init__(self, table: Table, time: int | None, analog: Mapping[int, float]) -> None:
        """`analog` gives each such column's unit in volts."""
        super().__init__(table, time)
        self._analog, self._bus = analog, list[Channel]()
        self._thresholds: dict[int, Thresholds] = {}

    def measure(self, rows: Iterable[Sequence[str]]) -> None:
        """Find the thresholds, from the cells of every row."""
        bins = {column: Counter[float]() for column in self._analog}
        spellings = [(column, Counter[str]()) for column in self._analog]
        for count, cells in enumerate(rows):
            for column, seen in spellings:
                seen[cells[column]] += 1
            if not count % _MOST_SPELLINGS:
                for column, seen in spellings:
                    _tally(bins[column], seen, self._analog[column])
        for column, seen in spellings:
            _tally(bins[column], seen, self._analog[column])
        self._thresholds = find_thresholds({c: _on_scale(each) for c, each in bins.items()})

    def cell_reader(self, channel: Channel) -> CellReader:
        if channel.part or (column := int(channel.net)) not in self._analog:
            return super().cell_reader(channel)
        scale, limits = self._analog[column], self._thresholds[column]

        def read(cell: str) -> int:
            if (number := number_in(cell)) is None:
                if cell.strip().lower() in ("", "nan"):
                    return UNKNOWN
                raise BadCell(f"{channel.name} is {quoted(cell)}, not a voltage")
            volts = number * scale
            return 1 if volts > limits.rises_v else 0 if volts < limits.falls_v else UNKNOWN

        return read

    def take_pins(self, pins: Mapping[str, Channel]) -> None:
        analog = {p: c for p, c in pins.items() if not c.part and c.net in self._analog}
        self._bus = [pins["scl"], pins["sda"]] if {"scl", "sda"} & analog.keys() else []
        for pin, channel in analog.items():
            limits = self._thresholds[int(channel.net)]
            if limits.is_weak and pin in ("en", "ff", "vin_ok"):
                self._thresholds[int(channel.net)] = Thresholds(*_STEADY_V, moves=False)
            elif limits.moves:
                self.source.warn(
                    f"by its levels, {pin.upper()} is low below {limits.falls_v:.3g} V "
                    f"and high above {limits.rises_v:.3g} V"
                )
            elif pin in ("scl", "sda"):
                self.source.warn(f"{channel.name!r} does not move between two logic levels")

    def changes(self, channels: Sequence[Channel]) -> Iterator[tuple[int, int, list[int]]]:
        """Between its thresholds, a channel keeps its level."""
        rows, held = super().changes(channels), [UNKNOWN] * len(channels)
        if self._bus and self._bus == list(channels[:2]):
            rows = self._decided(rows)
        for line, time_ns, levels in rows:
            held = [h if level == UNKNOWN else level for h, level in zip(held, levels, strict=True)]
            yield line, time_ns, held

    def _decided(
        self, rows: Iterable[tuple[int, int, list[int]]]
    ) -> Iterator[tuple[int, int, list[int]]]:
        """Passes rows on, unless a clock or a bit rests between the thresholds."""
        scl, sda, (moved, width), left, undecided = UNKNOWN, UNKNOWN, (0, 0), 0, 0
        pulses = thin = 0
        for row in rows:
            line, _, (new_scl, sda, *_) = row
            undecided = undecided if sda == UNKNOWN else 0
            if new_scl == UNKNOWN:
                left = left or line
            elif new_scl == scl:
                if left and width and line - left > max(width // 2, 1):
                    raise self.source.error(
                        "SCL comes halfway and turns back, so is it a clock?", left
                    )
                left = 0
            else:
                if undecided:
                    raise self.source.error("SDA is neither low nor high in this bit", undecided)
                undecided = line if new_scl and not scl and sda == UNKNOWN else 0
                pulses, thin = pulses + 1, thin + (line - moved == 1)
                scl, left, moved, width = new_scl, 0, line, line - moved if pulses > 2 else 0
            yield row
        if thin > pulses // 10:
            self.source.warn("SCL has pulses of one sample, so others may be lost; sample faster")
