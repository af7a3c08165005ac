"""The latest part of a twin's past, from which its waves and plots are drawn."""

from collections import deque
from typing import NamedTuple

from ledtwin.errors import InputError
from ledtwin.logic.nominal import Outputs, Waveform
from ledtwin.twin.durations import nanoseconds
from ledtwin.units import S

SAMPLE_LIMIT = 10_000


class Sample(NamedTuple):
    """The state from one moment until the next sample. `vout_v` moves in a straight line."""

    time_ns: int
    enabled: bool
    dim: Waveform
    outputs: Outputs
    vout_v: float
    flows: tuple[Waveform, ...]  # when each string conducts
    peak_ma: tuple[float, ...]  # and how much; during a ramp, at its higher end

    def ramped(self, time_ns: int) -> float:
        """The share of `peak_ma` that flows at this moment."""
        ramp = self.outputs.ramp
        return ramp.level(time_ns) / max(ramp.first, ramp.target) if ramp else 1.0


class History:
    def __init__(self) -> None:
        self._samples: deque[Sample] = deque(maxlen=SAMPLE_LIMIT)

    @property
    def last(self) -> Sample:
        return self._samples[-1]

    def add(self, sample: Sample, reached_v: float) -> None:
        """Append a sample. `reached_v` is the output voltage just before it."""
        if self._samples and reached_v != sample.vout_v:
            self._samples.append(self.last._replace(time_ns=sample.time_ns, vout_v=reached_v))
        self._samples.append(sample)

    def window(self, now: Sample, from_s: float | None, to_s: float | None) -> list[Sample]:
        """The samples between two times, with one at each end; by default all that are kept."""
        samples = [*self._samples, now]
        oldest = samples[0].time_ns
        first = oldest if from_s is None else nanoseconds("from_s", from_s, S)
        last = now.time_ns if to_s is None else nanoseconds("to_s", to_s, S)
        if not oldest <= first <= now.time_ns:
            kept = f"{oldest / S:.9g} to {now.time_ns / S:.9g} s"
            raise InputError(f"from_s must lie in the history that is kept, {kept}, not {from_s}")
        if not first <= last <= now.time_ns:
            raise InputError(f"to_s must lie between from_s and now, {now.time_ns / S:.9g} s")
        inside = (sample for sample in samples if first < sample.time_ns <= last)
        return [_at(samples, first), *inside, _at(samples, last)]


def _at(samples: list[Sample], time_ns: int) -> Sample:
    before = next(sample for sample in reversed(samples) if sample.time_ns <= time_ns)
    after = next((sample for sample in samples if sample.time_ns > time_ns), before)
    part = (time_ns - before.time_ns) / (after.time_ns - before.time_ns or 1)
    vout_v = before.vout_v + part * (after.vout_v - before.vout_v)
    return before._replace(time_ns=time_ns, vout_v=vout_v)
