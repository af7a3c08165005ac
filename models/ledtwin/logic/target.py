"""The I2C target, a byte at a time."""

from collections.abc import Collection
from typing import Literal, NamedTuple

from ledtwin.logic.facts import Facts, Reason
from ledtwin.logic.pointer import PointerRules
from ledtwin.units import NEVER, at, span

PATIENCE = 10  # a design that takes more than this many times an assumed time is not merely slow
_TEN_BIT_HEADER = 0b11110


class Write(NamedTuple):
    address: int
    word: int


class Answer(NamedTuple):
    """Whether the target may acknowledge a byte."""

    acknowledges: frozenset[bool]
    reason: Reason


class Place(NamedTuple):
    """Where a right design's pointer may be, and whether it heeds the map's end beyond it."""

    pointer: int
    ends_beyond: bool | None  # None: nothing has depended on that yet


class Target:
    def __init__(self, facts: Facts, extra: Collection[int] = ()) -> None:
        """`extra` are the addresses of a design's registers beyond its datasheet."""
        self._facts, chip = facts, facts.chip
        assert chip.bus
        self._chip, self._bus = chip, chip.bus
        self.rules = PointerRules(chip, extra)
        self._acknowledges_any = chip.assumed("unmapped_register") != "nack"
        self._ends_beyond: bool | None = None
        self.steps_taken = self.refused_pointer = 0
        self._bus_busy = False  # no STOP has followed the last START, whatever power has done
        self.power_reset()

    def power_reset(self) -> None:
        self.state: Literal["idle", "address", "pointer", "write", "read"] = "idle"
        self._load(0)
        self.pointer_known = self._chip.assumed("pointer_after_reset") != "unknown"
        self._pointer_bytes = b""  # those that have come of a pointer that has several
        self.position = 0  # of the next byte in its word, in the order on the wire
        self._word = 0
        self.held: list[Write] = []  # waiting for a STOP: the last one to each register
        self._powered_at = NEVER
        self._started_at = 0
        self._answered = False  # it has acknowledged its address since power-up
        self._woke_in_transfer = False  # the last START came before power-up
        self._just_started = False  # no byte and no STOP has followed the last START

    def _load(self, value: int) -> None:
        self.pointer, self.steps = self.rules.load(value)
        self.pointer_known = True
        self._rests_at: int | None = None  # where it goes back to when a write ends
        self.open_steps = 0  # it may have taken so many more, at a NACK or a byte that was cut
        self.words_moved = 0  # written or read since the pointer was loaded

    def power_up(self, now: int) -> None:
        self._powered_at, self._woke_in_transfer = now, self._bus_busy
        # A recent START may still be on its way through a design's inputs.
        recent = self._just_started and now - self._started_at < self._chip.tolerances.reaction_ns
        if recent or (self._bus_busy and self._chip.assumed("start_before_reset") == "remembered"):
            self.state = "address"

    @property
    def address(self) -> int:
        strap: int = self._facts["addr_strap"]
        return self._bus.addresses[min(strap, len(self._bus.addresses) - 1)]

    @property
    def shift(self) -> int:
        """Where the next byte lies in its register."""
        high_first = self._chip.assumed("word_order") == "high_first"
        return 8 * (self._bus.register_bytes - 1 - self.position if high_first else self.position)

    def _end_write(self) -> None:
        if self._rests_at is not None:
            self.pointer, self._rests_at = self._rests_at, None
            if self.position:
                self._leave_open(1)

    def cut_write(self) -> None:
        """A START or a STOP has come inside a byte of data."""
        if self._rests_at is not None:
            self._leave_open(1)

    def start(self, now: int) -> None:
        self._end_write()
        self.state = "idle" if self._powered_at == NEVER else "address"
        self.position, self._started_at, self._just_started = 0, now, True
        self._bus_busy, self._woke_in_transfer, self._pointer_bytes = True, False, b""

    def stop(self) -> list[Write]:
        """Take a STOP. Returns the writes that were waiting for it."""
        self._end_write()
        self.state, self._just_started = "idle", False
        self._bus_busy = self._woke_in_transfer = False
        if self._chip.assumed("pointer_after_stop") == "zero":
            self._load(0)
        held, self.held = self.held, []
        return held

    def acknowledges(self, byte: int) -> bool:
        """Whether every right design does. The usual cases are spared the words of `answer`."""
        if self.state == "address" and self._answered and byte >> 1 == self.address:
            if self._started_at - self._powered_at >= self._chip.timers["ready"].latest:
                return True
        elif self.state in ("pointer", "write") and self._acknowledges_any:
            return True
        return all(self.answer(byte).acknowledges)

    def answer(self, byte: int) -> Answer:
        if self._powered_at == NEVER:
            return self._says([False], "the chip is in power reset", "power_reset")
        if self.state == "idle" and self._woke_in_transfer:
            return self._says([False], "no START has come since power-up", "start_before_reset")
        if self.state == "idle":
            return self._says([False], "the chip has not been addressed")
        if self.state == "address":
            return self._answer_address(byte >> 1)
        pointer = self.pointer
        if self.state == "pointer":
            if (value := self._pointer_value(byte)) is None:
                return self._answer_high_byte(byte)
            pointer, _ = self.rules.load(value)
        if pointer in self.rules.mapped:
            register = self._chip.register(pointer)
            unusual = self.words_moved or (register and not register.writable)
            ruling = "register_protocol" if self.state == "write" and unusual else ""
            return self._says([True], f"0x{pointer:02X} is a register", ruling)
        refuses = self._chip.assumed("unmapped_register") == "nack"
        stepped_here = self.state == "write"
        answers = [False, stepped_here] if refuses else [True]
        return self._says(answers, f"0x{pointer:02X} is not a register", "unmapped_register")

    def _pointer_value(self, byte: int) -> int | None:
        """What this byte completes. None if more of the pointer is to come."""
        data = [*self._pointer_bytes, byte]
        return int.from_bytes(data) if len(data) == self._bus.pointer_bytes else None

    def _answer_high_byte(self, byte: int) -> Answer:
        page = self.rules.load(byte << 8)[0] >> 8
        may_refuse = self._chip.assumed("unmapped_register") == "nack" and all(
            address >> 8 != page for address in self.rules.mapped
        )
        return self._says([True, not may_refuse], "it is the high byte of the pointer")

    def _answer_address(self, address: int) -> Answer:
        text = f"the chip's address is 0x{self.address:02X}"
        if address != self.address:
            special = not address or address >> 2 == _TEN_BIT_HEADER
            return self._says([False], text, "register_protocol" if special else "")
        waited, ready_ns = self._started_at - self._powered_at, self._chip.timers["ready"].latest
        text += f", and the START at {at(self._started_at)} came {span(waited)} after power-up"
        if waited < ready_ns:
            return self._says([False, bool(self._chip.tolerances.reaction_ns)], text, "ready_time")
        may_be_slow = waited <= PATIENCE * ready_ns and not self._answered
        return self._says([True], text, "ready_time" if may_be_slow else "")

    def _says(self, acknowledges: list[bool], text: str, ruling: str = "") -> Answer:
        source = self._chip.sources.get("i2c", self._bus.source)
        return Answer(frozenset(acknowledges), Reason(text, source, (ruling,) if ruling else ()))

    def receive(self, byte: int, acknowledged: bool, whole: bool = True) -> list[Write]:
        """Take a byte from the controller. Returns the writes that take effect now."""
        self._just_started = False
        if not acknowledged:
            if self.state == "write":
                self._leave_open(1)
            elif self.state == "pointer":
                self.refused_pointer = self._pointer_value(byte) or 0
            self.state = "idle"
        elif self.state == "address":
            self.state = "read" if byte & 1 else "pointer"
            self._answered |= whole
            if self.state == "read" and not whole:  # a design may step as it fetches
                self._leave_open(1)
        elif self.state == "pointer" and (value := self._pointer_value(byte)) is not None:
            self.state = "write"
            self._load(value)
        elif self.state == "pointer":
            self._pointer_bytes, self.pointer_known = bytes([byte]), False
        elif self.state == "write":
            self._word = (self._word if self.position else 0) | byte << self.shift
            write = Write(self.pointer, self._word)
            if self._next_byte():
                if whole:
                    stays = self._chip.assumed("pointer_after_write") == "stays"
                    self._rests_at = self.pointer if stays else None
                    self.step()
                else:
                    self._leave_open(1)
                if self._chip.assumed("write_moment") != "stop":
                    return [write]
                self.held = [*(w for w in self.held if w.address != write.address), write]
        return []

    def sent(self, acknowledged: bool, whole: bool = True) -> None:
        """Move on after a byte that the controller has read, or has cut if it is not `whole`."""
        ends_word = self._next_byte()
        after_nack = self._chip.assumed("pointer_after_nack")
        if whole and acknowledged:
            if ends_word:
                self.step()
            return
        self.state = "idle"
        if not (whole and ends_word) or after_nack == "either":
            # At an acknowledge that is then cut, a design may fetch the next register and step.
            self._leave_open(2 if acknowledged and ends_word else 1)
        elif after_nack == "steps":
            self.step()

    def _next_byte(self) -> bool:
        """Move on by one byte. Returns whether that ends a word."""
        self.position = (self.position + 1) % self._bus.register_bytes
        self.words_moved += 0 if self.position else 1
        return not self.position

    def _leave_open(self, steps: int) -> None:
        self.open_steps = steps if self.steps else 0

    def step(self) -> None:
        self.open_steps = 0
        if self.steps:
            self.steps_taken += 1
            self.pointer = self.rules.after(self.pointer, bool(self._ends_beyond))

    def places(self) -> list[Place]:
        """Each place at which a right design may be as it next uses the pointer."""
        beyond = self.steps and self.rules.heeds_end and self.pointer > self.rules.last
        undecided = beyond and self._ends_beyond is None
        found = []
        for ends_beyond in (True, False) if undecided else (self._ends_beyond,):
            found.append(Place(self.pointer, ends_beyond))
            for _ in range(self.open_steps):
                found.append(Place(self.rules.after(found[-1][0], bool(ends_beyond)), ends_beyond))
        return list(dict.fromkeys(reversed(found)))

    def settle(self, place: Place) -> None:
        self.pointer, self._ends_beyond = place
        self.open_steps = 0

    @property
    def rulings(self) -> tuple[str, ...]:
        """The assumptions that have put the pointer where it is, if the controller has not."""
        return ("auto_increment",) if self.words_moved else ()

    def summary(self) -> object:
        pointer = self.pointer, self.steps, self.open_steps, self.pointer_known, self._ends_beyond
        return self.state, pointer, self._pointer_bytes, self._rests_at, self.position, self.held
