"""sigrok's session files. Only this reader needs numpy, to find the edges among the samples."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ledtwin.captures.archive import BLOCK_BYTES, Archive
from ledtwin.captures.source import MAX_TIME_NS, Source, quoted, rate_in
from ledtwin.captures.waves import Channel, Row, Waves
from ledtwin.units import S

MAX_UNIT_BYTES = 128
_ROWS_AT_ONCE = 1 << 15


class SigrokWaves(Waves):
    format = "sigrok"
    slowest_hz = 0  # the analyser itself has stated the rate

    def __init__(self, source: Source, archive: Archive) -> None:
        self._source, self._archive = source, archive
        device = self._device()
        probes = {int(k[5:]): v for k, v in device.items() if re.fullmatch(r"probe\d{1,4}", k)}
        self._unit = self._unit_bytes(device)
        bits = range(8 * self._unit)
        probes = probes or {bit + 1: str(bit) for bit in bits}
        self.channels = [
            Channel(name or f"probe{number}", number - 1)
            for number, name in sorted(probes.items())
            if number - 1 in bits
        ]
        self._take_rate(device.get("samplerate", ""))
        self._chunks = self._chunk_names(device["capturefile"])
        size = sum(archive.members[name].size for name in self._chunks)
        source.check_size(size)
        if size // self._unit * self.tick_ns > MAX_TIME_NS:
            raise source.error("its sample rate makes it decades long, so the rate is wrong")

    def _device(self) -> dict[str, str]:
        member = self._archive.members["metadata"]
        if member.cut or member.size > BLOCK_BYTES:
            raise self._source.error("its metadata is cut off or damaged")
        text = b"".join(self._archive.blocks("metadata")).decode("utf-8-sig", errors="replace")
        sections: list[dict[str, str]] = [{}]
        for line in text.splitlines():
            key, equals, value = line.partition("=")
            if line.lstrip().startswith("["):
                sections.append({})
            elif equals:
                sections[-1][key.strip().lower()] = value.strip().replace("\\s", " ")
        devices = [section for section in sections if "capturefile" in section]
        if not devices:
            raise self._source.error(
                "has no logic channels; convert analog ones to logic in PulseView, and export those"
            )
        if len(devices) > 1:
            self._source.warn(f"only the first of its {len(devices)} devices is read")
        return devices[0]

    def _unit_bytes(self, device: dict[str, str]) -> int:
        text = device.get("unitsize")
        if text is None:
            raise self._source.error("has no logic samples: its metadata gives no unitsize")
        if not (re.fullmatch(r"[0-9]{1,3}", text) and 1 <= int(text) <= MAX_UNIT_BYTES):
            raise self._source.error(f"unitsize is {quoted(text)}, not 1 to {MAX_UNIT_BYTES}")
        return int(text)

    def _take_rate(self, text: str) -> None:
        if (hz := rate_in(text)) and not self._source.options.sample_rate:
            self.tick_ns = Fraction(S, hz)
        else:
            why = (
                f"the sample rate {quoted(text)} is of no use" if text else "it has no sample rate"
            )
            self.count_samples(self._source, why)

    def _chunk_names(self, stem: str) -> list[str]:
        archive = self._archive
        pattern = re.compile(re.escape(stem) + r"-([0-9]{1,9})")
        numbered = {int(m[1]): name for name in archive.members if (m := pattern.fullmatch(name))}
        names = [stem] if stem in archive.members else []
        while stem not in names and len(names) + 1 in numbered:
            names.append(numbered[len(names) + 1])
            if archive.members[names[-1]].cut:
                break
        if archive.cut_off and names:
            self._source.warn("the file is cut off; what it still holds is read")
        elif archive.cut_off:
            raise self._source.error("cut off before its first samples")
        elif not names or (stem not in names and len(names) < len(numbered)):
            raise self._source.error(f"damaged: the samples in {stem}-{len(names) + 1} are missing")
        return names

    def _blocks(self) -> Iterator[tuple[int, NDArray[np.uint8]]]:
        """The number of a block's first sample, and its samples. It repeats the last one's end."""
        unit, first, rest = self._unit, 0, b""
        for name in self._chunks:
            for block in self._archive.blocks(name):
                data = rest + block
                count = len(data) // unit
                if count:
                    yield first, np.frombuffer(data, np.uint8, count * unit).reshape(count, unit)
                    first += count - 1
                rest = data[max(count - 1, 0) * unit :]
        if len(rest) % unit and not self._archive.cut_off:
            self._source.warn("its last sample is cut off")

    def _moves(
        self, samples: NDArray[np.uint8], bits: Sequence[int], with_first: bool
    ) -> NDArray[np.intp]:
        moved = np.zeros(len(samples), np.bool_)
        for byte in {bit >> 3 for bit in bits}:
            column = samples[:, byte] & sum({1 << (bit & 7) for bit in bits if bit >> 3 == byte})
            moved[1:] |= column[1:] != column[:-1]
        moved[0] = with_first
        return np.flatnonzero(moved)

    def _rows_at(
        self, first: int, samples: NDArray[np.uint8], places: NDArray[np.intp], bits: Sequence[int]
    ) -> Iterator[Row]:
        tick = self.tick_ns
        times = (places.astype(np.int64) + first) * tick.numerator // tick.denominator
        columns = [(samples[places, bit >> 3] >> (bit & 7) & 1).tolist() for bit in bits]
        return zip(times.tolist(), zip(*columns, strict=True), strict=True)

    def rows(self, channels: Sequence[Channel]) -> Iterator[Row]:
        bits, last = [int(channel.net) for channel in channels], None
        for first, samples in self._blocks():
            places = self._moves(samples, bits, with_first=last is None)
            for begin in range(0, len(places), _ROWS_AT_ONCE):
                yield from self._rows_at(first, samples, places[begin:][:_ROWS_AT_ONCE], bits)
            last = first, samples
        if last:
            yield from self._rows_at(*last, np.array([len(last[1]) - 1]), bits)

    def survey(self, channels: Sequence[Channel], limit: int) -> list[list[tuple[int, int]]]:
        found: list[list[tuple[int, int]]] = [[] for _ in channels]
        for first, samples in self._blocks():
            wanted = [
                (int(c.net), f) for c, f in zip(channels, found, strict=True) if len(f) < limit
            ]
            if not wanted:
                break
            places = self._moves(samples, [bit for bit, _ in wanted], with_first=True)
            moving = samples[places]
            for bit, changes in wanted:
                own = places[self._moves(moving, [bit], with_first=not changes)]
                rows = self._rows_at(first, samples, own[: limit - len(changes)], [bit])
                changes += [(time_ns, levels[0]) for time_ns, levels in rows]
        return found
