"""The light over time: the current of some strings, as an eye would see it."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from operator import itemgetter
from os import PathLike

from ledtwin.board.arguments import number
from ledtwin.errors import InputError
from ledtwin.twin.history import Sample
from ledtwin.units import MS, S

FUSED_NS = 20 * MS  # a PWM with a longer period is seen pulse by pulse
PULSE_LIMIT = 200_000
_STRAIGHT = 0.002  # of its own size, by how much a current may lie off a straight piece
_DARK_MA = 0.001
_HAIR_MA = 1e-9
_TIME = itemgetter(0)


@dataclass(frozen=True, repr=False)
class Light:
    """A current over time. `points` are (seconds, mA) corners, with straight lines between them.

    A jump is two points at one time. A PWM of 50 Hz or more counts as its average.
    """

    points: tuple[tuple[float, float], ...]

    def __repr__(self) -> str:
        times = f"{self.points[0][0]:.6g} to {self.points[-1][0]:.6g} s"
        return f"<Light from {times}: {self.min_ma:.4g} to {self.max_ma:.4g} mA>"

    @property
    def min_ma(self) -> float:
        return min(ma for _, ma in self.points)

    @property
    def max_ma(self) -> float:
        return max(ma for _, ma in self.points)

    @property
    def mean_ma(self) -> float:
        charge = sum((t1 - t0) * (a + b) / 2 for (t0, a), (t1, b) in pairwise(self.points))
        length_s = self.points[-1][0] - self.points[0][0]
        return charge / length_s if length_s else self.points[-1][1]

    @property
    def rise_ma(self) -> float:
        """The most by which it ever rose above an earlier value: 0 if it only fell."""
        values = [ma for _, ma in self.points]
        return max(ma - least for ma, least in zip(values, accumulate(values, min), strict=True))

    @property
    def drop_ma(self) -> float:
        """The most by which it ever fell below an earlier value: 0 if it only rose."""
        values = [ma for _, ma in self.points]
        return max(most - ma for ma, most in zip(values, accumulate(values, max), strict=True))

    def at(self, time_s: float) -> float:
        """The current at a moment; at a jump, the one after it."""
        time_s = number("time_s", time_s, self.points[0][0], self.points[-1][0])
        after = bisect_right(self.points, time_s, key=_TIME)
        if after == len(self.points):
            return self.points[-1][1]
        (t0, a), (t1, b) = self.points[after - 1 : after + 1]
        return a + (b - a) * (time_s - t0) / (t1 - t0)

    def above(self, ma: float) -> list[tuple[float, float]]:
        """Each spell in which it was above this current, as its first and last second."""
        return self._spells(number("ma", ma, 0, 1e9), 1)

    def below(self, ma: float = _DARK_MA) -> list[tuple[float, float]]:
        """Each spell in which it was below this current; by default, in which it was dark."""
        return self._spells(number("ma", ma, 0, 1e9), -1)

    def fade_s(self, margin: float = 0.0) -> float:
        """The time from when it left its first value until it stayed at its last one.

        `margin` is the share of the whole move that is left out at each end: 0.1 gives the time
        from 10 to 90 %.
        """
        first, last = self.points[0][1], self.points[-1][1]
        if abs(last - first) <= _HAIR_MA:
            raise InputError(f"there is no fade: the light begins and ends at {last:.4g} mA")
        slack = number("margin", margin, 0, 0.49) * abs(last - first) + _HAIR_MA / 4
        left, settled = (
            self._spells(ma + slack, 1) + self._spells(ma - slack, -1) for ma in (first, last)
        )
        return max(settled)[1] - min(left)[0]

    def write_csv(self, path: str | PathLike[str]) -> None:
        with open(path, "w", encoding="ascii") as file:
            file.write("time_s,current_ma\n")
            file.writelines(f"{time_s:.9f},{ma:.6f}\n" for time_s, ma in self.points)

    def _spells(self, ma: float, sign: int) -> list[tuple[float, float]]:
        began = self.points[0][0] if sign * (self.points[0][1] - ma) > 0 else None
        spells = []
        for (t0, a), (t1, b) in pairwise(self.points):
            if (sign * (b - ma) > 0) == (began is None):
                crossed = t0 + (t1 - t0) * (ma - a) / (b - a)
                if began is not None:
                    spells.append((began, crossed))
                began = crossed if began is None else None
        return spells if began is None else [*spells, (began, self.points[-1][0])]


def light_of(samples: Sequence[Sample], indices: Sequence[int], fused_ns: int = FUSED_NS) -> Light:
    """The summed current of some strings, counted from 0. A state of no length is not seen."""
    pieces = [(a, b) for a, b in pairwise(samples) if b.time_ns > a.time_ns]
    pieces = pieces or [(samples[-1], samples[-1])]
    pulses = sum(
        (after.time_ns - sample.time_ns) // flow.period_ns
        for sample, after in pieces
        for flow in {sample.flow(index) for index in indices}
        if flow.period_ns > fused_ns
    )
    if pulses > PULSE_LIMIT:
        raise InputError(
            f"this light has {pulses:,} pulses that are slow enough to see, and the limit is"
            f" {PULSE_LIMIT:,}: choose a part with from_s and to_s"
        )
    points: list[tuple[float, float]] = []
    for sample, after in pieces:
        for time_ns, ma in _corners(sample, after, indices, fused_ns):
            if len(points) > 1 and points[-2][1] == points[-1][1] == ma:
                points.pop()
            if not points or points[-1] != (time_ns / S, ma):
                points.append((time_ns / S, ma))
    return Light(tuple(points))


def _corners(
    sample: Sample, after: Sample, indices: Sequence[int], fused_ns: int
) -> Iterator[tuple[int, float]]:
    flows = {index: sample.flow(index) for index in indices}
    slow = {flow for flow in flows.values() if flow.period_ns > fused_ns}
    edges = {time for flow in slow for time, _ in flow.edges(sample.time_ns, after.time_ns - 1)}
    steady = sample.vout_v == after.vout_v and not sample.outputs.ramp
    # A ramp is a staircase, which a straight line follows to within one code.
    code_ma = 1e3 * sample.circuit.sink_at(1) if sample.circuit and sample.outputs.ramp else 0

    def total(time_ns: int) -> float:
        return sum(share * sample.current_ma(k, time_ns, after) for k, share in shares.items())

    def between(t0: int, a: float, t1: int, b: float) -> Iterator[tuple[int, float]]:
        """The corners of a current that bends, as a starved string's does with the output."""
        if t1 - t0 > 1:
            ma = total(middle := (t0 + t1) // 2)
            if abs(ma - (a + b) / 2) > _STRAIGHT * max(a, b) + len(flows) * code_ma + _DARK_MA / 10:
                yield from between(t0, a, middle, ma)
                yield middle, ma
                yield from between(middle, ma, t1, b)

    for began, ended in pairwise([sample.time_ns, *sorted(edges), after.time_ns]):
        shares = {k: flow.is_on(began) if flow in slow else flow.share for k, flow in flows.items()}
        first = last = total(began)
        yield began, first
        if not steady:
            last = total(ended)
            yield from between(began, first, ended, last)
        yield ended, last
