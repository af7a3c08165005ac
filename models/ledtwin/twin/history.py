"""The latest part of a twin's past, from which its light, waves and plots are drawn."""

from collections import deque
from dataclasses import dataclass, replace

from ledtwin.board.circuit import Circuit
from ledtwin.errors import InputError
from ledtwin.logic.nominal import Outputs, Waveform
from ledtwin.logic.waveform import RESTING
from ledtwin.twin.durations import nanoseconds
from ledtwin.units import S

SAMPLE_LIMIT = 10_000


@dataclass(slots=True)
class Sample:
    """The state from one moment until the next sample. `vout_v` moves in a straight line."""

    time_ns: int
    enabled: bool
    dim: Waveform
    outputs: Outputs
    vout_v: float = 0.0
    circuit: Circuit | None = None  # a register device has none
    mode_code: int = 0  # of the fields that select the dimming mode and set a duty
    duty_code: int = 0

    def flow(self, index: int) -> Waveform:
        """When a string conducts. With its cathode grounded it needs no sink."""
        assert self.circuit
        grounded = self.circuit.conditions.strings[index].grounded
        return RESTING[1] if grounded else self.outputs.sinks[index]

    def current_ma(self, index: int, time_ns: int, until: "Sample") -> float:
        """What a string carries while it conducts, at a moment before the next sample."""
        assert self.circuit
        ramp = self.outputs.ramp
        level = ramp.level(time_ns) if ramp else None
        return self.circuit.peak_ma(index, self.vout_at(time_ns, until), level)

    def vout_at(self, time_ns: int, until: "Sample") -> float:
        if time_ns == until.time_ns:
            return until.vout_v
        part = (time_ns - self.time_ns) / (until.time_ns - self.time_ns or 1)
        return self.vout_v + part * (until.vout_v - self.vout_v)


class History:
    def __init__(self, limit: int | None = None) -> None:
        self._samples: deque[Sample] = deque(maxlen=limit or SAMPLE_LIMIT)
        self.began_ns = -1  # the time of the first sample, which may have been dropped since

    @property
    def last(self) -> Sample:
        return self._samples[-1]

    @property
    def oldest_ns(self) -> int:
        return self._samples[0].time_ns

    def has_other(self, dim: Waveform) -> bool:
        """Whether the last sample has another waveform on DIM."""
        last = self._samples[-1].dim
        return last is not dim and last != dim

    def add(self, sample: Sample, reached_v: float | None = None) -> None:
        """Append a sample. `reached_v` is the output voltage just before it, if that has jumped."""
        if not self._samples:
            self.began_ns = sample.time_ns
        elif reached_v is not None and reached_v != sample.vout_v:
            self._samples.append(replace(self.last, time_ns=sample.time_ns, vout_v=reached_v))
        self._samples.append(sample)

    def window(self, now: Sample, from_s: float | None, to_s: float | None) -> list[Sample]:
        """The samples between two times, with one at each end; by default all that are kept."""
        samples = [*self._samples, now]
        oldest = samples[0].time_ns
        first = oldest if from_s is None else nanoseconds("from_s", from_s, S)
        last = now.time_ns if to_s is None else nanoseconds("to_s", to_s, S)
        if not oldest <= first <= now.time_ns:
            kept = f"{oldest / S:.9g} to {now.time_ns / S:.9g} s"
            more = "; Twin(history=) keeps more" if self.began_ns <= first < oldest else ""
            raise InputError(
                f"from_s must lie in the history that is kept, {kept}, not {from_s}{more}"
            )
        if not first <= last <= now.time_ns:
            raise InputError(f"to_s must lie between from_s and now, {now.time_ns / S:.9g} s")
        inside = (sample for sample in samples if first < sample.time_ns <= last)
        return [_at(samples, first), *inside, _at(samples, last)]


def _at(samples: list[Sample], time_ns: int) -> Sample:
    before = next(sample for sample in reversed(samples) if sample.time_ns <= time_ns)
    after = next((sample for sample in samples if sample.time_ns > time_ns), before)
    return replace(before, time_ns=time_ns, vout_v=before.vout_at(time_ns, after))
