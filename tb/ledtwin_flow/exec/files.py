"""The program's view of /dev and /sys: a tree of names, and the files that opening them gives."""

import errno
import os
import re
import shutil
import stat
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from ledtwin_flow.exec.protocol import Kind, refusal

_PAGE = 4096  # the most that sysfs takes in one write


class File:
    """An open file. A method raises OSError with the number that the kernel would give."""

    kind: int = Kind.ATTRIBUTE
    has_news = False  # `poll` would return at once

    def read(self, size: int, offset: int | None) -> bytes:
        raise refusal(errno.EINVAL)

    def write(self, data: bytes) -> int:
        raise refusal(errno.EINVAL)

    def seek(self, offset: int, whence: int) -> int:
        raise refusal(errno.ESPIPE)

    def ioctl(self, command: int, argument: int, data: bytes) -> "Answer":
        raise refusal(errno.ENOTTY)

    def close(self) -> None:
        """The program's last descriptor for it has gone."""


@dataclass(frozen=True)
class Answer:
    result: int = 0
    data: bytes = b""
    opened: File | None = None  # the request's connection becomes its descriptor


class Node(Protocol):
    @property
    def kind(self) -> int: ...

    def open(self, reads: bool, writes: bool) -> File: ...


@dataclass(frozen=True)
class Device:
    major: int
    minor: int
    make: Callable[[], File]

    @property
    def kind(self) -> int:
        return self.major << 16 | self.minor

    def open(self, reads: bool, writes: bool) -> File:
        file = self.make()
        file.kind = self.kind
        return file


@dataclass
class Attribute:
    """A file of sysfs. `store` gets what was written, less one newline."""

    show: Callable[[], object] | None = None
    store: Callable[[str], None] | None = None
    kind: int = Kind.ATTRIBUTE
    changes: int = 0  # `poll` tells of those since the last read
    removed: bool = False

    def open(self, reads: bool, writes: bool) -> File:
        if (reads and not self.show) or (writes and not self.store):
            raise refusal(errno.EACCES)
        return _OpenAttribute(self)


def constant(value: object) -> Attribute:
    return Attribute(lambda: value)


class _OpenAttribute(File):
    def __init__(self, attribute: Attribute) -> None:
        self._attribute, self.kind = attribute, attribute.kind
        self._seen = attribute.changes
        self._position = 0
        self._text: bytes | None = None

    @property
    def has_news(self) -> bool:  # type: ignore[override]
        return self._seen != self._attribute.changes or self._attribute.removed

    def read(self, size: int, offset: int | None) -> bytes:
        attribute, start = self._attribute, self._position if offset is None else offset
        if attribute.removed or not attribute.show:
            raise refusal(errno.ENODEV)
        if start == 0 or self._text is None:
            self._text = f"{attribute.show()}\n".encode()
            self._seen = attribute.changes
        data = self._text[start : start + size]
        self._position += len(data) if offset is None else 0
        return data

    def write(self, data: bytes) -> int:
        if self._attribute.removed or not self._attribute.store:
            raise refusal(errno.ENODEV)
        if data := data[:_PAGE]:
            self._attribute.store(data.partition(b"\0")[0].removesuffix(b"\n").decode("latin-1"))
        self._position += len(data)
        return len(data)

    def seek(self, offset: int, whence: int) -> int:
        start = {os.SEEK_SET: 0, os.SEEK_CUR: self._position, os.SEEK_END: _PAGE}.get(whence)
        if start is None or start + offset < 0:
            raise refusal(errno.EINVAL)
        self._position = start + offset
        return self._position


def integer(text: str, *, signed: bool = True) -> int:
    """A number as the kernel reads it: 0x for hexadecimal, 0 for octal, and no spaces."""
    found = re.fullmatch(r"([+-]?)(?:0x([0-9a-f]+)|(0[0-7]*)|([1-9][0-9]*))", text.lower())
    if not found or (found[1] == "-" and not signed):
        raise refusal(errno.EINVAL)
    value = int(found[2], 16) if found[2] else int(found[3], 8) if found[3] else int(found[4])
    if value >> (63 if signed else 64):
        raise refusal(errno.ERANGE)
    return -value if found[1] == "-" else value


class Tree:
    """The names, which it keeps on the disk too, for `stat` and for listings."""

    def __init__(self, root: Path, warn: Callable[[str], None]) -> None:
        self.warn = warn
        self._root = root
        self._nodes: dict[str, Node] = {}
        self.add("/dev", {})
        for name in os.listdir("/dev"):
            if not name.startswith(("i2c", "gpio", "pwm")):
                self.link(f"/dev/{name}", f"/dev/{name}")

    def add(self, folder: str, nodes: Mapping[str, Node]) -> None:
        self._on_disk(folder).mkdir(parents=True, exist_ok=True)
        for name, node in nodes.items():
            self._nodes[f"{folder}/{name}"] = node
            os.mknod(path := self._on_disk(folder) / name, stat.S_IFSOCK | 0o644)
            os.utime(path, (node.kind, node.kind))

    def link(self, name: str, target: str) -> None:
        self._on_disk(name).symlink_to(target)

    def remove(self, folder: str) -> None:
        for name in [name for name in self._nodes if name.startswith(f"{folder}/")]:
            if isinstance(node := self._nodes.pop(name), Attribute):
                node.removed = True
        shutil.rmtree(self._on_disk(folder), ignore_errors=True)

    def open(self, name: str, reads: bool, writes: bool) -> File:
        if name not in self._nodes:
            raise refusal(errno.ENOENT)
        return self._nodes[name].open(reads, writes)

    def _on_disk(self, name: str) -> Path:
        return self._root / name.lstrip("/")
