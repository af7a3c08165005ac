"""`smbus2.SMBus` on a simulated bus: what Linux's i2c-dev makes of each call."""

import ctypes
import errno
import os
from collections.abc import Sequence
from dataclasses import dataclass
from operator import index
from typing import TYPE_CHECKING, Self

from smbus2 import I2cFunc, SMBus, i2c_msg

if TYPE_CHECKING:
    from ledtwin.twin.bus import I2cBus

MAX_BLOCK = 32
_MAX_MESSAGES, _MAX_LENGTH = 42, 8192  # i2c-dev's limits for one I2C_RDWR
_READ_FLAG = 1
_NO_FILE = -1  # an open bus has an fd, but no ioctl must ever reach a real file through it
_FUNCS = (
    I2cFunc.I2C | I2cFunc.SMBUS_EMUL | I2cFunc.SMBUS_READ_BLOCK_DATA | I2cFunc.SMBUS_BLOCK_PROC_CALL
)


@dataclass
class Message:
    """A read is as long as its `data`. If it is `counted`, its first byte says how many more."""

    address: int
    reads: bool
    data: bytearray
    counted: bool = False


class TwinSMBus(SMBus):
    """The methods have smbus2's signatures, and like it cut a value down to its byte or word."""

    _wires: "I2cBus"
    _pec: int

    @classmethod
    def on(cls, wires: "I2cBus") -> Self:
        bus = cls()
        bus._wires = wires
        bus.open(0)
        return bus

    def open(self, bus: int | str) -> None:
        device_path(bus)
        self.fd, self.funcs = _NO_FILE, _FUNCS

    def close(self) -> None:
        self.fd = self.address = None
        self._pec = 0

    def enable_pec(self, enable: bool = True) -> None:
        if not self.funcs & I2cFunc.SMBUS_PEC:
            raise OSError("SMBUS_PEC is not a feature")
        self._check_open()
        self._pec = int(enable)

    pec = property(lambda self: self._pec, enable_pec)

    def write_quick(self, i2c_addr: int, force: bool | None = None) -> None:
        self._smbus(i2c_addr, [], checked=False)

    def read_byte(self, i2c_addr: int, force: bool | None = None) -> int:
        return self._smbus(i2c_addr, None, 1)[0]

    def write_byte(self, i2c_addr: int, value: int, force: bool | None = None) -> None:
        self._smbus(i2c_addr, [value])

    def read_byte_data(self, i2c_addr: int, register: int, force: bool | None = None) -> int:
        return self._smbus(i2c_addr, [register], 1)[0]

    def write_byte_data(
        self, i2c_addr: int, register: int, value: int, force: bool | None = None
    ) -> None:
        self._smbus(i2c_addr, [register, value])

    def read_word_data(self, i2c_addr: int, register: int, force: bool | None = None) -> int:
        return int.from_bytes(self._smbus(i2c_addr, [register], 2), "little")

    def write_word_data(
        self, i2c_addr: int, register: int, value: int, force: bool | None = None
    ) -> None:
        self._smbus(i2c_addr, [register, value, value >> 8])

    def process_call(
        self, i2c_addr: int, register: int, value: int, force: bool | None = None
    ) -> int:
        return int.from_bytes(self._smbus(i2c_addr, [register, value, value >> 8], 2), "little")

    def read_block_data(self, i2c_addr: int, register: int, force: bool | None = None) -> list[int]:
        return self._smbus(i2c_addr, [register], 0, counted=True)[1:]

    def write_block_data(
        self, i2c_addr: int, register: int, data: Sequence[int], force: bool | None = None
    ) -> None:
        self._smbus(i2c_addr, [register, len(data), *_block(data)])

    def block_process_call(
        self, i2c_addr: int, register: int, data: Sequence[int], force: bool | None = None
    ) -> list[int]:
        return self._smbus(i2c_addr, [register, len(data), *_block(data)], 0, counted=True)[1:]

    def read_i2c_block_data(
        self, i2c_addr: int, register: int, length: int, force: bool | None = None
    ) -> list[int]:
        if length > MAX_BLOCK:
            raise ValueError(f"length cannot exceed {MAX_BLOCK} bytes")
        if length < 0:
            raise _refusal(errno.EINVAL, f"length is {length}")
        return self._smbus(i2c_addr, [register], length, checked=False)

    def write_i2c_block_data(
        self, i2c_addr: int, register: int, data: Sequence[int], force: bool | None = None
    ) -> None:
        self._smbus(i2c_addr, [register, *_block(data)], checked=False)

    def i2c_rdwr(self, *i2c_msgs: i2c_msg) -> None:
        self._check_open()
        if not all(isinstance(msg, i2c_msg) for msg in i2c_msgs):
            raise TypeError("i2c_msgs must be made by i2c_msg.read or i2c_msg.write")
        if not 1 <= len(i2c_msgs) <= _MAX_MESSAGES or any(m.len > _MAX_LENGTH for m in i2c_msgs):
            limits = f"1 to {_MAX_MESSAGES} messages of up to {_MAX_LENGTH} bytes"
            raise _refusal(errno.EINVAL, f"i2c_msgs must be {limits}")
        if any(msg.flags & ~_READ_FLAG for msg in i2c_msgs):
            raise _refusal(errno.EOPNOTSUPP, "i2c_msgs may have no flag but I2C_M_RD")
        messages = [
            Message(_address(m.addr), bool(m.flags), bytearray(ctypes.string_at(m.buf, m.len)))
            for m in i2c_msgs
        ]
        self._bus().transfer(messages)
        for msg, message in zip(i2c_msgs, messages, strict=True):
            if message.reads:
                ctypes.memmove(msg.buf, bytes(message.data), msg.len)

    def _bus(self) -> "I2cBus":
        return self._wires

    def _check_open(self) -> None:
        if self.fd is None:  # smbus2 hands None to ioctl, with this result
            raise TypeError("the bus is not open")

    def _smbus(
        self,
        i2c_addr: int,
        sent: Sequence[int] | None,
        length: int | None = None,
        *,
        counted: bool = False,
        checked: bool = True,
    ) -> list[int]:
        """Write `sent`, and then read `length` bytes. A `checked` transfer can carry a PEC."""
        self._check_open()
        self.address = address = _address(i2c_addr)
        pec = bool(checked and self._pec)
        messages = []
        if sent is not None:
            messages.append(Message(address, False, bytearray(index(x) & 0xFF for x in sent)))
        if length is not None:
            messages.append(Message(address, True, bytearray(length + pec), counted))
        elif pec:
            messages[0].data.append(_crc8(messages))
        self._bus().transfer(messages)
        if length is None:
            return []
        if pec and messages[-1].data.pop() != _crc8(messages):
            raise _refusal(errno.EBADMSG, "the PEC is wrong")
        return list(messages[-1].data)


def device_path(bus: int | str) -> str:
    if not isinstance(bus, int | str):
        raise TypeError(f"bus must be a number or a path, not {bus!r}")
    return bus if isinstance(bus, str) else f"/dev/i2c-{bus}"


def _address(i2c_addr: int) -> int:
    if not 0 <= index(i2c_addr) <= 0x7F:
        raise _refusal(errno.EINVAL, f"i2c_addr {i2c_addr:#x} is not a 7-bit address")
    return index(i2c_addr)


def _block(data: Sequence[int]) -> Sequence[int]:
    if len(data) > MAX_BLOCK:
        raise ValueError(f"data cannot exceed {MAX_BLOCK} bytes")
    return data


def _refusal(code: int, why: str) -> OSError:
    return OSError(code, f"{os.strerror(code)}: {why}")


def _crc8(messages: Sequence[Message]) -> int:
    """SMBus's packet error code: x^8 + x^2 + x + 1, over addresses and data."""
    crc = 0
    for message in messages:
        for byte in (message.address << 1 | message.reads, *message.data):
            crc ^= byte
            for _ in range(8):
                crc = crc << 1 ^ (0x107 if crc & 0x80 else 0)
    return crc
