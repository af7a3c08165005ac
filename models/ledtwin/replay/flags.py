"""A real board's fault flags. A flag that is set is reported, and its clearing is checked."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ledtwin.chip import Chip, Field
from ledtwin.chip.vocabulary import ROLES
from ledtwin.logic.latches import FLAG_OF
from ledtwin.replay.fault_pin import FaultPin
from ledtwin.replay.findings import Findings, Place

_MARKS = ("flag_open", "flag_short")


class Read(NamedTuple):
    """A byte of a register, as it crossed the bus."""

    value: int  # in its place in the register, as are the two masks
    mask: int  # the bits that the capture gives
    byte_mask: int
    sampled_ns: int  # its value was taken no sooner
    time_ns: int
    end_ns: int
    place: Place
    clears: bool | None  # whether it went far enough to clear flags; None if that is open
    follows: bool  # the word before it was read in the same message


class Wrong(NamedTuple):
    field: Field
    expected: int
    why: str
    assumes: tuple[str, ...]


@dataclass
class _Flag:
    field: Field
    left_over: bool  # it may be 1 with no new fault
    quiet_from: int  # or else its fault came after this
    owed: str = ""  # why it must be 1
    cleared: str = ""  # the read that did, if it was 1
    barred: bool = False  # that read found the chip latched off
    trips: int = 0
    shown: bool = False
    lags: bool = False  # the next word of the same read may have been taken before the clearing

    @property
    def latches(self) -> bool:
        return self.field.role in FLAG_OF.values()


class Flags:
    def __init__(self, chip: Chip, findings: Findings, pin: FaultPin | None) -> None:
        self._chip, self._findings, self._pin = chip, findings, pin
        self.reset(0, surely=False)

    def reset(self, time_ns: int, surely: bool = True) -> None:
        fields = (field for field in self._chip.fields.values() if field.clears != "never")
        self._flags = [_Flag(field, not surely, time_ns) for field in fields]
        self._latched = False

    def channels_written(self) -> None:
        """Let string faults trip again, since a channel that is disabled forgets its mark-off."""
        for flag in self._flags:
            flag.trips = flag.trips if flag.latches else 0

    def _in(self, addresses: list[int] | None, mask: int) -> list[_Flag]:
        flags = (flag for flag in self._flags if flag.field.mask & mask)
        return [flag for flag in flags if addresses is None or flag.field.address in addresses]

    def unseen(self, addresses: list[int] | None, read: Read) -> None:
        """Take a read whose answer or register is unknown, and which may have cleared flags."""
        flags = [f for f in self._in(addresses, read.byte_mask) if f.field.clears == "read"]
        if flags and read.clears is not False:
            for flag in flags:
                flag.owed = ""
            if self._pin:
                self._pin.may_have_cleared(read.end_ns, any(flag.latches for flag in flags))

    def read(self, address: int, read: Read) -> Iterator[Wrong]:
        flags = self._in([address], read.mask)
        ones = [flag for flag in flags if flag.field.extract(read.value)]
        self._latched |= any(flag.latches for flag in ones)
        for flag in flags:
            if wrong := self._one(flag, read) if flag in ones else self._zero(flag, read):
                yield wrong
        if read.byte_mask & ~read.mask:
            self.unseen([address], read._replace(byte_mask=read.byte_mask & ~read.mask))
        if self._pin and ones:
            self._pin.may_have_cleared(read.end_ns, self._latched)
        elif self._pin and len(flags) == len(self._flags):
            sticky = all(flag.field.clears != "read" for flag in flags if flag.latches)
            self._pin.no_flags(read.sampled_ns, read.time_ns, sticky and not self._latched)

    def _zero(self, flag: _Flag, read: Read) -> Wrong | None:
        owed, flag.owed = flag.owed, ""
        flag.left_over = flag.shown = flag.lags = flag.barred = False
        flag.quiet_from = read.sampled_ns
        if not owed:
            return None
        flag.trips = 0
        cut = ("read_clear_moment",) if flag.field.clears == "read" else ()
        return Wrong(flag.field, 1, owed, (*flag.field.assumes, *cut))

    def _one(self, flag: _Flag, read: Read) -> Wrong | None:
        field, pin = flag.field, self._pin
        if not flag.shown:
            meaning = ROLES[field.role].removesuffix(" flag")
            self._findings.tell(read.place, field.name, f"is set: {meaning}")
        lagged = flag.lags and read.follows
        is_new = not (flag.left_over or lagged)
        flag.trips = max(flag.trips + is_new, 1)
        wrong = self._unexplained(flag) if is_new else None
        if pin and read.clears is not False and not wrong and (is_new or flag.latches):
            pin.needs_low(read.time_ns, field.name, flag.quiet_from, flag.latches)

        flag.shown, flag.lags, flag.owed, flag.left_over = True, not lagged, "", True
        if field.clears != "read":
            flag.owed = f"it read 1 at {read.place}, and only a power reset clears it"
        elif read.clears is False:
            flag.owed = f"it read 1 at {read.place}, and that read was cut off too soon to clear it"
        elif read.clears and not (pin and pin.fell_near(read.sampled_ns)):
            flag.left_over, flag.quiet_from, flag.barred = False, read.sampled_ns, self._latched
            flag.cleared = f"the read at {read.place} should have cleared it"
        return wrong

    def _unexplained(self, flag: _Flag) -> Wrong | None:
        """Whether a flag that was clear can have been set again."""
        field, chip = flag.field, self._chip
        if flag.latches and flag.trips > 1 and flag.cleared:
            why = "a fault that latches sets its flag only once"
            assumes = (*field.assumes, "flag_while_active")
        elif flag.barred:
            why, assumes = "a latch has ended every other fault", ("latch_off",)
        elif field.role in _MARKS and not chip.has("retry") and flag.trips > chip.channels:
            why, assumes = "each string sets it only once", ("flag_while_active",)
        else:
            return None
        return Wrong(field, 0, f"{flag.cleared}, and {why}", assumes)
