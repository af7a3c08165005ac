"""/dev/i2c-N, as Linux's i2c-dev gives it for a plain I2C adapter with 7-bit addresses."""

import errno
import struct
from typing import cast

from ledtwin import I2cBus
from ledtwin.twin.smbus import MAX_BLOCK, Message, TwinSMBus
from ledtwin_flow.exec.files import Answer, Device, File, Tree, constant
from ledtwin_flow.exec.protocol import refusal
from ledtwin_flow.exec.rig import Rig

_MAJOR = 89
_RETRIES, _TIMEOUT, _SLAVE, _TENBIT, _FUNCS, _SLAVE_FORCE, _RDWR, _PEC = range(0x701, 0x709)
_SMBUS = 0x720
_QUICK, _BYTE, _BYTE_DATA, _WORD, _CALL, _BLOCK, _OLD_I2C_BLOCK, _BLOCK_CALL, _I2C_BLOCK = range(9)
_READS, _DMA_SAFE, _COUNTED = 0x0001, 0x0200, 0x0400
_CALL_HEAD = struct.Struct("=IBB?x")  # the protocol, the direction, the command, whether data came
_MESSAGE_HEAD = struct.Struct("=HHH")  # address, flags, length
_WORD_DATA = struct.Struct("=H")
_INT_MAX = (1 << 31) - 1


def add_bus(tree: Tree, rig: Rig, number: int) -> None:
    name = f"i2c-{number}"
    tree.add("/dev", {name: Device(_MAJOR, number, lambda: _Client(rig))})
    for folder in ("/sys/class/i2c-dev", "/sys/class/i2c-adapter", "/sys/bus/i2c/devices"):
        tree.add(f"{folder}/{name}", {"name": constant(f"ledtwin {rig.twin.chip.name}")})


class _Client(File):
    """The address and the flags belong to the open file, so a `dup` or a child shares them."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._smbus = TwinSMBus.on(cast(I2cBus, self))  # it only calls `transfer`
        self._address = 0
        self._ten_bit = False

    def transfer(self, messages: list[Message]) -> None:
        if self._ten_bit:
            raise refusal(errno.EOPNOTSUPP)
        if self._address > 0x7F:
            raise refusal(errno.EINVAL)
        self._rig.transfer(messages)

    def read(self, size: int, offset: int | None) -> bytes:
        self.transfer([message := Message(self._address, True, bytearray(size))])
        return bytes(message.data)

    def write(self, data: bytes) -> int:
        self.transfer([Message(self._address, False, bytearray(data))])
        return len(data)

    def ioctl(self, command: int, argument: int, data: bytes) -> Answer:
        if command == _SMBUS:
            return Answer(data=self._smbus_call(data))
        if command == _RDWR:
            return self._combined(data)
        if command == _FUNCS:
            return Answer(data=struct.pack("L", self._smbus.funcs))
        if command in (_SLAVE, _SLAVE_FORCE):
            if not 0 <= argument <= (0x3FF if self._ten_bit else 0x7F):
                raise refusal(errno.EINVAL)
            self._address = argument
        elif command == _TENBIT:
            self._ten_bit = bool(argument)
        elif command == _PEC:
            self._smbus.enable_pec(bool(argument))
        elif command not in (_RETRIES, _TIMEOUT):
            raise refusal(errno.ENOTTY)
        elif not 0 <= argument <= _INT_MAX:
            raise refusal(errno.EINVAL)
        return Answer()

    def _smbus_call(self, call: bytes) -> bytes:
        """Returns what goes back into the caller's `union i2c_smbus_data`."""
        protocol, reads, command, has_data = _CALL_HEAD.unpack_from(call)
        data, bus, address = call[_CALL_HEAD.size :], self._smbus, self._address & 0x7F
        needs_data = protocol != _QUICK and (protocol != _BYTE or reads)
        if protocol > _I2C_BLOCK or reads > 1 or (needs_data and not has_data):
            raise refusal(errno.EINVAL)
        count = MAX_BLOCK if protocol == _OLD_I2C_BLOCK and reads else data[0]
        if protocol >= _BLOCK and count > MAX_BLOCK and not (protocol == _BLOCK and reads):
            raise refusal(errno.EINVAL)
        (word,), block = _WORD_DATA.unpack_from(data), list(data[1 : 1 + count])
        if protocol == _QUICK:
            self.transfer([Message(address, bool(reads), bytearray())])
        elif protocol == _CALL:
            return _WORD_DATA.pack(bus.process_call(address, command, word))
        elif protocol == _BLOCK_CALL:
            return _counted(bus.block_process_call(address, command, block))
        elif not reads:
            self._smbus_write(protocol, command, data[0], word, block)
        elif protocol == _BYTE:
            return bytes([bus.read_byte(address)])
        elif protocol == _BYTE_DATA:
            return bytes([bus.read_byte_data(address, command)])
        elif protocol == _WORD:
            return _WORD_DATA.pack(bus.read_word_data(address, command))
        elif protocol == _BLOCK:
            return _counted(bus.read_block_data(address, command))
        else:
            return _counted(bus.read_i2c_block_data(address, command, count))
        return b""

    def _smbus_write(
        self, protocol: int, command: int, byte: int, word: int, block: list[int]
    ) -> None:
        bus, address = self._smbus, self._address & 0x7F
        if protocol == _BYTE:
            bus.write_byte(address, command)
        elif protocol == _BYTE_DATA:
            bus.write_byte_data(address, command, byte)
        elif protocol == _WORD:
            bus.write_word_data(address, command, word)
        elif protocol == _BLOCK:
            bus.write_block_data(address, command, block)
        else:
            bus.write_i2c_block_data(address, command, block)

    def _combined(self, packed: bytes) -> Answer:
        """I2C_RDWR. The library has checked the number of messages, and their lengths."""
        answer, at, messages, starts = bytearray(packed), 0, [], []
        while at < len(packed):
            address, flags, length = _MESSAGE_HEAD.unpack_from(packed, at)
            starts.append(start := at + _MESSAGE_HEAD.size)
            data = answer[start : (at := start + length)]
            if flags & _COUNTED:  # its first byte says how many come beside the block
                if not (flags & _READS and length and 1 <= data[0] <= length - MAX_BLOCK):
                    raise refusal(errno.EINVAL)
                data = bytearray(data[0] - 1)
            if flags & ~(_READS | _DMA_SAFE | _COUNTED):
                raise refusal(errno.EOPNOTSUPP)
            if address > 0x7F:
                raise refusal(errno.EINVAL)
            messages.append(Message(address, bool(flags & _READS), data, bool(flags & _COUNTED)))
        self._rig.transfer(messages)
        for start, message in zip(starts, messages, strict=True):
            answer[start : start + len(message.data)] = message.data
        return Answer(len(messages), bytes(answer))


def _counted(block: list[int]) -> bytes:
    return bytes([len(block), *block])
