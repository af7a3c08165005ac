"""An I2C bus, with the controller that drives it and the twins that listen."""

import errno as errnos
import os
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

from ledtwin.board.arguments import number as real_number
from ledtwin.board.arguments import whole
from ledtwin.errors import InputError
from ledtwin.twin.clock import Clock
from ledtwin.twin.patching import patched
from ledtwin.twin.smbus import MAX_BLOCK, Message, TwinSMBus
from ledtwin.units import MS

REMOTE_IO = getattr(errnos, "EREMOTEIO", errnos.EIO)  # only Linux has the first
SYMBOL_LIMIT = 50_000
_MOST = 1 << 30


class Device(Protocol):
    @property
    def address(self) -> int: ...

    def start(self) -> None: ...

    def write(self, byte: int) -> bool: ...

    def read(self, acknowledge: bool) -> int | None: ...

    def stop(self) -> None: ...


class Symbol(NamedTuple):
    """What went over the wires, from `time_ns` on. A byte has nine bits, with its acknowledge."""

    time_ns: int
    kind: Literal["start", "byte", "stop"]
    bits: int = 0


@dataclass
class _Failure:
    count: int
    errno: int
    after_bytes: int


class I2cBus:
    """A bus that twins share, by `Twin(..., bus=bus)`. They share its clock too.

    `number` is the N of /dev/i2c-N under `patched()`; with None, every name opens this bus.
    `nack_errno` is what the Linux adapter in question reports for a missing acknowledge.
    """

    def __init__(
        self,
        *,
        khz: float = 100,
        clock: Clock | None = None,
        number: int | None = None,
        nack_errno: int = REMOTE_IO,
    ) -> None:
        if not isinstance(clock, Clock | None):
            raise InputError(f"clock must be a Clock, not {clock!r}")
        self.khz = real_number("khz", khz, 1, 5000)
        self.bit_ns = round(MS / self.khz)
        self.clock = clock or Clock()
        self.number = None if number is None else whole("number", number, 0, _MOST)
        self.nack_errno = whole("nack_errno", nack_errno, 1, _MOST)
        self.symbols: deque[Symbol] = deque(maxlen=SYMBOL_LIMIT)
        self.failures: deque[int] = deque(maxlen=SYMBOL_LIMIT)  # when `fail_next` struck
        self.listeners: list[Callable[[str], None]] = []
        """Each is told in plain words of a transfer that `fail_next` made fail."""
        self._devices: list[Device] = []
        self._failure: _Failure | None = None
        self._cut: _Failure | None = None  # that of the transfer under way
        self._bytes = 0

    def smbus(self) -> TwinSMBus:
        """An open `smbus2.SMBus` on this bus."""
        return TwinSMBus.on(self)

    def patched(self) -> AbstractContextManager[None]:
        """Inside the block, `smbus2.SMBus` opens this bus, and `time` is this bus's clock."""
        return patched(self)

    def fail_next(self, count: int = 1, *, errno: int | None = None, after_bytes: int = 0) -> None:
        """The next transfers raise OSError, once so many bytes, the address included, have gone."""
        code = self.nack_errno if errno is None else whole("errno", errno, 1, _MOST)
        after_bytes = whole("after_bytes", after_bytes, 0, _MOST)
        self._failure = _Failure(whole("count", count, 0, _MOST), code, after_bytes)

    @property
    def addresses(self) -> list[int]:
        """Where the chips on this bus answer."""
        return [device.address for device in self._devices]

    def attach(self, device: Device) -> None:
        if device.address in self.addresses:
            raise InputError(f"bus already has a chip at address 0x{device.address:02X}")
        self._devices.append(device)

    def transfer(self, messages: Iterable[Message]) -> None:
        """One transfer, with a repeated START between messages. A read fills its message."""
        with self.clock.undisturbed():
            self._bytes, self._cut = 0, None
            if self._failure and self._failure.count:
                self._failure.count -= 1
                self._cut = self._failure
            try:
                for message in messages:
                    self._message(message)
                if self._cut:
                    raise self._failed(self._cut)
            finally:
                self._condition("stop")
                self.stop()
                self._pass(1)

    def _message(self, message: Message) -> None:
        self._condition("start")
        self.start()
        self._send(message.address << 1 | message.reads)
        if not message.reads:
            for byte in message.data:
                self._send(byte)
            return
        length = len(message.data)
        message.data.clear()
        if message.counted:
            count = self._receive(True)
            if not 1 <= count <= MAX_BLOCK:
                self._receive(False)  # the target drives SDA until a byte is not acknowledged
                raise _error(errnos.EPROTO)
            message.data.append(count)
            length += count
        for left in reversed(range(length)):
            message.data.append(self._receive(left > 0))

    def _send(self, byte: int) -> None:
        self._count_byte()
        began = self._pass(8)
        acknowledged = self.write(byte)
        self.symbols.append(Symbol(began, "byte", byte << 1 | (not acknowledged)))
        self._pass(1)
        if not acknowledged:
            raise _error(self.nack_errno)

    def _receive(self, acknowledge: bool) -> int:
        self._count_byte()
        byte = self.read(acknowledge)
        self.symbols.append(Symbol(self._pass(9), "byte", byte << 1 | (not acknowledge)))
        return byte

    def _count_byte(self) -> None:
        if self._cut and self._bytes == self._cut.after_bytes:
            raise self._failed(self._cut)
        self._bytes += 1

    def _failed(self, failure: _Failure) -> OSError:
        error = _error(failure.errno)
        self.failures.append(self.clock.now_ns)
        for listener in self.listeners:
            listener(f"a transfer was made to fail after {self._bytes} bytes: {error.strerror}")
        return error

    def _condition(self, kind: Literal["start", "stop"]) -> None:
        self.symbols.append(Symbol(self._pass(1), kind))

    def _pass(self, bits: int) -> int:
        """Let some bit times pass. Returns when they began."""
        began = self.clock.now_ns
        self.clock.run_to(began + bits * self.bit_ns)
        return began

    # The four steps of any transfer. They take no time, so a caller can give them its own.

    def start(self) -> None:
        with self.clock.undisturbed():
            for device in self._devices:
                device.start()

    def write(self, byte: int) -> bool:
        """Returns whether the byte was acknowledged."""
        if byte not in range(0x100):
            raise InputError(f"byte must be from 0 to 255, not {byte!r}")
        with self.clock.undisturbed():
            acknowledged = False
            for device in self._devices:
                acknowledged |= device.write(byte)
            return acknowledged

    def read(self, acknowledge: bool) -> int:
        """Returns 0xFF if nothing drives SDA."""
        wired = 0xFF
        with self.clock.undisturbed():
            for device in self._devices:
                if (byte := device.read(acknowledge)) is not None:
                    wired &= byte
        return wired

    def stop(self) -> None:
        with self.clock.undisturbed():
            for device in self._devices:
                device.stop()


def _error(code: int) -> OSError:
    return OSError(code, os.strerror(code))
