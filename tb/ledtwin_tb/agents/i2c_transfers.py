"""Whole transfers, gathered from the decoder's symbols."""

from dataclasses import dataclass

from ledtwin.i2c import Byte, Start, Symbol, Transcript


@dataclass(frozen=True)
class I2cMessage:
    """An address and the bytes that followed it."""

    address: int
    read: bool
    data: bytes = b""
    acks: tuple[bool, ...] = ()  # of the address, and then of each byte


@dataclass(frozen=True)
class I2cTransfer:
    """From a START to its STOP, with a message for each START and repeated START."""

    time_ns: int  # of the STOP
    messages: tuple[I2cMessage, ...]
    text: str  # as in `S 38W A 00 A Sr 38R A 86 N P`


class Gatherer:
    def __init__(self) -> None:
        self._transcript = Transcript()
        self._messages: list[I2cMessage] = []
        self._wants_address = False

    def add(self, symbol: Symbol) -> I2cTransfer | None:
        """Take a symbol, and return the transfer if it ends one."""
        if isinstance(symbol, Start):
            self._wants_address = True
        elif isinstance(symbol, Byte) and symbol.acknowledged is not None:
            value, ack = symbol.value, symbol.acknowledged
            if self._wants_address:
                self._messages.append(I2cMessage(value >> 1, bool(value & 1), acks=(ack,)))
                self._wants_address = False
            elif self._messages:
                last = self._messages.pop()
                data, acks = last.data + bytes([value]), (*last.acks, ack)
                self._messages.append(I2cMessage(last.address, last.read, data, acks))
        if (text := self._transcript.add(symbol)) is None:
            return None
        messages, self._messages, self._wants_address = self._messages, [], False
        return I2cTransfer(symbol.time_ns, tuple(messages), text)
