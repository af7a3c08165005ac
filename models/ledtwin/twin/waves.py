"""A twin's history as a VCD file, with the PWM and bus edges that the model skips."""

from collections.abc import Iterable, Iterator, Sequence
from heapq import merge
from itertools import pairwise
from operator import itemgetter
from os import PathLike

from vcd import VCDWriter

from ledtwin.chip import Chip
from ledtwin.errors import InputError
from ledtwin.logic.nominal import Waveform
from ledtwin.twin.bus import I2cBus, Symbol
from ledtwin.twin.history import Sample

EDGE_LIMIT = 2_000_000
Edge = tuple[int, str, float]  # time, signal and value
_TIME = itemgetter(0)


def write_vcd(
    path: str | PathLike[str], chip: Chip, samples: Sequence[Sample], bus: I2cBus, pins_only: bool
) -> None:
    if (count := _edge_count(samples)) > EDGE_LIMIT:
        raise InputError(
            f"these waves have about {count:,} edges, and the limit is {EDGE_LIMIT:,}:"
            " choose a part with from_s and to_s"
        )
    first, last = samples[0].time_ns, samples[-1].time_ns
    widths = _signals(chip, samples[0], pins_only)
    wires = ((max(t, first), n, v) for t, n, v in _wires(bus.symbols, bus.bit_ns) if t <= last)
    with (
        open(path, "w", encoding="ascii") as file,
        VCDWriter(file, timescale="1 ns", date="", init_timestamp=first) as writer,
    ):
        signals = {
            name: writer.register_var("twin", name, "wire" if width else "real", width or None)
            for name, width in widths.items()
        }
        idle = [(first, "scl", 1), (first, "sda", 1)]
        for time_ns, name, value in merge(idle, wires, _edges(samples), key=_TIME):
            if name in signals:
                writer.change(signals[name], time_ns, value)
        writer.close(last)


def _signals(chip: Chip, sample: Sample, pins_only: bool) -> dict[str, int]:
    """Each signal's width; that of a real number is 0."""
    pins = [
        "en",
        *([] if chip.is_device else ["dim"]),
        *(["scl", "sda"] if chip.has("i2c") else []),
    ]
    if chip.has("fault_pin"):
        pins.append("ff")
    widths = dict.fromkeys([*pins, *(f"led{string}_on" for string in chip.strings)], 1)
    if not (pins_only or chip.is_device):
        widths |= {pin: chip.pins[pin].width for pin in sample.outputs.pins}
        widths |= dict.fromkeys(["vout_v", *(f"led{string}_ma" for string in chip.strings)], 0)
    return widths


def _edge_count(samples: Sequence[Sample]) -> int:
    return sum(
        2 * (after.time_ns - sample.time_ns) // waveform.period_ns
        for sample, after in pairwise(samples)
        for waveform in (sample.dim, *sample.outputs.sinks)
        if waveform.toggles
    )


def _edges(samples: Sequence[Sample]) -> Iterator[Edge]:
    for sample, after in pairwise([*samples, samples[-1]]):
        now, until, pins = sample.time_ns, after.time_ns - 1, sample.outputs.pins
        if now > until and sample is not samples[-1]:  # the next one has the last word
            continue
        steady = {**pins, "en": sample.enabled, "ff": not pins.get("ff_oe_o")}
        ramp, steps = sample.outputs.ramp, []
        if ramp:
            steady["level_o"] = ramp.level(now)
            each_step = range(ramp.started_ns, min(ramp.ends_ns, until) + 1, ramp.step_ns)
            steps = [(t, "level_o", ramp.level(t)) for t in each_step if t > now]
        yield from ((now, name, int(value)) for name, value in steady.items())
        yield now, "vout_v", sample.vout_v
        streams: list[Iterable[Edge]] = [steps, _pulses("dim", sample.dim, now, until)]
        for index, sink in enumerate(sample.outputs.sinks):
            streams.append(_pulses(f"led{index + 1}_on", sink, now, until))
            streams.append(_current(sample, index, after, map(_TIME, steps)))
        yield from merge(*streams, key=_TIME)


def _pulses(name: str, waveform: Waveform, now: int, until: int) -> Iterator[Edge]:
    yield now, name, int(waveform.is_on(now))
    yield from ((time_ns, name, int(on)) for time_ns, on in waveform.edges(now, until))


def _current(sample: Sample, index: int, after: Sample, steps: Iterable[int]) -> Iterator[Edge]:
    flow, name = sample.flow(index), f"led{index + 1}_ma"
    for time_ns in merge(map(_TIME, _pulses(name, flow, sample.time_ns, after.time_ns - 1)), steps):
        on = flow.is_on(time_ns)
        yield time_ns, name, sample.current_ma(index, time_ns, after) if on else 0.0


def _wires(symbols: Iterable[Symbol], bit_ns: int) -> Iterator[Edge]:
    """In each bit time SCL falls, SDA moves, and SCL rises; in a START or STOP SDA moves again."""
    idle = True
    for began, kind, bits in symbols:
        if idle and kind != "start":  # the start of this transfer is no longer kept
            continue
        levels = (
            [bits >> k & 1 for k in reversed(range(9))] if kind == "byte" else [kind == "start"]
        )
        for count, level in enumerate([] if idle else levels):
            time_ns = began + count * bit_ns
            yield time_ns + bit_ns // 8, "scl", 0
            yield time_ns + bit_ns // 4, "sda", int(level)
            yield time_ns + bit_ns * 5 // 8, "scl", 1
        if kind != "byte":
            yield began + bit_ns * 7 // 8, "sda", int(kind == "stop")
        idle = kind == "stop"
