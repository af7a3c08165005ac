"""A zip file's members as streams, also where the file was cut off before its directory."""

import struct
import zipfile
import zlib
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

from ledtwin.captures.source import Source

BLOCK_BYTES = 1 << 20
MAX_MEMBERS = 200_000
SIGNATURE = b"PK\x03\x04"
_HEADER = struct.Struct("<4sHHHHHIIIHH")
_ENCRYPTED, _SIZES_FOLLOW = 1, 8
_ZIP_ERRORS = (zipfile.BadZipFile, NotImplementedError, ValueError, OSError, struct.error)


class Member(NamedTuple):
    offset: int  # of its header
    size: int  # unpacked
    crc: int | None  # None: the file ends in it, or does not say
    cut: bool = False


class Archive:
    def __init__(self, source: Source) -> None:
        self._source = source
        self.members: dict[str, Member] = {}
        self.cut_off = False
        try:
            with zipfile.ZipFile(source.path) as archive:
                for info in archive.infolist():
                    self.members[info.filename] = Member(
                        info.header_offset, info.file_size, info.CRC
                    )
        except _ZIP_ERRORS:
            self.cut_off = True
            with source.path.open("rb") as file:
                self._salvage(file)

    def _salvage(self, file: BinaryIO) -> None:
        """Walk from one member's own header to the next."""
        offset = total = 0
        while len(self.members) < MAX_MEMBERS:
            file.seek(offset)
            head = file.read(_HEADER.size)
            if len(head) < _HEADER.size or not head.startswith(SIGNATURE):
                return
            _, _, flags, _, _, _, crc, packed, size, name_bytes, extra = _HEADER.unpack(head)
            name = file.read(name_bytes).decode(errors="replace")
            end = offset + _HEADER.size + name_bytes + extra + packed
            if flags & _SIZES_FOLLOW or size == 0xFFFFFFFF:
                crc, size = None, 0
                for block in self._unpack(file, name, offset):
                    size += len(block)
                    self._source.check_size(total + size)
                end = file.tell()
                skipped = file.read(28).find(SIGNATURE)
                end = end + skipped if skipped >= 0 else self._source.size + 1
            total += size
            cut = end > self._source.size
            self.members[name] = Member(offset, size, None if cut else crc, cut)
            offset = end

    def blocks(self, name: str) -> Iterator[bytes]:
        member, crc, size = self.members[name], 0, 0
        with self._source.path.open("rb") as file:
            for block in self._unpack(file, name, member.offset, member.size):
                crc, size = zlib.crc32(block, crc), size + len(block)
                if size > member.size:
                    raise self._source.error(f"damaged: {name} is longer than it says")
                yield block
        if member.crc is not None and (crc, size) != (member.crc, member.size):
            raise self._source.error(f"damaged: {name} fails its checksum")

    def _unpack(self, file: BinaryIO, name: str, offset: int, size: int = 0) -> Iterator[bytes]:
        """Leaves the file just past the member's data."""
        file.seek(min(max(offset, 0), self._source.size))
        head = file.read(_HEADER.size)
        if len(head) < _HEADER.size or not head.startswith(SIGNATURE):
            raise self._source.error(f"damaged: {name} is not where the directory says")
        _, _, flags, method, *_, name_bytes, extra = _HEADER.unpack(head)
        file.seek(name_bytes + extra, 1)
        if flags & _ENCRYPTED or method not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise self._source.error(f"{name} is encrypted, or packed as sigrok never packs")
        if method == zipfile.ZIP_STORED:
            while size and (block := file.read(min(size, BLOCK_BYTES))):
                size -= len(block)
                yield block
            return
        inflater = zlib.decompressobj(-zlib.MAX_WBITS)
        while not inflater.eof:
            packed = inflater.unconsumed_tail or file.read(1 << 16)
            try:
                block = inflater.decompress(packed, BLOCK_BYTES)
            except zlib.error:
                raise self._source.error(f"damaged: {name} cannot be unpacked") from None
            if not (packed or block):
                return
            yield block
        file.seek(-len(inflater.unused_data), 1)
