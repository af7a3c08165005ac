"""The I2C target, a byte at a time."""

from collections.abc import Collection
from typing import Literal, NamedTuple

from ledtwin.logic.facts import Facts, Reason
from ledtwin.units import NEVER, at, span


class Write(NamedTuple):
    address: int
    word: int


class Answer(NamedTuple):
    """Whether the target may acknowledge a byte."""

    acknowledges: frozenset[bool]
    reason: Reason


class Target:
    def __init__(self, facts: Facts, extra: Collection[int] = ()) -> None:
        """`extra` are the addresses of a design's registers beyond its datasheet."""
        self._facts, chip = facts, facts.chip
        assert chip.bus
        self._chip, self._bus = chip, chip.bus
        self._mapped = {register.address for register in chip.registers} | set(extra)
        self.power_reset()

    def power_reset(self) -> None:
        self.state: Literal["idle", "address", "pointer", "write", "read"] = "idle"
        self.pointer = 0
        self.may_have_stepped = False  # past a byte that was not acknowledged
        self.position = 0  # of the next byte in its word, in the order on the wire
        self._word = 0
        self._held: list[Write] = []
        self._powered_at = NEVER
        self._started_at = 0
        self._just_started = False  # no byte and no STOP has followed the last START

    def power_up(self, now: int) -> None:
        self._powered_at = now
        if self._just_started and now - self._started_at < self._chip.tolerances.reaction_ns:
            self.state = "address"  # that START may still be on its way through a design's inputs

    @property
    def address(self) -> int:
        strap: int = self._facts["addr_strap"]
        return self._bus.addresses[min(strap, len(self._bus.addresses) - 1)]

    @property
    def shift(self) -> int:
        """Where the next byte lies in its register."""
        high_first = self._chip.assumed("word_order") == "high_first"
        return 8 * (self._bus.register_bytes - 1 - self.position if high_first else self.position)

    def start(self, now: int) -> None:
        self.state = "idle" if self._powered_at == NEVER else "address"
        self.position, self._started_at, self._just_started = 0, now, True

    def stop(self) -> list[Write]:
        """Returns the writes that take effect now."""
        self.state, self._just_started = "idle", False
        held, self._held = self._held, []
        return held

    def answer(self, byte: int) -> Answer:
        def says(*acknowledges: bool, text: str, assumes: str = "register_protocol") -> Answer:
            source = self._chip.sources.get("i2c", self._bus.source)
            return Answer(frozenset(acknowledges), Reason(text, source, (assumes,)))

        if self._powered_at == NEVER:
            return says(False, text="the chip is in power reset", assumes="ready_time")
        if self.state == "idle":
            return says(False, text="the chip has not been addressed")
        if self.state == "address":
            text = f"the chip's address is 0x{self.address:02X}"
            if byte >> 1 != self.address:
                return says(False, text=text)
            waited = self._started_at - self._powered_at
            text += f", and the START at {at(self._started_at)} came {span(waited)} after power-up"
            if waited >= self._chip.timers["ready"].latest:
                return says(True, text=text, assumes="ready_time")
            if self._chip.tolerances.reaction_ns:
                return says(False, True, text=text, assumes="ready_time")
            return says(False, text=text, assumes="ready_time")
        pointer = byte if self.state == "pointer" else self.pointer
        if pointer in self._mapped:
            return says(True, text=f"0x{pointer:02X} is a register")
        text = f"0x{pointer:02X} is not a register"
        if self._chip.assumed("unmapped_register") != "nack":
            return says(True, text=text, assumes="unmapped_register")
        stepped_here = self.state == "write"
        return says(False, stepped_here, text=text, assumes="unmapped_register")

    def receive(self, byte: int, acknowledged: bool) -> list[Write]:
        """Take a byte from the controller. Returns the writes that take effect now."""
        self._just_started = False
        if not acknowledged:
            self.state = "idle"
        elif self.state == "address":
            self.state = "read" if byte & 1 else "pointer"
        elif self.state == "pointer":
            self.state, self.pointer, self.may_have_stepped = "write", byte, False
        elif self.state == "write":
            self._word = (self._word if self.position else 0) | byte << self.shift
            write = Write(self.pointer, self._word)
            if self._next_byte():
                self.step()
                if self._chip.assumed("write_moment") != "stop":
                    return [write]
                self._held.append(write)
        return []

    def sent(self, acknowledged: bool) -> None:
        """A byte has gone to the controller."""
        if self._next_byte():
            if acknowledged:
                self.step()
            else:
                self.may_have_stepped = bool(self._chip.assumed("auto_increment"))
        if not acknowledged:
            self.state = "idle"

    def _next_byte(self) -> bool:
        """Returns whether that ends a word."""
        self.position = (self.position + 1) % self._bus.register_bytes
        return not self.position

    def step(self) -> None:
        self.may_have_stepped = False
        if self._chip.assumed("auto_increment"):
            self.pointer = (self.pointer + 1) % 256

    def summary(self) -> object:
        return self.state, self.pointer, self.may_have_stepped, self.position, self._held
