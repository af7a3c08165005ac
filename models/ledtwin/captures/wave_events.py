"""Turns the rows of a waveform into bus events and pin levels."""

from collections.abc import Iterator, Mapping

from ledtwin import i2c
from ledtwin.captures.behaviour import find_buses
from ledtwin.captures.events import BusEvent, Event, Level, Octet, Start, Stop
from ledtwin.captures.source import Source
from ledtwin.captures.waves import UNKNOWN, Channel, Waves

USUAL_SPIKE_NS = 50  # what the I2C specification has a Fast-mode input ignore


def wave_events(
    source: Source, waves: Waves, pins: Mapping[str, Channel], spike_ns: int
) -> Iterator[Event]:
    """`pins` begins with scl and sda, or has neither."""
    has_bus = "scl" in pins
    others = [(index, pin) for index, pin in enumerate(pins) if pin not in ("scl", "sda")]
    pulls_low = "ff" in pins and pins["ff"].name.casefold().endswith(("_oe", "_oe_o"))
    before = [UNKNOWN] * len(pins)
    decoder = i2c.Decoder(spike_ns)
    scl = sda = UNKNOWN
    scl_ns = sda_ns = -(1 << 63)  # when each last moved
    spikes = unknowns = whole = cut = time_ns = 0
    for time_ns, levels in waves.rows(list(pins.values())):
        if has_bus:
            if levels[0] != scl:
                if levels[0] == UNKNOWN:
                    unknowns += 1
                else:
                    spikes += time_ns - scl_ns <= USUAL_SPIKE_NS
                    scl, scl_ns = levels[0], time_ns
            if levels[1] != sda:
                if levels[1] == UNKNOWN:
                    unknowns += 1
                else:
                    spikes += scl == 1 and time_ns - sda_ns <= USUAL_SPIKE_NS
                    sda, sda_ns = levels[1], time_ns
            if scl != UNKNOWN and sda != UNKNOWN:
                for symbol in decoder.feed(time_ns, scl, sda):
                    event = _event(symbol)
                    if isinstance(event, Octet):
                        whole += event.whole
                    else:
                        cut += 1
                    yield event
        for index, pin in others:
            if levels[index] != before[index] and levels[index] != UNKNOWN:
                before[index] = levels[index]
                yield Level(time_ns, pin, levels[index] ^ (pulls_low and pin == "ff"))
    yield from map(_event, [*decoder.flush(time_ns + spike_ns + 1), *decoder.cut(time_ns)])
    for index, pin in others:  # the same level again says how long the capture is
        if before[index] != UNKNOWN:
            yield Level(time_ns, pin, before[index] ^ (pulls_low and pin == "ff"))

    if unknowns:
        source.warn("SCL or SDA is X at times, and is taken to keep its last level there")
    if spikes and waves.timed and not spike_ns and source.options.spike_ns is None:
        source.warn(
            f"SCL and SDA have {spikes} pulses of {USUAL_SPIKE_NS} ns or less, which count here; "
            f"--spike-ns {USUAL_SPIKE_NS} ignores them"
        )
    if cut > 4 * whole and find_buses(waves, [pins["sda"]], [pins["scl"]]):
        swapped = f"--scl {pins['sda'].full_name!r} --sda {pins['scl'].full_name!r}"
        source.warn(f"SCL and SDA seem to be swapped; try {swapped}")


def _event(symbol: i2c.Symbol) -> BusEvent:
    if not isinstance(symbol, i2c.Byte):
        return (Start if isinstance(symbol, i2c.Start) else Stop)(symbol.time_ns)
    began = symbol.bits[0].time_ns
    return Octet(
        began,
        symbol.value,
        symbol.acknowledged,
        clocks=len(symbol.bits),
        whole=symbol.whole,
        length_ns=symbol.time_ns - began,
    )
