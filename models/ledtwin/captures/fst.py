"""FST files, as GTKWave and the simulators write them."""

import json
import subprocess
import sys
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path

from ledtwin.captures.source import MAX_TIME_NS, Source
from ledtwin.captures.waves import Channel, Row, Waves, bit_of, bits_wanted, level_of, rows_from

_HEADER = b"\x00" + (329).to_bytes(8, "big")
_WRAPPED = b"\xfe"  # the whole file in gzip, after its packed and unpacked sizes
_FS_IN_NS = 10**6
_CPU_S, _CPU_S_PER_MB = 10, 60
_DAMAGED = "this FST file is damaged, or cut off before the list of signals that ends it"


def is_fst(head: bytes) -> bool:
    return head.startswith(_HEADER) or (head[:1] == _WRAPPED and head[17:19] == b"\x1f\x8b")


class FstWaves(Waves):
    format = "FST"

    def __init__(self, source: Source) -> None:
        self._source = source
        if source.head.startswith(_WRAPPED):
            source.check_size(int.from_bytes(source.head[9:17], "big"))
        tick_fs, variables = json.loads("".join(self._work()))
        self.channels = []
        for full_name, net, width in variables:
            *scope, name = full_name.split(".")
            self.channels.append(Channel(name, net, tuple(scope), width))
        self.tick_ns = Fraction(tick_fs, _FS_IN_NS)
        if not tick_fs:
            self.count_samples(source, "it has no timescale")

    def _work(self, *nets: str) -> Iterator[str]:
        cpu_s = _CPU_S + _CPU_S_PER_MB * self._source.size // 2**20
        worker = Path(__file__).with_name("fst_worker.py")
        command = [sys.executable, "-P", str(worker), str(self._source.path), str(cpu_s), *nets]
        with subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            encoding="ascii",
            errors="replace",
        ) as process:
            assert process.stdout
            try:
                yield from process.stdout
                if process.wait():
                    raise self._source.error(_DAMAGED)
            finally:
                process.kill()

    def rows(self, channels: Sequence[Channel]) -> Iterator[Row]:
        return rows_from(self._changes(channels), channels)

    def _changes(self, channels: Sequence[Channel]) -> Iterator[tuple[int, int | str, int]]:
        now, bits, (times, per) = 0, bits_wanted(channels), self.tick_ns.as_integer_ratio()
        for line in self._work(*map(str, {*bits, *(c.net for c in channels if not c.part)})):
            words = line.split()
            if len(words) != 3 or not words[0].isdigit():
                raise self._source.error(_DAMAGED)
            ticks, net, value = words
            time_ns = int(ticks) * times // per
            if not now <= time_ns <= MAX_TIME_NS:
                raise self._source.error(_DAMAGED)
            now = time_ns
            yield now, net, int(value) if value.isdigit() else level_of(value.strip("'"))
            for bit, place in bits.get(net, ()):
                digits = f"{int(value):b}" if value.isdigit() else value.strip("'")
                yield now, bit, bit_of(digits, place)
