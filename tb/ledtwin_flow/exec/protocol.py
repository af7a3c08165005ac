"""What the preloaded library and the server say to each other. preload/preload.h has the same."""

import os
import struct
from dataclasses import dataclass
from enum import IntEnum

FOLDER_VARIABLE = "LEDTWIN_EXEC"
LIBRARY_FILE, SOCKET_FILE, CLOCKS_FILE = "ledtwin-preload.so", "socket", "clocks"
PACKET = 32768  # bytes of a body in one packet
HEADER = struct.Struct("=IIQQqq")  # operation, the body's size, two inodes, two arguments
REPLY = struct.Struct("=qII")  # result, the body's size, stale notices


class Operation(IntEnum):
    OPEN = 0
    READ = 1
    WRITE = 2
    SEEK = 3
    IOCTL = 4
    KIND = 5
    FLUSH = 6
    WAIT = 7
    SPIN = 8
    TIMER = 9
    EXEC = 10


class Kind(IntEnum):
    """Of an open file. A character device's is `major << 16 | minor`."""

    ATTRIBUTE = 0
    GPIO_VALUE = 1
    EVENTS = 2


class WaitKind(IntEnum):
    SLEEP = 0
    ON_DESCRIPTORS = 1
    IN_SLICES = 2  # the thread is not woken: it sees the clock within a few real milliseconds


@dataclass(frozen=True)
class Request:
    operation: Operation
    connection: int  # the inode of the program's end
    file: int  # that of the device's descriptor, or 0
    a: int
    b: int
    body: bytes


def parse(received: bytearray) -> Request | None:
    """None while packets are still to come. Raises ValueError for what is no request."""
    if len(received) < HEADER.size:
        raise ValueError("too short")
    number, size, *arguments = HEADER.unpack_from(received)
    operation, body = Operation(number), bytes(received[HEADER.size :])
    connection, file, a, b = arguments
    return Request(operation, connection, file, a, b, body) if len(body) >= size else None


def refusal(code: int) -> OSError:
    """The error that the program's call gets."""
    return OSError(code, os.strerror(code))
