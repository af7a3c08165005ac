"""The GPIO lines, of which one may be wired to EN and one to FF; and /sys/class/gpio."""

import errno
from collections.abc import Callable
from dataclasses import dataclass

from ledtwin_flow.exec.files import Attribute, Tree, constant, integer
from ledtwin_flow.exec.protocol import Kind, refusal
from ledtwin_flow.exec.rig import Rig

LABEL = "ledtwin"
_FOLDER = "/sys/class/gpio"
_LEAST_LINES = 64
_EDGES = ("none", "falling", "rising", "both")  # so bit 0 is falling, and bit 1 rising
FALLING, RISING = 1, 2


@dataclass
class Line:
    number: int
    name: str = ""  # of the chip's pin
    consumer: str | None = None  # None while it is free
    is_output: bool = False
    driven_high: bool = False
    active_low: bool = False
    edges: int = 0  # those that are reported, as the program sees the level
    on_edge: Callable[[int, bool], None] | None = None  # with the time and the new value
    flags: int = 0  # as the character device was given them


class Lines:
    """EN has a pull-down, FF a pull-up, and any other line reads low."""

    def __init__(self, tree: Tree, rig: Rig, en: int | None, ff: int | None) -> None:
        self._tree, self._rig = tree, rig
        count = max(_LEAST_LINES, (en or 0) + 1, (ff or 0) + 1)
        self.all = [Line(n, {en: "EN", ff: "FF"}.get(n, "")) for n in range(count)]
        self._ff = None if ff is None else self.all[ff]
        self._enabled = False

    @property
    def watched(self) -> bool:
        """Whether the program wants to hear of FF's edges."""
        return bool(self._ff and self._ff.edges)

    def find(self, number: int) -> Line:
        if not 0 <= number < len(self.all):
            raise refusal(errno.EINVAL)
        return self.all[number]

    def request(self, line: Line, consumer: str) -> None:
        if line.consumer is not None:
            raise refusal(errno.EBUSY)
        line.consumer = consumer
        if not line.name:
            self._tree.warn(
                f"GPIO line {line.number} is wired to nothing; --en-gpio and --ff-gpio wire lines"
            )

    def release(self, line: Line) -> None:
        """An output stays as it was driven."""
        line.consumer, line.active_low, line.edges, line.on_edge = None, False, 0, None
        line.flags = 0

    def value(self, line: Line) -> bool:
        self._rig.access()
        self.report_edges()
        level = line.driven_high if line.is_output else line is self._ff and self._rig.ff_high
        return level != line.active_low

    def drive(self, line: Line, high: bool | None) -> None:
        """None makes it an input."""
        line.is_output, line.driven_high = high is not None, bool(high)
        if line.name == "EN" and line.driven_high != self._enabled:
            self._enabled = line.driven_high
            self._rig.set_enable(self._enabled)
        elif line is self._ff and line.is_output:
            self._tree.warn(
                f"GPIO line {line.number} is an output, but the chip drives it: it is FF"
            )
        self._rig.access()

    def report_edges(self) -> None:
        while self._rig.edges:
            time_ns, high = self._rig.edges.popleft()
            if (line := self._ff) and line.on_edge:
                value = high != line.active_low
                if line.edges & (RISING if value else FALLING):
                    line.on_edge(time_ns, value)


class SysfsGpio:
    def __init__(self, tree: Tree, lines: Lines) -> None:
        self._tree, self._lines = tree, lines
        self._exported: set[int] = set()
        exports = {"export": self._export, "unexport": self._unexport}
        tree.add(_FOLDER, {name: Attribute(None, store) for name, store in exports.items()})
        facts = {"base": 0, "label": LABEL, "ngpio": len(lines.all)}
        tree.add(f"{_FOLDER}/gpiochip0", {name: constant(fact) for name, fact in facts.items()})

    def _export(self, text: str) -> None:
        line = self._lines.find(integer(text))
        self._lines.request(line, "sysfs")
        self._exported.add(line.number)
        self._tree.add(f"{_FOLDER}/gpio{line.number}", _Exported(self._lines, line).attributes)
        self._tree.link(f"{_FOLDER}/gpio{line.number}/device", "../gpiochip0")

    def _unexport(self, text: str) -> None:
        if (number := integer(text)) not in self._exported:
            raise refusal(errno.EINVAL)
        self._exported.remove(number)
        self._tree.remove(f"{_FOLDER}/gpio{number}")
        self._lines.release(self._lines.all[number])


class _Exported:
    def __init__(self, lines: Lines, line: Line) -> None:
        self._lines, self._line = lines, line
        self.attributes = {
            "direction": Attribute(lambda: "out" if line.is_output else "in", self._set_direction),
            "value": Attribute(lambda: int(lines.value(line)), self._set_value, Kind.GPIO_VALUE),
            "edge": Attribute(lambda: _EDGES[line.edges], self._set_edge),
            "active_low": Attribute(lambda: int(line.active_low), self._set_active_low),
        }
        line.on_edge = self._notify

    def _notify(self, time_ns: int, value: bool) -> None:
        self.attributes["value"].changes += 1

    def _set_direction(self, text: str) -> None:
        levels = {"in": None, "out": False, "low": False, "high": True}
        if text not in levels:
            raise refusal(errno.EINVAL)
        if text != "in" and self._line.edges:
            raise refusal(errno.EIO)
        self._lines.drive(self._line, levels[text])

    def _set_value(self, text: str) -> None:
        if not self._line.is_output:
            raise refusal(errno.EPERM)
        self._lines.drive(self._line, bool(integer(text)) != self._line.active_low)

    def _set_edge(self, text: str) -> None:
        if text not in _EDGES:
            raise refusal(errno.EINVAL)
        if text != "none" and self._line.is_output:
            raise refusal(errno.EIO)
        self._line.edges = _EDGES.index(text)

    def _set_active_low(self, text: str) -> None:
        self._line.active_low = bool(integer(text))
