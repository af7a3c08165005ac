"""/dev/gpiochip0, with both versions of its ioctls. The layouts are those of <linux/gpio.h>."""

import errno
import struct
from collections import deque
from collections.abc import Callable, Sequence
from enum import IntFlag
from functools import partial

from ledtwin_flow.exec.files import Answer, Device, File, Tree, constant
from ledtwin_flow.exec.gpio import FALLING, LABEL, RISING, Line, Lines
from ledtwin_flow.exec.protocol import Kind, refusal

_NAME, _MAJOR = "gpiochip0", 254
_CHIP_INFO, _LINE_INFO, _GET_LINES = 0x8044B401, 0xC100B405, 0xC250B407
_SET_CONFIG, _GET_VALUES, _SET_VALUES = 0xC110B40D, 0xC010B40E, 0xC010B40F
_V1_LINE_INFO, _V1_GET_HANDLE, _V1_GET_EVENTS = 0xC048B402, 0xC16CB403, 0xC030B404
_V1_GET_VALUES, _V1_SET_VALUES, _V1_SET_CONFIG = 0xC040B408, 0xC040B409, 0xC054B40A
_MOST_LINES, _MOST_ATTRIBUTES, _EVENTS_A_LINE = 64, 10, 16
_FLAGS_ATTRIBUTE, _VALUES_ATTRIBUTE = 1, 2
Stamp = Callable[[int, bool], int]  # the chip's time as the monotonic or the calendar clock's


class _Flag(IntFlag):
    USED = 1 << 0
    ACTIVE_LOW = 1 << 1
    INPUT = 1 << 2
    OUTPUT = 1 << 3
    RISING = 1 << 4
    FALLING = 1 << 5
    OPEN_DRAIN = 1 << 6
    OPEN_SOURCE = 1 << 7
    PULL_UP = 1 << 8
    PULL_DOWN = 1 << 9
    NO_BIAS = 1 << 10
    CALENDAR = 1 << 11


_DIRECTION, _EDGE = _Flag.INPUT | _Flag.OUTPUT, _Flag.RISING | _Flag.FALLING
_DRIVE = _Flag.OPEN_DRAIN | _Flag.OPEN_SOURCE
_BIAS = _Flag.PULL_UP | _Flag.PULL_DOWN | _Flag.NO_BIAS
_V1_FLAGS = (*_DIRECTION, _Flag.ACTIVE_LOW, *_DRIVE, *_BIAS)  # by bit; in an answer, bit 0 is USED
Setting = tuple[int, bool]  # a line's flags, and its value if it is an output


def add_gpio_chip(tree: Tree, lines: Lines, stamp: Stamp) -> None:
    tree.add("/dev", {_NAME: Device(_MAJOR, 0, lambda: _Chip(lines, stamp))})
    # libgpiod asks sysfs whether the device is a GPIO chip.
    tree.add(f"/sys/bus/gpio/devices/{_NAME}", {"dev": constant(f"{_MAJOR}:0")})
    tree.add(f"/sys/dev/char/{_MAJOR}:0", {})
    tree.link(f"/sys/dev/char/{_MAJOR}:0/subsystem", "../../../bus/gpio")


class _Chip(File):
    def __init__(self, lines: Lines, stamp: Stamp) -> None:
        self._lines, self._stamp = lines, stamp

    def ioctl(self, command: int, argument: int, data: bytes) -> Answer:
        if command == _CHIP_INFO:
            facts = _NAME.encode(), LABEL.encode(), len(self._lines.all)
            return Answer(data=struct.pack("=32s32sI", *facts))
        if command == _LINE_INFO:
            line = self._lines.find(*struct.unpack_from("=I", data, 64))
            fields = *_names(line), line.number, 0, _state(line)
            return Answer(data=struct.pack("=32s32sIIQ176x", *fields))
        if command == _V1_LINE_INFO:
            line = self._lines.find(*struct.unpack_from("=I", data))
            shown = (_Flag.USED, *_V1_FLAGS[1:])
            flags = sum(1 << bit for bit, flag in enumerate(shown) if _state(line) & flag)
            return Answer(data=struct.pack("=II32s32s", line.number, flags, *_names(line)))
        if command == _GET_LINES:
            *numbers, consumer, config, count, room = struct.unpack_from("=64I32s272sII", data)
            settings = _settings(config, min(count, _MOST_LINES))
            return self._request(numbers, count, consumer, settings, room)
        if command == _V1_GET_HANDLE:
            *numbers, flags, values, consumer, count = struct.unpack_from("=64II64s32sI", data)
            return self._request(numbers, count, consumer, _v1_settings(flags, values[:count]))
        if command == _V1_GET_EVENTS:
            number, flags, edges, consumer = struct.unpack_from("=III32s", data)
            flags = _v1_flags(flags) | _Flag.INPUT | edges * _Flag.RISING
            if edges > 3:
                raise refusal(errno.EINVAL)
            return self._request([number], 1, consumer, [(flags, False)], version=1)
        raise refusal(errno.EINVAL)

    def _request(
        self,
        numbers: Sequence[int],
        count: int,
        consumer: bytes,
        settings: Sequence[Setting],
        room: int = 0,
        version: int = 2,
    ) -> Answer:
        if not 1 <= count <= _MOST_LINES:
            raise refusal(errno.EINVAL)
        _validate(settings)
        held = _Held(self._lines, self._stamp, room or count * _EVENTS_A_LINE, version)
        try:
            for number in numbers[:count]:
                held.take(number, consumer[:31].partition(b"\0")[0].decode("latin-1"))
        except OSError:
            held.close()
            raise
        held.configure(settings)
        return Answer(opened=held)


class _Held(File):
    """The lines of one request. `version` is that of its events."""

    kind = Kind.EVENTS

    def __init__(self, lines: Lines, stamp: Stamp, room: int, version: int) -> None:
        self._lines, self._stamp, self._version = lines, stamp, version
        self._held: list[Line] = []
        self._events: deque[bytes] = deque(maxlen=min(room, _MOST_LINES * _EVENTS_A_LINE))
        self._count = 0

    @property
    def has_news(self) -> bool:  # type: ignore[override]
        return bool(self._events)

    def take(self, number: int, consumer: str) -> None:
        self._lines.request(line := self._lines.find(number), consumer or "?")
        line.on_edge = partial(self._note, line)
        self._held.append(line)

    def configure(self, settings: Sequence[Setting]) -> None:
        for line, (flags, value) in zip(self._held, settings, strict=True):
            line.flags, line.active_low = flags, bool(flags & _Flag.ACTIVE_LOW)
            line.edges = RISING if flags & _Flag.RISING else 0
            line.edges |= FALLING if flags & _Flag.FALLING else 0
            if flags & _DIRECTION:
                self._lines.drive(line, value != line.active_low if flags & _Flag.OUTPUT else None)

    def close(self) -> None:
        for line in self._held:
            self._lines.release(line)

    def read(self, size: int, offset: int | None) -> bytes:
        count = size // (48 if self._version == 2 else 16)
        if not (count and self._events):
            raise refusal(errno.EAGAIN if count else errno.EINVAL)
        return b"".join(self._events.popleft() for _ in range(min(count, len(self._events))))

    def ioctl(self, command: int, argument: int, data: bytes) -> Answer:
        held, value = self._held, self._lines.value
        if command in (_GET_VALUES, _SET_VALUES):
            bits, mask = struct.unpack("=QQ", data)
            if not (chosen := {k: line for k, line in enumerate(held) if mask >> k & 1}):
                raise refusal(errno.EINVAL)
            if command == _GET_VALUES:
                bits = sum(value(line) << k for k, line in chosen.items())
                return Answer(data=struct.pack("=QQ", bits, mask))
            self._set([(line, bool(bits >> k & 1)) for k, line in chosen.items()])
        elif command == _V1_GET_VALUES:
            return Answer(data=bytes(map(value, held)).ljust(_MOST_LINES, b"\0"))
        elif command == _V1_SET_VALUES:
            self._set(list(zip(held, map(bool, data), strict=False)))
        elif command == _SET_CONFIG:
            self.configure(_validate(_settings(data, len(held))))
        elif command == _V1_SET_CONFIG:
            flags, values = struct.unpack_from("=I64s", data)
            self.configure(_validate(_v1_settings(flags, values[: len(held)])))
        else:
            raise refusal(errno.EINVAL)
        return Answer()

    def _set(self, values: Sequence[tuple[Line, bool]]) -> None:
        if not all(line.is_output for line, _ in values):
            raise refusal(errno.EPERM)
        for line, value in values:
            self._lines.drive(line, value != line.active_low)

    def _note(self, line: Line, time_ns: int, value: bool) -> None:
        self._count += 1
        event = self._stamp(time_ns, bool(line.flags & _Flag.CALENDAR)), 1 if value else 2
        self._events.append(
            struct.pack("=QIIII24x", *event, line.number, self._count, self._count)
            if self._version == 2
            else struct.pack("=QI4x", *event)
        )


def _names(line: Line) -> tuple[bytes, bytes]:
    return line.name.encode(), (line.consumer or "").encode("latin-1")


def _state(line: Line) -> int:
    flags = line.flags & ~int(_DIRECTION) | (_Flag.OUTPUT if line.is_output else _Flag.INPUT)
    flags |= _Flag.ACTIVE_LOW if line.active_low else 0
    return flags | (0 if line.consumer is None else _Flag.USED)


def _settings(config: bytes, count: int) -> list[Setting]:
    """A `gpio_v2_line_config`, line by line. The first attribute that names a line counts."""
    flags, used = struct.unpack_from("=QI", config)
    if used > _MOST_ATTRIBUTES:
        raise refusal(errno.EINVAL)
    attributes = list(struct.iter_unpack("=I4xQQ", config[32:]))[:used]

    def attribute(wanted: int, k: int, default: int) -> int:
        given = (value for kind, value, mask in attributes if kind == wanted and mask >> k & 1)
        return next(given, default)

    return [
        (attribute(_FLAGS_ATTRIBUTE, k, flags), bool(attribute(_VALUES_ATTRIBUTE, k, 0) >> k & 1))
        for k in range(count)
    ]


def _v1_flags(flags: int) -> int:
    if flags >> len(_V1_FLAGS):
        raise refusal(errno.EINVAL)
    return sum(flag for bit, flag in enumerate(_V1_FLAGS) if flags >> bit & 1)


def _v1_settings(flags: int, values: bytes) -> list[Setting]:
    return [(_v1_flags(flags), bool(value)) for value in values]


def _validate(settings: Sequence[Setting]) -> Sequence[Setting]:
    for flags, _ in settings:
        unknown = flags & _Flag.USED or flags >= 2 * _Flag.CALENDAR
        clashes = any((flags & group).bit_count() > 1 for group in (_DIRECTION, _DRIVE, _BIAS))
        needs = ((_EDGE, _Flag.INPUT), (_DRIVE, _Flag.OUTPUT), (_BIAS, _DIRECTION))
        if unknown or clashes or any(flags & one and not flags & other for one, other in needs):
            raise refusal(errno.EINVAL)
    return settings
