"""The points that Verilator counts, and the file in which a simulation leaves its counts."""

import os
import re
from collections.abc import Iterator
from typing import NamedTuple

from ledtwin_flow.sim import START_MARK

KINDS = ("line", "branch", "toggle")
_RECORD = re.compile(rb"^C '(.*)' (\d+)$", re.MULTILINE)
_TOGGLE = re.compile(r"(.*?)(?:\[(\d+)\])?:(0->1|1->0)")
_ABOVE_THE_TOP = re.compile(r"^.*?\bdut\.\w+\.?")


class Point(NamedTuple):
    """A line, branch or toggle that is counted. Instances with equal parameters share one."""

    file: int  # its place in a list of files
    line: int
    column: int
    kind: str
    module: str  # with a suffix for its parameters
    instance: str  # below the top; `*` stands for what differs among several
    what: str  # an arm, such as `else`; or a signal's bit and an edge, such as `data[3]:0->1`
    spans: str  # the lines of its statements, such as `4-6,9`

    def toggle(self) -> tuple[str, int | None, str]:
        """The signal's name below the top, its bit if it has several, and `rises` or `falls`."""
        signal, bit, edge = found.groups() if (found := _TOGGLE.fullmatch(self.what)) else 3 * [""]
        name = ".".join(filter(None, (self.instance, signal or self.what)))
        return (
            name,
            int(bit) if bit else None,
            {"0->1": "rises", "1->0": "falls"}.get(edge, "moves"),
        )

    def lines(self) -> list[int]:
        spans = [span.partition("-") for span in self.spans.split(",") if span]
        return [n for first, _, last in spans for n in range(int(first), int(last or first) + 1)]


def read_counts(data: bytes) -> Iterator[tuple[bytes, int, int]]:
    """Each point's key, its count at the end of the run, and its count at time 0."""
    final, _, start = data.partition(START_MARK)
    at_start = dict(_RECORD.findall(start))
    for key, count in _RECORD.findall(final):
        yield key, int(count), int(at_start.get(key, 0))


def read_key(key: bytes) -> tuple[str, Point]:
    """A point, with its `file` left 0, and that file's name."""
    pairs = (field.partition(b"\x02") for field in key.split(b"\x01"))
    fields = {name.decode(): _unescaped(value) for name, _, value in pairs}
    kind, _, module = fields["page"].removeprefix("v_").partition("/")
    instance = _ABOVE_THE_TOP.sub("", fields.get("h", ""))
    place = int(fields["l"]), int(fields.get("n", 0))
    return fields["f"], Point(0, *place, kind, module, instance, fields["o"], fields.get("S", ""))


def _unescaped(value: bytes) -> str:
    if b"%" in value:  # a byte above 127 may have been widened as a signed one
        value = re.sub(rb"%(?:FFFFFF)?([0-9A-F]{2})", lambda f: bytes([int(f[1], 16)]), value)
    return os.fsdecode(value)
