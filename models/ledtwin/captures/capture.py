"""Finds a file's format from its content, and opens it."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Protocol

from ledtwin.captures import (
    archive,
    fst,
    ftrace,
    ila,
    saleae_analyser,
    saleae_raw,
    saleae_table,
    scope,
    sigrok_annotations,
    sigrok_csv,
    vcd,
)
from ledtwin.captures.channels import NONE, find_bus, find_pins
from ledtwin.captures.events import Event
from ledtwin.captures.layout import find_layout
from ledtwin.captures.source import ReadOptions, Source
from ledtwin.captures.table import HEADER_WITHIN, Table
from ledtwin.captures.terminal.session import MAX_FILE_BYTES, Session, is_session
from ledtwin.captures.time_base import settle_time_base
from ledtwin.captures.wave_events import wave_events
from ledtwin.captures.waves import Channel, Waves
from ledtwin.chip.description import Chip
from ledtwin.errors import InputError

_FORMATS = (
    "sigrok's .sr, CSV and I2C annotations, VCD, FST, the CSV of Saleae, Vivado and oscilloscopes, "
    "Linux's I2C trace events, i2cdump output, and scripts of i2cset, i2cget and i2ctransfer"
)
_EXPORT = (
    "Saleae's own format, which only its software reads. Open it in Logic, choose "
    "File > Export Data (in Logic 1: Options > Export Data), select the digital channels and the "
    "CSV format, and give ledtwin the exported file"
)
_SALEAE_MARKS = (b"<SALEAE>", b"\x7f\x01\x0aData save")
_PACKED_MARKS = (b"\x1f\x8b", b"BZh", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf")


class Listing(Protocol):
    """A format that holds bytes, not levels."""

    format: str
    timed: bool

    def events(self) -> Iterator[Event]: ...


@dataclass(frozen=True)
class Capture:
    source: Source
    reader: Waves | Listing
    channels: Mapping[str, Channel] = field(default_factory=dict)  # by pin
    spike_ns: int = 0

    @property
    def timed(self) -> bool:
        """Whether its events' times are real."""
        return self.reader.timed

    @property
    def warnings(self) -> list[str]:
        """The warnings so far. The list is complete once the events have been read to their end."""
        return self.source.warnings

    def events(self) -> Iterator[Event]:
        """Reads the file anew each time. A damaged part raises `InputError` when it is reached."""
        if isinstance(self.reader, Waves):
            return wave_events(self.source, self.reader, self.channels, self.spike_ns)
        return self.reader.events()


def open_capture(
    path: Path,
    options: ReadOptions | None = None,
    chip: Chip | None = None,
    find: Iterable[str] = (),
    has_twin: bool = False,
) -> Capture:
    """`chip` lends its addresses and its spike filter. `find` lists pins to look for by name.

    With `has_twin`, a script's commands that depend on its reads are left for a replay to settle.
    """
    options, bus = options or ReadOptions(), chip.bus if chip else None
    source = Source(path, options, bus.addresses if bus else ())
    source.has_twin = has_twin
    reader = _packed(source) if source.head.startswith(archive.SIGNATURE) else _plain(source)
    if not isinstance(reader, Waves):
        for flag in ("scl", "sda", "en", "dim", "ff"):
            if (getattr(options, flag) or NONE).lower() != NONE:
                raise source.error(f"--{flag} names a channel, and this {reader.format} has none")
        if options.sample_rate and not isinstance(reader, sigrok_annotations.Annotations):
            source.warn(f"this {reader.format} counts no samples, so --sample-rate is not used")
        return Capture(source, reader)
    if not reader.channels:
        raise source.error("has no digital channel")
    needed = (options.dim or NONE).lower() == NONE and (chip is None or bus is not None)
    lines = _bus(source, reader, needed)
    pins = lines | find_pins(source, reader, lines, find)
    settle_time_base(source, reader, pins)
    reader.take_pins(pins)
    spike_ns = options.spike_ns
    if spike_ns is None:
        spike_ns = bus.max_spike_ns if bus and reader.timed else 0
    return Capture(source, reader, pins, spike_ns)


def _bus(source: Source, waves: Waves, needed: bool) -> dict[str, Channel]:
    try:
        return find_bus(source, waves, needed)
    except InputError:
        if waves.tick_ns >= 1:
            raise
    with waves.every_tick_apart():  # a wrong timescale may have run the edges together
        return find_bus(source, waves, needed)


def _packed(source: Source) -> Waves:
    packed = archive.Archive(source)
    if "metadata" in packed.members:
        from ledtwin.captures.sigrok import SigrokWaves

        return SigrokWaves(source, packed)
    if any(re.fullmatch(r"meta\.json|(digital|analog)-\d+\.bin", name) for name in packed.members):
        raise source.error(f"this is a .sal file, {_EXPORT}")
    if packed.cut_off:
        raise source.error("this zip file is damaged, or cut off before sigrok's metadata")
    raise source.error("this zip file is not sigrok's; unpack it, or save a spreadsheet as CSV")


def _plain(source: Source) -> Waves | Listing:
    if fst.is_fst(source.head):
        return fst.FstWaves(source)
    if source.head.startswith(_SALEAE_MARKS):
        raise source.error(f"this is {_EXPORT}")
    if source.head.startswith(_PACKED_MARKS):
        raise source.error("this file is compressed; unpack it first")
    if source.head.startswith(ftrace.BINARY_MARK):
        raise source.error("this is trace-cmd's own format; give the output of `trace-cmd report`")
    if not source.size:
        raise source.error("the file is empty")
    if source.encoding and (reader := _text(source)):
        return reader
    raise source.error(f"not a capture that ledtwin reads; those are {_FORMATS}")


def _text(source: Source) -> Waves | Listing | None:
    opening = [line.text[:2_000] for line in islice(source.lines(), HEADER_WITHIN)]
    if any(map(vcd.OPENING.search, opening)) and any("$end" in t.lower() for t in opening):
        return vcd.VcdWaves(source)
    if any(map(ftrace.MARK.search, opening)) or any(map(ftrace.ANY_EVENT.match, opening)):
        return ftrace.KernelTrace(source)
    if any(map(sigrok_annotations.MARK.search, opening)):
        return sigrok_annotations.Annotations(source)
    if any(map(sigrok_csv.MARK.match, opening)):
        return sigrok_csv.SigrokCsv(source, opening)
    if table := Table.find(source, ila.fits):
        return ila.IlaWaves(table)
    if table := Table.find(source, saleae_table.fits):
        return saleae_table.DataTable(table)
    if table := Table.find(source, saleae_analyser.fits):
        return saleae_analyser.AnalyserExport(table)
    is_terminal, table = any(map(is_session, opening)), Table.find(source, saleae_raw.fits)
    layout = None if is_terminal and not table else find_layout(source)
    if table and (layout is None or scope.is_plain(layout)):
        return saleae_raw.RawWaves(table)
    if layout:
        return scope.ScopeWaves(layout)
    rest = source.lines() if source.size <= MAX_FILE_BYTES else ()
    if is_terminal or any(is_session(line.text) for line in rest):
        return Session(source)
    return None
