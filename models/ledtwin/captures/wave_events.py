"""Turns the rows of a waveform into bus events and pin levels."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, groupby

from ledtwin import i2c
from ledtwin.captures.behaviour import find_buses
from ledtwin.captures.events import BusEvent, Event, Gap, Level, Octet, Start, Stop
from ledtwin.captures.source import Source
from ledtwin.captures.waves import UNKNOWN, Channel, Row, Waves

USUAL_SPIKE_NS = 50  # what the I2C specification has a Fast-mode input ignore
_LONG_AGO = -(1 << 63)


@dataclass
class _Oddities:
    spikes: int = 0
    unknowns: int = 0


def wave_events(
    source: Source, waves: Waves, pins: Mapping[str, Channel], spike_ns: int
) -> Iterator[Event]:
    """`pins` begins with scl and sda, or has neither."""
    odd, whole, conditions = _Oddities(), 0, 0
    for event in _stretches(source, waves, pins, spike_ns, odd):
        if isinstance(event, Octet):
            whole += event.whole
        elif not isinstance(event, Level):
            conditions += 1
        yield event

    if odd.unknowns:
        source.warn("SCL or SDA is X at times, and is taken to keep its last level there")
    if odd.spikes and waves.timed and source.options.spike_ns is None:
        source.warn(
            f"SCL and SDA have {odd.spikes} pulses of {USUAL_SPIKE_NS} ns or less, which count "
            f"here; --spike-ns {USUAL_SPIKE_NS} ignores them"
        )
    if conditions > 4 * whole and find_buses(waves, [pins["sda"]], [pins["scl"]]):
        swapped = f"--scl {pins['sda'].full_name!r} --sda {pins['scl'].full_name!r}"
        source.warn(f"SCL and SDA seem to be swapped; try {swapped}")


def _stretches(
    source: Source, waves: Waves, pins: Mapping[str, Channel], spike_ns: int, odd: _Oddities
) -> Iterator[Event]:
    """The events of each stretch that was recorded without a gap."""

    def decoded(rows: Iterable[Row]) -> Iterator[Event]:
        is_plain = list(pins) == ["scl", "sda"] and not spike_ns
        return _plain(rows, odd) if is_plain else _filtered(rows, pins, spike_ns, odd)

    def apart(rows: Iterable[Row]) -> Iterator[Event]:
        for number, (_, stretch) in enumerate(groupby(rows, lambda row: row[1][len(pins) :])):
            own = ((time_ns, levels[: len(pins)]) for time_ns, levels in stretch)
            first = next(own)
            if number:
                source.warn("it has gaps between its windows, in which traffic may be missing")
                yield Gap(first[0])
            yield from decoded(chain([first], own))

    rows = waves.rows([*pins.values(), *waves.seams])
    return apart(rows) if waves.seams else decoded(rows)


def _plain(rows: Iterable[Row], odd: _Oddities) -> Iterator[BusEvent]:
    """What `i2c.Decoder` gives with no filter. One loop with no calls is much faster."""
    scl = sda = UNKNOWN
    scl_ns = sda_ns = _LONG_AGO  # when each last moved
    bits = clocks = began = time_ns = 0
    for time_ns, (new_scl, new_sda) in rows:
        if new_scl | new_sda | scl | sda == UNKNOWN:
            odd.unknowns += new_scl == UNKNOWN != scl or new_sda == UNKNOWN != sda
            new_scl, new_sda = _or_last(new_scl, scl), _or_last(new_sda, sda)
            if UNKNOWN in (scl, sda):
                scl, sda = new_scl, new_sda
        if new_scl != scl:
            if time_ns - scl_ns <= USUAL_SPIKE_NS:
                odd.spikes += 1
            scl, scl_ns = new_scl, time_ns
            if scl:
                if not clocks:
                    began = time_ns
                bits = bits << 1 | new_sda
                clocks += 1
            elif clocks == 9:
                yield Octet(began, bits >> 1, not bits & 1, length_ns=time_ns - began)
                bits = clocks = 0
        elif scl and new_sda != sda:
            odd.spikes += time_ns - sda_ns <= USUAL_SPIKE_NS
            if clocks:
                yield _cut(began, bits, clocks, time_ns)
            bits, clocks, sda_ns = 0, 0, time_ns
            yield Stop(time_ns) if new_sda else Start(time_ns)
        sda = new_sda
    if clocks:
        yield _cut(began, bits, clocks, time_ns)


def _or_last(level: int, last: int) -> int:
    return last if level == UNKNOWN else level


def _cut(began: int, bits: int, clocks: int, time_ns: int) -> Octet:
    value, ack = bits << 9 - clocks >> 1, not bits & 1 if clocks == 9 else None
    return Octet(began, value, ack, clocks=clocks, whole=False, length_ns=time_ns - began)


def _filtered(
    rows: Iterable[Row], pins: Mapping[str, Channel], spike_ns: int, odd: _Oddities
) -> Iterator[Event]:
    """The bus behind a spike filter, and the other pins."""
    has_bus = "scl" in pins
    others = [(index, pin) for index, pin in enumerate(pins) if pin not in ("scl", "sda")]
    pulls_low = "ff" in pins and pins["ff"].name.casefold().endswith(("_oe", "_oe_o"))
    before = [UNKNOWN] * len(pins)
    decoder = i2c.Decoder(spike_ns)
    scl = sda = UNKNOWN
    time_ns = 0
    for time_ns, levels in rows:
        if has_bus:
            odd.unknowns += levels[0] == UNKNOWN != scl or levels[1] == UNKNOWN != sda
            scl, sda = _or_last(levels[0], scl), _or_last(levels[1], sda)
            if scl | sda != UNKNOWN:
                yield from map(_event, decoder.feed(time_ns, scl, sda))
        for index, pin in others:
            if levels[index] != before[index] and levels[index] != UNKNOWN:
                before[index] = levels[index]
                yield Level(time_ns, pin, levels[index] ^ (pulls_low and pin == "ff"))
    yield from map(_event, [*decoder.flush(time_ns + spike_ns + 1), *decoder.cut(time_ns)])
    for index, pin in others:  # the same level again says how long the capture is
        if before[index] != UNKNOWN:
            yield Level(time_ns, pin, before[index] ^ (pulls_low and pin == "ff"))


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
